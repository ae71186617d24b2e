"""OMIE's daily report, INT_PBC_EV_H_1_….TXT, with a row for each series and a column for each step.

Its title gives when it was issued, the day of delivery and the market.
"""

import datetime as dt
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from tanteo.common.errors import InputError
from tanteo.common.names import fold
from tanteo.inputs.metered.series_names import Names, telling
from tanteo.inputs.prices.download import as_prices, scale_in
from tanteo.inputs.text.files import sheet_in
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.sheet import Row, Sheet, as_text, best_heading
from tanteo.inputs.text.workbook import is_workbook

SPAIN, PORTUGAL = ("Spain",), ("Portugal",)
# Until July 2007 there was only Spain's price, under no zone's name.
_ZONES = {frozenset(): SPAIN, frozenset({"es"}): SPAIN, frozenset({"pt"}): PORTUGAL}
_STEP = re.compile(r"H?(\d{1,3})(?:Q([1-4]))?", re.IGNORECASE)
_DATE = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})(?:[ T]0?0:00(?::00)?)?")
_ISSUED = re.compile(r"Emisi\S* ?: ?(\d\d)/(\d\d)/(\d{4})(?: - (\d\d:\d\d))?", re.IGNORECASE)


class Report(NamedTuple):
    issued: str  # as in 2023-05-16 13:05, or blank
    day: dt.date
    prices: dict[Names, dict[int, float]]  # by series, and by the number of the step


def read_report(raw: bytes, name: str) -> Report | None:
    """None if the file is no such report."""
    if not (is_workbook(raw) or b"precio" in raw[:8000].replace(b"\0", b"").lower()):
        return None
    try:
        with HeldWarnings().holding():
            sheet = sheet_in(raw, name, _steps_score)
    except InputError:
        return None
    found, at = best_heading(sheet.rows, _steps_score)
    rows = [row for row in sheet.rows[at + 1 :] if fold(as_text(row.first)).startswith("precio")]
    if not (found and rows):
        return None
    title = [as_text(cell) for row in sheet.rows[:at] for cell in row.cells if cell != ""]
    stamp = _ISSUED.search(" ".join(title))
    issued = f"{stamp[3]}-{stamp[2]}-{stamp[1]} {stamp[4] or ''}" if stamp else ""
    about = [text for text in title if re.search("precio|sesi[oó]n|intradi", text, re.IGNORECASE)]
    market = tuple(text for text in about if telling([text]))
    steps = _steps(sheet.rows[at], name)
    prices: dict[Names, dict[int, float]] = {}
    for row in rows:
        label = as_text(row.first)
        names = (*market, *_ZONES.get(telling([label]), (label,)))
        if names in prices:
            raise InputError(f"{name}, row {row.number}: '{label}' comes twice. Keep one.")
        prices[names] = _prices(sheet, row, steps, scale_in([label, *about], name) or 1.0)
    return Report(issued, _delivery_day(title, issued, name), prices)


def _steps_score(cells: Sequence[str]) -> float:
    """The headings are the numbers of steps, with none above the rows' labels."""
    filled = [cell for cell in cells[1:] if cell]
    is_labelled = bool(cells) and fold(cells[0]) in ("", "hora", "periodo", "unnamed0")
    return is_labelled and len(filled) > 2 and all(map(_STEP.fullmatch, filled))


def _steps(headings: Row, name: str) -> dict[int, int]:
    """The number of the step in each column. H2Q1 is the fifth quarter hour."""
    found = {at: _STEP.fullmatch(as_text(cell)) for at, cell in enumerate(headings.cells)}
    steps = {
        at: 4 * int(m[1]) - 4 + int(m[2]) if m[2] else int(m[1]) for at, m in found.items() if m
    }
    numbers = list(steps.values())
    if numbers[0] < 1 or numbers != sorted(set(numbers)):
        raise InputError(
            f"{name}, row {headings.number}: expected the steps of one day, rising from 1. For "
            "day-ahead prices, fetch that day's marginalpdbc file."
        )
    return steps


def _prices(sheet: Sheet, row: Row, steps: dict[int, int], scale: float) -> dict[int, float]:
    if any(cell != "" for cell in row.cells[max(steps) + 1 :]):
        raise InputError(
            f"{sheet.source}, row {row.number} has more prices than steps. Fetch it again."
        )
    cells = [row.cell(at) for at in steps]
    # OMIE's decimal mark is a comma, which a price such as 3,997 cents does not prove.
    mark = "." if sheet.separator == "," and "," not in "".join(map(as_text, cells)) else ","
    prices = as_prices(cells, [row.number] * len(cells), sheet.source, "", scale, {mark})
    return dict(zip(steps.values(), prices.tolist(), strict=True))


def _delivery_day(title: list[str], issued: str, name: str) -> dt.date:
    """OMIE writes the day first. If a spreadsheet has not, the day of issue shows it."""
    readings = []
    for found in filter(None, map(_DATE.fullmatch, title)):
        first, second, last = map(int, found.groups())
        year = last if last > 99 else 2000 + last
        orders = (
            [(first, second, last)]
            if first > 99
            else [(year, second, first), (year, first, second)]
        )
        for order in orders:
            with suppress(ValueError):
                readings.append(dt.date(*order))
    if not readings:
        raise InputError(
            f"{name} has a column for each hour, as OMIE's report does, but no day in its title. "
            "Keep the report's first line, or fetch that day's marginalpdbc file."
        )
    follows = [d for d in readings if issued[:10] in (str(d), str(d - dt.timedelta(days=1)))]
    return (follows or readings)[0]
