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
    """From a workbook, the sheet with this title, or else the only one with such headings."""
    raw = read_bytes(path)
    if not is_workbook(raw):
        return split_text(decode(raw, path.name), path.name, score)
    book = Workbook(raw, path.name)
    for candidate in book.titles:
        if title and fold(candidate) == fold(title):
            return book.sheet(candidate)
    sheets = {candidate: book.sheet(candidate) for candidate in book.titles}
    scores = {name: best_heading(sheet.rows, score)[0] for name, sheet in sheets.items()}
    best = [name for name, found in scores.items() if found == max(scores.values())]
    if not best:
        raise InputError(f"{path.name} has no sheets.")
    if len(best) > 1 and scores[best[0]] > 0:
        raise InputError(
            f"{path.name}: the sheets {listing(best)} could each be the table. "
            f"Name the right one '{title}'."
        )
    return sheets[best[0]]
