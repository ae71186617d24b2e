"""Times that name a moment, a day, a month or a year, however a spreadsheet has rewritten them."""

import re
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.inputs.text import timestamps

_NAME = r"(?P<month>[^\W\d]{3,10})\.?"
_YEAR = r"(?P<year>(?:19|2[01])\d\d)"
_MONTH_FORMS = [
    re.compile(form)
    for form in (
        rf"{_YEAR}(?:[-/]| ?[Mm])(?P<month>\d\d?)",
        rf"{_YEAR}(?P<month>\d\d)",
        rf"(?P<month>\d\d?)[-/.]{_YEAR}",
        rf"{_NAME}(?:[-/ ]| de |, )?'?(?P<year>\d\d|\d{{4}})",
        rf"(?P<year>\d\d|\d{{4}})[-/ ]{_NAME}",
    )
]


class Grain(IntEnum):
    MOMENT = 0
    DAY = 1
    MONTH = 2
    YEAR = 3


class Spans(NamedTuple):
    clock: Array  # datetime64[s] of the start, as written; NaT where the text is no time
    offset_s: Floats  # ahead of UTC; NaN where the text does not say
    grain: Ints

    @property
    def is_valid(self) -> Flags:
        return ~np.isnat(self.clock)

    @property
    def end(self) -> Array:
        """A moment ends as it starts."""
        end = self.clock.copy()
        for grain in (Grain.DAY, Grain.MONTH, Grain.YEAR):
            end[self.grain == grain] = floor(self.clock[self.grain == grain], grain, ahead=1)
        return end

    def at(self, places: Array) -> "Spans":
        return Spans(self.clock[places], self.offset_s[places], self.grain[places])


def floor(clock: Array, grain: int, ahead: int = 0) -> Array:
    """The start of each time's day, month or year, or of one so many ahead."""
    whole = clock.astype(f"datetime64[{'sDMY'[grain]}]")
    return np.asarray((whole + ahead).astype("datetime64[s]"))


def parse_spans(texts: Sequence[str], day_first: bool | None = None) -> Spans:
    stamps = timestamps.parse_timestamps(texts, day_first)
    clock, offset_s, grain = stamps.clock, stamps.offset_s, np.zeros(len(texts), int)
    for at in np.flatnonzero(floor(clock, Grain.DAY) == clock).tolist():
        grain[at] = Grain.DAY if _is_a_date(texts[at]) else Grain.MOMENT
    unread = np.flatnonzero(~stamps.is_valid)
    if unread.size:
        starts, grain[unread] = zip(*(_start(texts[at]) for at in unread.tolist()), strict=True)
        again = timestamps.parse_timestamps(starts, stamps.day_first)
        clock[unread], offset_s[unread] = again.clock, again.offset_s
    return Spans(clock, offset_s, grain)


def _is_a_date(timestamp: str) -> bool:
    """One that has no time of day can be given one."""
    is_compact = len(timestamp) == 8 and timestamp.isdigit()
    return is_compact or timestamps.looks_like_timestamp(f"{timestamp} 0:00")


def _start(text: str) -> tuple[str, Grain]:
    """For what is no plain timestamp, its start as one, or else a blank."""
    if re.fullmatch(_YEAR, text):
        return f"{text}-01-01", Grain.YEAR
    if serial := timestamps.from_number(text):
        return serial, Grain.DAY if len(text) == 5 else Grain.MOMENT
    if found := next(filter(None, (form.fullmatch(text) for form in _MONTH_FORMS)), None):
        year, month = timestamps.full_year(found["year"]), timestamps.month_number(found["month"])
        return f"{year}-{month}-01", Grain.MONTH
    start, end = timestamps.split_interval(text)
    return start if end and not _is_a_date(start) else "", Grain.MOMENT
