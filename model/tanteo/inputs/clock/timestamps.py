"""Dates and times as people and programs write them, with the order decided from the column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.names import fold

# CST and IST are left out: each names zones on different continents.
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "bst": 1, "wet": 0, "west": 1, "cet": 1, "cest": 2},
    **{"mez": 1, "mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11},
    **{"est": -5, "edt": -4, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
_ZONE = rf"\(?(?:{'|'.join(_ZONE_HOURS)}|(?:UTC|GMT)? ?[+-]\d{{1,2}}(?::?\d{{2}})?)\)?"
# Marks that tell the two passes of autumn's repeated hour apart. Publishers disagree on which
# pass gets the mark, so the order of the rows decides. Red Eléctrica writes 2A:00 and 2B:00.
REPEAT_MARK = r"(?: ?\(?(?:DST|STD|C[SD]T|IST|[ABX]|\*+)\)?)?"
_CLOCK = (
    r"(?P<hour>\d{1,2})(?:[AB](?=:))?"
    r"(?:[:.h]?(?P<minute>\d{2})(?:[:.]?(?P<second>\d{2})(?:[.,]\d+)?)?|h)?"
    rf" ?(?:(?P<half>[ap])\.? ?m\.?)? ?(?P<zone>{_ZONE})?(?:\[[\w/]+])?{REPEAT_MARK}"
)
_STAMP = re.compile(
    r"(?P<a>\d{1,4})[-/. ](?P<b>\d{1,2}|[^\W\d]{3,10})\.?[-/. ](?P<c>\d{1,4})"
    rf"(?:(?:T|,? ){_CLOCK})?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^((?:19|20)\d{2})(\d{2})(\d{2})(?:[T ]?(\d{2})(\d{2})(\d{2})?)?(?=Z?$)")
_MONTH_FIRST = re.compile(r"^([^\W\d]{3,10})\.? (\d{1,2}),? (?=\d{4})")
_WEEKDAY = re.compile(r"^[^\W\d]{2,10}\.?,? ")
_TIME_OF_DAY = re.compile(rf"(?:(\d{{1,4}}) days?,? )?(?=\d+(?:[AB]?:|h| ?[ap])){_CLOCK}", re.I)
# How 24:00 comes out of a spreadsheet, which keeps it as day 1 of its calendar.
_END_OF_DAY = re.compile(r"(?:1900-01-01|0?1[/.]0?1[/.]1900)(?:[ T]0?0:00(?::00)?)?")
_BETWEEN = re.compile(r" (?:-|–|to|bis) |/(?=\d{4}-\d\d-\d\d)")
# With no spaces, only a bare time can start an interval: after a date, -05:00 is an offset.
_TIGHT_INTERVAL = re.compile(r"(\d{1,2}[:h]\d{2}(?::\d{2})?) ?[-–] ?(\d{1,2}[:h]\d{2}(?::\d{2})?)")
# How a spreadsheet saves a time when its cell has lost the format: days since 1900.
_SERIAL_DATE = re.compile(r"[2-7][0-9]{4}([.,][0-9]+)?")
_EPOCH = re.compile(r"(1[0-9]{8}0)(000)?(\.0)?")
HOUR, DAY = 3600, 86_400
_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "ene feb mar abr may jun jul ago sep oct nov dic",
        "jan fev mar avr mai juin juil aou sep oct nov dec",
        "jan feb mrz apr mai jun jul aug sep okt nov dez",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "jan fev mar abr mai jun jul ago set out nov dez",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
    )
    for number, name in enumerate(names.split(), start=1)
}


@dataclass(frozen=True)
class Stamps:
    clock: Array  # datetime64[s] as written; NaT where the text is no timestamp
    offset_s: Floats  # ahead of UTC; NaN where the text does not say
    day_first: bool
    is_ambiguous: bool  # the other order of day and month reads the column equally well
    could_be_months: bool  # the other order gives the first days of months

    @property
    def is_valid(self) -> Flags:
        return ~np.isnat(self.clock)


@dataclass(frozen=True)
class Starts:
    """When steps start, in seconds on the clock."""

    clock: Floats
    offset_s: Floats
    is_dated: bool

    def after(self, at: int, other: "Starts", other_at: int) -> float:
        """How long after one of `other` one of these is, by what both of them say."""
        shift = np.nan_to_num(self.offset_s[at] - other.offset_s[other_at])
        seconds = float(self.clock[at] - other.clock[other_at] - shift)
        return seconds if self.is_dated and other.is_dated else seconds % DAY


def looks_like_timestamp(text: str) -> bool:
    return _fields(text) is not None


@lru_cache(maxsize=4096)
def seconds_of_day(text: str) -> int | None:
    """For a bare time such as 13:30 or 1:30 PM, or an elapsed one such as `1 days 13:30`."""
    if _END_OF_DAY.fullmatch(text):
        return DAY
    found = _TIME_OF_DAY.fullmatch(text)
    if not found or (found["zone"] or "").startswith("-"):  # 00:00-00:15 is an interval
        return None
    hours = int(found["hour"])
    if found["half"]:
        hours = hours % 12 + 12 * (found["half"].lower() == "p")
    minutes = (int(found[1] or 0) * 24 + hours) * 60 + int(found["minute"] or 0)
    return minutes * 60 + int(found["second"] or 0)


def from_number(text: str) -> str | None:
    """A spreadsheet's serial date or a Unix time, written out to the minute."""
    if _SERIAL_DATE.fullmatch(text):
        minutes = round(float(text.replace(",", ".")) * 1440)
        return str(np.datetime64("1899-12-30") + np.timedelta64(minutes, "m"))
    found = _EPOCH.fullmatch(text)
    return f"{np.datetime64(int(found[1]), 's')}Z" if found else None


def split_interval(text: str) -> tuple[str, str]:
    """`01.01.2016 00:00 - 01.01.2016 01:00` is a start and an end."""
    if found := _TIGHT_INTERVAL.fullmatch(text):
        return found[1], found[2]
    start, *end = _BETWEEN.split(text, maxsplit=1)
    return start, "".join(end)


def in_seconds(times: Array) -> Floats:
    return np.where(np.isnat(times), np.nan, times.astype("datetime64[s]").astype(np.int64))


def with_inclusive_ends(begin: Floats, length: Floats) -> Floats:
    """00:00 to 00:14 lasts 15 minutes, if as a rule the next interval starts at 00:15."""
    distinct, first = np.unique(begin, return_index=True)
    short = np.diff(distinct) - length[first][:-1]
    tick = next((tick for tick in (1, 60, DAY) if (short == tick).sum() * 2 > short.size), 0)
    return length + tick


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
    could_be_months = not np.array_equal(best, other, True) and are_months(other)
    return Stamps(best, offset_s, order, is_tied, could_be_months)


def starts_of(labels: Sequence[str], day_first: bool | None = None) -> Starts | None:
    """None unless every label is a time, or an interval that starts at one."""
    texts = [split_interval(label)[0] for label in labels]
    times = np.array([seconds_of_day(text) for text in texts], float)
    if not np.isnan(times).any():
        return Starts(times, np.full(times.size, np.nan), False)
    stamps = parse_timestamps(texts, day_first)
    is_read = stamps.is_valid.all()
    return Starts(in_seconds(stamps.clock), stamps.offset_s, True) if is_read else None


def are_months(clock: Array) -> bool:
    """Whether each time starts a month of its own."""
    starts_one = clock.astype("datetime64[M]") == clock
    return bool(starts_one.all()) and np.unique(clock).size == clock.size > 1


def _disorder(clock: Array) -> tuple[int, int]:
    valid = clock[~np.isnat(clock)]
    span = int((valid.max() - valid.min()).astype(np.int64)) if valid.size else 0
    return clock.size - valid.size, span


def _fields(text: str) -> tuple[int, int, int, int, float, bool] | None:
    """Year, day, month, seconds, offset, and whether day and month are sure to be that way."""
    if text[:8].isdigit():
        text = _COMPACT.sub(lambda m: f"{m[1]}-{m[2]}-{m[3]} {m[4] or 0}:{m[5] or '00'}", text)
    elif text[:1].isalpha():
        dated = text if _MONTH_FIRST.match(text) else _WEEKDAY.sub("", text)
        text = _MONTH_FIRST.sub(r"\2 \1 ", dated)
    found = _STAMP.fullmatch(text)
    if not found:
        return None
    parts = found.groups()
    date, time = _date(*parts[:3]), _time(*parts[3:])
    return date and time and (*date[:3], *time, date[3])


@lru_cache(maxsize=4096)
def _date(a: str, b: str, c: str) -> tuple[int, int, int, bool] | None:
    month = month_number(b)
    year, day = (a, c) if len(a) == 4 else (c, a)
    if len(year) not in (2, 4) or not month:
        return None
    return full_year(year), int(day), month, len(a) == 4 or not b.isdigit()


def month_number(text: str) -> int:
    """0 for what is no month's name."""
    if text.isdecimal():
        return int(text)
    return _MONTHS.get(fold(text)[:4]) or _MONTHS.get(fold(text)[:3], 0)


def full_year(digits: str) -> int:
    return int(digits) + (0 if len(digits) == 4 else 2000 if int(digits) < 70 else 1900)


@lru_cache(maxsize=4096)
def _time(hour: str, minute: str, second: str, half: str, zone: str) -> tuple[int, float] | None:
    hours, minutes, seconds = int(hour or 0), int(minute or 0), int(second or 0)
    if (hours, minutes) > (24, 0) or minutes > 59 or seconds > 59:
        return None
    if half:
        hours = hours % 12 + 12 * (half.lower() == "p")
    return hours * 3600 + minutes * 60 + seconds, zone_offset(zone or "")


def zone_offset(zone: str) -> float:
    """The seconds by which `EST`, `UTC+1` or `+01:00` is ahead of UTC. NaN for other text."""
    if not re.fullmatch(_ZONE, zone, re.IGNORECASE):
        return np.nan
    if found := re.search(r"([+-])(\d{1,2}?):?(\d{2})?\)?$", zone):
        return int(f"{found[1]}1") * (int(found[2]) * 3600 + int(found[3] or 0) * 60)
    return _ZONE_HOURS.get(zone.strip("()").lower(), np.nan) * 3600
