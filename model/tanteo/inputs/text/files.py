"""Opens a file that holds one table, whether it is text or a workbook."""

import csv
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from tanteo.common.errors import InputError
from tanteo.common.names import fold, listing
from tanteo.inputs import size_limits
from tanteo.inputs.counting import COUNTED, require_size
from tanteo.inputs.text.decoding import decode, read_bytes
from tanteo.inputs.text.delimited import SEPARATORS, split_text
from tanteo.inputs.text.sheet import HeadingScore, Sheet, best_heading
from tanteo.inputs.text.workbook import Workbook, is_workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *WORKBOOK_SUFFIXES)
# Opens one table, given how to know its headings.
Opener = Callable[[HeadingScore], Sheet]


def open_sheet(path: Path, score: HeadingScore, title: str = "", is_counted: bool = True) -> Sheet:
    return sheet_in(read_bytes(path), path.name, score, title, is_counted)


def sheet_in(
    raw: bytes, name: str, score: HeadingScore, title: str = "", is_counted: bool = True
) -> Sheet:
    """From a workbook, the sheet with this title, or else the only one with such headings.

    If it `is_counted`, the size limit of the table with this title holds.
    """
    table = title if is_counted else ""
    if not is_workbook(raw):
        text = decode(raw, name)
        _require_text_size(text, name, table)
        return split_text(text, name, score)
    book = Workbook(raw, name)
    for candidate in book.titles:
        if title and fold(candidate) == fold(title):
            return book.sheet(candidate, table)
    alone = table if len(book.titles) == 1 else ""  # other sheets may be of any length
    sheets = {candidate: book.sheet(candidate, alone) for candidate in book.titles}
    scores = {title: best_heading(sheet.rows, score)[0] for title, sheet in sheets.items()}
    best = [title for title, found in scores.items() if found == max(scores.values())]
    if not best:
        raise InputError(f"{name} has no sheets.")
    if len(best) > 1 and scores[best[0]] > 0:
        raise InputError(
            f"{name}: the sheets {listing(best)} could each be the table. "
            f"Name the right one '{title}'."
        )
    return sheets[best[0]]


def _require_text_size(text: str, name: str, table: str) -> None:
    """A wrong separator shows no headings, and so counts nothing."""
    size_limits.require(rows := text.count("\n"), size_limits.ROWS, "rows", name)
    if table not in COUNTED or rows < COUNTED[table].limit:
        return
    for separator in SEPARATORS:
        lines = (line[0] for line in re.finditer(".+\n?", text))
        with suppress(csv.Error):  # splitting says what is wrong
            require_size(table, name, csv.reader(lines, delimiter=separator, skipinitialspace=True))
