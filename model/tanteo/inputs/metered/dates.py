"""Writes out the dates that a download gives as numbers, or in a column for each part."""

import re
from collections.abc import Callable
from dataclasses import replace

from tanteo.common.names import fold
from tanteo.inputs.clock.timestamps import from_number
from tanteo.inputs.text.sheet import HEADING_SEARCH_ROWS, Cell, Row, Sheet, as_text

# Each is matched against a folded heading.
_PARTS = {
    "year": re.compile(r"year|yr|ano|anio|anno|annee|jahr"),
    "month": re.compile(r"month|mes|mese|mois|monat"),
    "day": re.compile(r"day|dia|giorno|jour|tag"),
    "hour": re.compile(r"hours?|hr|horas?|ora|heure|stunde"),
    "minute": re.compile(r"minutes?|minutos?"),
}
_OF_TIME = re.compile(r"time|date|fecha|datum|zeit|epoch|unix|^(ts?|start|end|hora|hour|day|dia)$")

_Rewrite = Callable[[Row], dict[int, Cell]]


def with_timestamps(sheet: Sheet) -> Sheet:
    for at, heading in enumerate(sheet.rows[:HEADING_SEARCH_ROWS]):
        keys = [fold(as_text(cell)) for cell in heading.cells]
        body = sheet.rows[at + 1 :]
        if rewrite := _from_parts(keys) or _from_numbers(keys, body[:2]):
            rows = [_rewritten(row, rewrite(row)) for row in body]
            return replace(sheet, rows=sheet.rows[: at + 1] + rows)
    return sheet


def _rewritten(row: Row, cells: dict[int, Cell]) -> Row:
    return Row(row.number, [cells.get(at, cell) for at, cell in enumerate(row.cells)])


def _from_parts(keys: list[str]) -> _Rewrite | None:
    """The whole date takes the place of each of its parts."""
    places = {
        part: at for part, name in _PARTS.items() for at, k in enumerate(keys) if name.fullmatch(k)
    }
    if not {"year", "month", "day"} <= places.keys():
        return None
    # An hour with no minute may count from 1, which only its whole column shows.
    has_time = {"hour", "minute"} <= places.keys()
    used = [places[part] for part in list(_PARTS)[: 5 if has_time else 3]]

    def rewrite(row: Row) -> dict[int, Cell]:
        year, month, day, *time = (as_text(row.cell(at)).zfill(2) for at in used)
        if not (year.isdigit() and day.isdigit()):
            return {}
        stamp = f"{year if len(year) > 2 else '20' + year}-{month}-{day} {':'.join(time)}"
        return dict.fromkeys(used, stamp.strip())

    return rewrite


def _from_numbers(keys: list[str], first_rows: list[Row]) -> _Rewrite | None:
    """Only under a heading of time, since 45,292 is a likely demand too."""
    places = [
        at
        for at, key in enumerate(keys)
        if _OF_TIME.search(key)
        and not re.search(r"demand|load|[kmg]w", key)
        and any(from_number(as_text(row.cell(at))) for row in first_rows)
    ]

    def rewrite(row: Row) -> dict[int, Cell]:
        return {at: from_number(as_text(row.cell(at))) or row.cell(at) for at in places}

    return rewrite if places else None
