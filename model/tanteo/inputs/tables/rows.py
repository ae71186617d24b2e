"""Tells a table's data from the totals, footnotes and stray cells around it."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise

from tanteo.common.errors import log
from tanteo.common.faults import Faults
from tanteo.common.names import listing
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.headings import Layout
from tanteo.inputs.tables.strays import without_strays
from tanteo.inputs.tables.totals import without_totals
from tanteo.inputs.text.numbers import readings
from tanteo.inputs.text.sheet import Cell, Row, Sheet, as_text

_NOTE = re.compile(r"#|//|\*|(sources?|notes?|fuentes?|notas?) ?:", re.I)
_SPLIT_NUMBER = re.compile(r"-?[0-9][0-9.]*,[0-9][0-9.]*%?")
_SPLIT_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2},0[0-9]{2}")


def data_rows(
    sheet: Sheet, layout: Layout, spec: TableSpec, faults: Faults, known: Collection[str] = ()
) -> list[Row]:
    width = len(layout.heading.cells)
    unheaded = [at for at, cell in enumerate(layout.heading.cells) if cell == ""]
    used = sorted(layout.places.values())
    body = [row for row in layout.body if row.cells != layout.heading.cells and not _is_prose(row)]
    body = without_totals(body, layout.places, spec, sheet.source, known)
    body = without_strays(body, layout.places, spec, sheet.source)
    warn_of_short_rows(body, layout.heading.cells, max(used, default=0), sheet)
    shifted = shifted_rows(body, len(layout.heading.cells), sheet.separator)
    for number, problem in shifted.items():
        faults.add(f"{sheet.source}, row {number}: {problem}", f"{sheet.source}, long rows")
    rows: list[Row] = []
    stray: list[int] = []
    for row in body:
        if row.number in shifted:
            continue
        is_ragged = unheaded or len(row.cells) > width
        if is_ragged and any(cell != "" for cell in (*map(row.cell, unheaded), *row.cells[width:])):
            stray.append(row.number)
        if used and (row.cell(used[0]) != "" or any(row.cell(at) != "" for at in used)):
            rows.append(row)
    if stray:
        log.warning(f"{sheet.source}, row {stray[0]}: ignoring cells that have no heading.")
    marked = [row for row in rows if as_text(row.first).startswith(("#", "//"))]
    if 0 < len(marked) < len(rows):
        log.warning(
            f"{sheet.source}, row {marked[0].number}: '{marked[0].first}' is read as data, not as "
            "a comment. To leave a row out, delete it."
        )
    return rows


def shifted_rows(rows: Sequence[Row], headings: int, separator: str) -> dict[int, str]:
    """By row number, why a text file's cells may not be under their headings."""
    if not separator:
        return {}
    usual = min((len(row.cells) for row in rows if len(row.cells) >= headings), default=headings)
    hint = " Put a number with a comma in it inside quotes." * (separator == ",")
    found = {}
    for row in (row for row in rows if len(row.cells) > headings):
        if beyond := [cell for cell in row.cells[headings:] if cell != ""]:
            found[row.number] = (
                f"'{beyond[0]}' is beyond the last heading, so the row's cells may be out of "
                f"place.{hint}"
            )
        elif separator == ",":
            # A separator that ends every row is harmless, so more is needed to doubt those.
            split = _SPLIT_NUMBER if len(row.cells) > usual else _SPLIT_THOUSANDS
            pairs = (f"{left},{right}" for left, right in pairwise(row.cells))
            if pair := next(filter(split.fullmatch, pairs), None):
                found[row.number] = (
                    f"there are {len(row.cells)} cells under {headings} headings, so '{pair}' may "
                    f"be one number.{hint} Otherwise, delete the comma that ends the row."
                )
    return found


def warn_of_short_rows(
    rows: Sequence[Row], headings: Sequence[Cell], last_read: int, sheet: Sheet
) -> None:
    """A row that has lost a separator has its later cells under the wrong headings. One that only
    lacks columns beyond `last_read` is let be, if most rows do."""
    width = max((at + 1 for at, heading in enumerate(headings) if heading != ""), default=0)
    short = [row for row in rows if 1 < len(row.cells) < width] if sheet.separator else []
    if len(short) * 2 > len(rows):
        short = [row for row in short if len(row.cells) <= last_read]
    if short:
        others = listing([str(row.number) for row in short[1:]])
        log.warning(
            f"{sheet.source}, row {short[0].number}: there are {len(short[0].cells)} cells under "
            f"{width} headings, so some may be in the wrong column. Keep the separator of each "
            "blank cell." + f" Also short: {others}." * bool(others)
        )


def _is_prose(row: Row) -> bool:
    """A comment, and not a unit called `#1`."""
    if not _NOTE.match(as_text(row.first)):
        return False
    filled = [cell for cell in row.cells if cell != ""]
    return not any(map(readings, filled[1:])) and (len(filled) == 1 or " " in as_text(filled[0]))
