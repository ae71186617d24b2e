"""OMIE's prices, from its daily reports and its daily files, marginalpdbc_YYYYMMDD.N.

Such a file has no headings. Below the line MARGINALPDBC, a row has the year, month and day, the
number of the hour or quarter hour on Spain's clock, Portugal's price and Spain's. A * ends it.
"""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from tanteo.common.errors import InputError, log
from tanteo.common.names import counted, listing
from tanteo.inputs.clock import zones as time_zones
from tanteo.inputs.clock.timestamps import HOUR
from tanteo.inputs.metered.series_names import Names
from tanteo.inputs.prices.choice import Series
from tanteo.inputs.prices.download import as_prices
from tanteo.inputs.prices.omie_report import PORTUGAL, SPAIN, Report
from tanteo.inputs.prices.record import Record
from tanteo.inputs.text.decoding import decode
from tanteo.inputs.text.delimited import split_text
from tanteo.inputs.text.numbers import is_number
from tanteo.inputs.text.sheet import Row, Sheet, as_text

_TITLE = re.compile(rb"^\W*MARGINALPDBC(PT)?\W*$", re.IGNORECASE | re.MULTILINE)
_ZONES = (PORTUGAL, SPAIN)
_CLOCK = "Europe/Madrid"
_FIRST_PRICE = 4
_MOST_HOURS = 25
_QUARTERS_SINCE = np.datetime64("2025-10-01")


def is_omie(raw: bytes) -> bool:
    return bool(_TITLE.search(raw[:500].replace(b"\0", b"").replace(b"\r", b"\n")))


def omie_series(files: Mapping[str, bytes], reports: Sequence[Report], source: str) -> list[Series]:
    """A later version of a day replaces it whole. `files` come in order of version."""
    days: dict[Names, dict[dt.date, dict[int, float]]] = defaultdict(dict)
    for report in sorted(reports, key=lambda report: report.issued):
        for names, prices in report.prices.items():
            days[names][report.day] = prices
    for name, raw in files.items():
        sheet = split_text(decode(raw, name), name, _score)
        for at, names in enumerate(_ZONES, _FIRST_PRICE):
            days[names] |= _days(sheet, at)
    return [
        Series(
            source, names, "EUR", names[-1:] != PORTUGAL, partial(_record, by_day, names, source)
        )
        for names, by_day in days.items()
    ]


def _record(by_day: Mapping[dt.date, Mapping[int, float]], names: Names, source: str) -> Record:
    entries = [(day, *entry) for day, steps in sorted(by_day.items()) for entry in steps.items()]
    if not entries:
        raise InputError(f"{source} has no prices.")
    dates, numbers, prices = zip(*entries, strict=True)
    days, number, price = np.array(dates, "datetime64[D]"), np.array(numbers), np.array(prices)
    _, first, place, count = np.unique(days, True, True, True)
    midnight = time_zones.midnights(days, _CLOCK)
    day_length = time_zones.midnights(days + np.timedelta64(1, "D"), _CLOCK) - midnight
    # A file that is cut short may not show its steps by their number.
    is_short = count[place] * HOUR != day_length
    is_quarterly = np.maximum.reduceat(number, first)[place] > _MOST_HOURS
    length = np.where(is_quarterly | (is_short & (days >= _QUARTERS_SINCE)), HOUR / 4, HOUR)
    if (beyond := number * length > day_length).any():
        at = beyond.argmax()
        raise InputError(
            f"{source}: {days[at]} has a step {number[at]}, but lasts {day_length[at] / HOUR:g} "
            "hours in Spain. Fetch that day's file again."
        )
    if short := np.unique(days[count[place] * length < day_length]).astype(str).tolist():
        log.warning(
            f"{source}: steps are missing on {counted(len(short), 'day')}: {listing(short)}."
        )
    start, seen = midnight + (number - 1) * length, ~np.isnan(price)
    offset_s = time_zones.offsets_in(_CLOCK, start)
    return Record(start[seen], length[seen], offset_s[seen], price[seen], True, names)


def _score(cells: Sequence[str]) -> float:
    return len(cells) > _FIRST_PRICE and all(map(is_number, cells[:_FIRST_PRICE]))


def _days(sheet: Sheet, at: int) -> dict[dt.date, dict[int, float]]:
    """Each day's prices by the number of their step."""
    name = sheet.source
    rows = [row for row in sheet.rows if is_number(row.first)]
    keys = [_day_and_number(row, name) for row in rows]
    prices = as_prices([row.cell(at) for row in rows], [row.number for row in rows], name, ",")
    found: dict[dt.date, dict[int, float]] = {}
    for row, (day, number), price in zip(rows, keys, prices.tolist(), strict=True):
        if number in found.setdefault(day, {}):
            raise InputError(
                f"{name}, row {row.number}: step {number} of {day} comes twice. Keep one."
            )
        found[day][number] = price
    return found


def _day_and_number(row: Row, name: str) -> tuple[dt.date, int]:
    texts = [as_text(cell) for cell in row.cells]
    last = _FIRST_PRICE + len(_ZONES)
    try:
        year, month, day, number = map(int, texts[:_FIRST_PRICE])
        if number >= 1 and 1900 < year < 2200 and len(texts) >= last and not any(texts[last:]):
            return dt.date(year, month, day), number
    except (ValueError, OverflowError):
        pass
    raise InputError(
        f"{name}, row {row.number} is '{';'.join(texts)[:80]}'; expected a year, a month, a day, "
        "a step from 1, and the prices of Portugal and Spain."
    )
