"""Dates and times as people and programs write them, with the order decided from the column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tanteo.arrays import Array, Flags, Floats
from tanteo.names import fold

_CLOCK = (
    r"(?P<hour>\d{1,2})(?::?(?P<minute>\d{2})(?::?(?P<second>\d{2})(?:[.,]\d+)?)?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\.?)?"
    r" ?(?P<zone>\(?(?:Z|UTC|GMT|CES?T|WES?T|EES?T)\)?|(?:UTC|GMT)?[+-]\d{2}(?::?\d{2})?)?"
)
_STAMP = re.compile(
    r"(?P<a>\d{1,4})[-/. ](?P<b>\d{1,2}|[^\W\d]{3,10})\.?[-/. ](?P<c>\d{1,4})"
    rf"(?:(?:T|,? ){_CLOCK})?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^((?:19|20)\d{2})(\d{2})(\d{2})(?:[T ]?(\d{2})(\d{2})(\d{2})?)?(?=Z?$)")
_MONTH_FIRST = re.compile(r"^([^\W\d]{3,10})\.? (\d{1,2}),? (?=\d{4})")
_TIME_OF_DAY = re.compile(r"(\d{1,2}):(\d{2})(?::(\d{2}))?")
_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "ene feb mar abr may jun jul ago sep oct nov dic",
    )
    for number, name in enumerate(names.split(), start=1)
}
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "cet": 1, "cest": 2, "eet": 2}
_ZONE_HOURS["eest"] = 3


@dataclass(frozen=True)
class Stamps:
    clock: Array  # datetime64[s] as written; NaT where the text is no timestamp
    offset_s: Floats  # ahead of UTC; NaN where the text does not say
    day_first: bool
    is_ambiguous: bool  # the other order of day and month reads the column equally well

    @property
    def is_valid(self) -> Flags:
        return ~np.isnat(self.clock)

    @property
    def instants(self) -> Array:
        """In UTC where the text gives an offset, and otherwise as written."""
        return np.asarray(self.clock - np.nan_to_num(self.offset_s).astype("timedelta64[s]"))


def looks_like_timestamp(text: str) -> bool:
    return _fields(text) is not None


def seconds_of_day(text: str) -> int | None:
    """For a bare time such as 13:30."""
    found = _TIME_OF_DAY.fullmatch(text)
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0) if found else None


def parse_timestamps(texts: Sequence[str], day_first: bool | None = None) -> Stamps:
    """Of day-month and month-day, take the one that is valid for more rows, then the one whose
    days follow each other most closely: 1/2, 2/2, 3/2 are three days, not three months."""
    unread = (0, 0, 0, 0, np.nan, 1)
    fields = np.fromiter((_fields(text) or unread for text in texts), (float, 6), len(texts))
    year, first, second, seconds, offset_s, is_settled = (fields[:, at] for at in range(6))
    readings = {}
    for order in (True, False) if day_first is None else (day_first,):
        swap = (is_settled == 0) & (not order)
        month, day = np.where(swap, first, second), np.where(swap, second, first)
        months = ((year - 1970) * 12 + month - 1).astype(np.int64).astype("datetime64[M]")
        days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
        is_sound = (year > 1700) & (year < 2250) & (month >= 1) & (month <= 12)
        is_sound &= days.astype("datetime64[M]") == months
        clock = days + seconds.astype("timedelta64[s]")
        readings[order] = np.where(is_sound, clock, np.datetime64("NaT", "s"))
    order = min(readings, key=lambda order: _disorder(readings[order]))
    best, other = readings[order], readings.get(not order, readings[order])
    is_tied = _disorder(best) == _disorder(other) and not np.array_equal(best, other, True)
    return Stamps(best, offset_s, order, is_tied)


def _disorder(clock: Array) -> tuple[int, int]:
    valid = clock[~np.isnat(clock)]
    span = int((valid.max() - valid.min()).astype(np.int64)) if valid.size else 0
    return clock.size - valid.size, span


def _fields(text: str) -> tuple[int, int, int, int, float, bool] | None:
    """Year, day, month, seconds, offset, and whether day and month are sure to be that way."""
    if text[:8].isdigit():
        text = _COMPACT.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]} {m[4] or 0}:{m[5] or '00'}", text)
    elif text[:1].isalpha():
        text = _MONTH_FIRST.sub(r"\2 \1 ", text)
    found = _STAMP.fullmatch(text)
    if not found:
        return None
    parts = found.groups()
    date, time = _date(*parts[:3]), _time(*parts[3:])
    return date and time and (*date[:3], *time, date[3])


@lru_cache(maxsize=4096)
def _date(a: str, b: str, c: str) -> tuple[int, int, int, bool] | None:
    month = int(b) if b.isdigit() else _MONTHS.get(fold(b)[:3], 0)
    year, day = (a, c) if len(a) == 4 else (c, a)
    if len(year) not in (2, 4) or not month:
        return None
    century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
    return century + int(year), int(day), month, len(a) == 4 or not b.isdigit()


@lru_cache(maxsize=4096)
def _time(hour: str, minute: str, second: str, half: str, zone: str) -> tuple[int, float] | None:
    hours, minutes, seconds = int(hour or 0), int(minute or 0), int(second or 0)
    if hours > 24 or minutes > 59 or seconds > 59:
        return None
    if half:
        hours = hours % 12 + 12 * (half.lower() == "p")
    return hours * 3600 + minutes * 60 + seconds, _offset(zone)


def _offset(zone: str | None) -> float:
    if not zone:
        return np.nan
    if found := re.search(r"([+-])(\d{2}):?(\d{2})?", zone):
        return int(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60)
    return _ZONE_HOURS[zone.strip("()").lower()] * 3600
