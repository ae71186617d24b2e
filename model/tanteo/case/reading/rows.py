"""Tells a table's data from the totals, footnotes and stray cells around it."""

import re

from tanteo.case.reading.declarations import Kind, TableSpec
from tanteo.case.reading.faults import Faults
from tanteo.case.reading.headings import Layout
from tanteo.case.reading.numbers import NotANumberError, parse
from tanteo.case.reading.sheet import Cell, Row, Sheet, as_text
from tanteo.errors import log

_TOTAL = re.compile(r"((grand|sub) ?)?(total(s|es)?|sum|suma|summe|gesamt)( general)?:?", re.I)
_NOTE = re.compile(r"#|//|\*|(sources?|notes?|fuentes?|notas?) ?:", re.I)


def data_rows(sheet: Sheet, layout: Layout, spec: TableSpec, faults: Faults) -> list[Row]:
    headed = {at for at, cell in enumerate(layout.heading.cells) if cell != ""}
    used = sorted(layout.places.values())
    rows: list[Row] = []
    stray: list[int] = []
    for row in layout.body:
        first = as_text(next(cell for cell in row.cells if cell != ""))
        if row.cells == layout.heading.cells or (_NOTE.match(first) and _is_prose(row)):
            continue
        if _TOTAL.fullmatch(first) and _adds_up(row, rows, layout, spec):
            log.warning(f"{sheet.source}, row {row.number}: ignoring a row of totals.")
            continue
        beyond = [cell for cell in row.cells[len(layout.heading.cells) :] if cell != ""]
        if beyond and sheet.separator:
            hint = " Put a number with a comma in it inside quotes." * (sheet.separator == ",")
            faults.add(
                f"{sheet.source}, row {row.number}: '{beyond[0]}' is beyond the last heading, so "
                f"the row's cells may be out of place.{hint}",
                f"{sheet.source}, long rows",
            )
            continue
        if any(cell != "" and at not in headed for at, cell in enumerate(row.cells)):
            stray.append(row.number)
        if any(at < len(row.cells) and row.cells[at] != "" for at in used):
            rows.append(row)
    if stray:
        log.warning(f"{sheet.source}, row {stray[0]}: ignoring cells that have no heading.")
    return rows


def _readings(cell: Cell) -> list[float]:
    try:
        return [cell] if isinstance(cell, float) else list(parse(cell).by_mark.values())
    except NotANumberError:
        return []


def _is_prose(row: Row) -> bool:
    """A comment, and not a unit called `#1`."""
    filled = [cell for cell in row.cells if cell != ""]
    return not any(_readings(cell) for cell in filled[1:]) and (
        len(filled) == 1 or " " in as_text(filled[0])
    )


def _adds_up(row: Row, above: list[Row], layout: Layout, spec: TableSpec) -> bool:
    """Whether a row called Total is one. It is also the name of a firm that owns power plants."""

    def cell(of: Row, at: int) -> Cell:
        return of.cells[at] if at < len(of.cells) else ""

    named = [c.name for c in spec.columns if c.kind is Kind.NAME and c.name in layout.places]
    labels = [cell(row, layout.places[name]) for name in named]
    if sum(label != "" and not _readings(label) for label in labels) > 1:
        return False
    if spec.name == "demand" or not named:
        return True
    for name, at in layout.places.items():
        if spec[name].kind is Kind.NUMBER and len(above) > 1:
            parts = [_readings(cell(other, at)) or [0.0] for other in above]
            for pick in (0, -1):
                total = sum(part[pick] for part in parts)
                if total and any(abs(v - total) <= 1e-3 * total for v in _readings(cell(row, at))):
                    return True
    return False
