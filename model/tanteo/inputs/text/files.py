"""Opens a file that holds one table, whether it is text or a workbook."""

from collections.abc import Callable
from pathlib import Path

from tanteo.common.errors import InputError
from tanteo.common.names import fold, listing
from tanteo.inputs.text.decoding import decode, read_bytes
from tanteo.inputs.text.delimited import split_text
from tanteo.inputs.text.sheet import HeadingScore, Sheet, best_heading
from tanteo.inputs.text.workbook import Workbook, is_workbook

# Opens one table, given how to know its headings.
Opener = Callable[[HeadingScore], Sheet]


def open_sheet(path: Path, score: HeadingScore, title: str = "") -> Sheet:
    return sheet_in(read_bytes(path), path.name, score, title)


def sheet_in(raw: bytes, name: str, score: HeadingScore, title: str = "") -> Sheet:
    """From a workbook, the sheet with this title, or else the only one with such headings."""
    if not is_workbook(raw):
        return split_text(decode(raw, name), name, score)
    book = Workbook(raw, name)
    for candidate in book.titles:
        if title and fold(candidate) == fold(title):
            return book.sheet(candidate)
    sheets = {candidate: book.sheet(candidate) for candidate in book.titles}
    scores = {own: best_heading(sheet.rows, score)[0] for own, sheet in sheets.items()}
    best = [own for own, found in scores.items() if found == max(scores.values())]
    if not best:
        raise InputError(f"{name} has no sheets.")
    if len(best) > 1 and scores[best[0]] > 0:
        raise InputError(
            f"{name}: the sheets {listing(best)} could each be the table. "
            f"Name the right one '{title}'."
        )
    return sheets[best[0]]
