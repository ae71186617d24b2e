"""Times that name a moment, a day, a week, a month, a year or an interval, however a publisher or
a spreadsheet has written them."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.inputs.clock import timestamps, zones
from tanteo.inputs.clock.timestamps import DAY, HOUR, in_seconds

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
_WEEK = r"(?:week|wk|[kc]?w|woche|semana|semaine|settimana)\.? ?(?P<week>\d\d?)"
_WEEK_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (rf"{_YEAR}[-/ ]?{_WEEK}", rf"{_WEEK}(?:[-/ ]|, | of | de ){_YEAR}", _WEEK)
]
_CLOSING_ZONE = re.compile(r" ?[(\[]([^()\[\]]+)[)\]]$")
_NO_TIME = np.datetime64("NaT", "s")


class Grain(IntEnum):
    MOMENT = 0
    DAY = 1
    MONTH = 2
    YEAR = 3
    INTERVAL = 4  # between two times of day
    DAYS = 5  # a week, or from one date to another


class Spans(NamedTuple):
    clock: Array  # datetime64[s] of the start, as written; NaT where the text is no time
    offset_s: Floats  # ahead of UTC; NaN where nothing says
    grain: Ints
    until: Array  # an interval's end, as `clock`
    until_offset_s: Floats

    @property
    def is_valid(self) -> Flags:
        return ~np.isnat(self.clock)

    @property
    def end(self) -> Array:
        """A moment ends as it starts."""
        end = np.where(self.grain >= Grain.INTERVAL, self.until, self.clock)
        for grain in (Grain.DAY, Grain.MONTH, Grain.YEAR):
            end[self.grain == grain] = floor(self.clock[self.grain == grain], grain, ahead=1)
        return end

    @property
    def stated_length(self) -> Floats:
        """In seconds, and NaN for what is no interval."""
        shift = np.nan_to_num(self.until_offset_s - self.offset_s)
        return in_seconds(self.until) - in_seconds(self.clock) - shift

    def at(self, places: Array) -> "Spans":
        return Spans._make(column[places] for column in self)

    def by_clock(self) -> "Spans":
        unknown = np.full(self.clock.size, np.nan)
        return self._replace(offset_s=unknown, until_offset_s=unknown.copy())

    def in_zone(
        self, zone: zones.Zone, is_second_pass: Flags, ends_a_step: Flags | None = None
    ) -> "Spans":
        """With that zone's offset for each time of day that has none. It stays NaN for a time
        that the clocks skip."""
        if ends_a_step is None or not ends_a_step.any():
            offset_s = zones.offsets_at(zone, self.clock, is_second_pass)
        else:
            offset_s = zones.offsets_ending_at(zone, self.clock, is_second_pass, ends_a_step)
        # A short interval that ends as the clocks go back is stamped by the old clock.
        at_end = zones.offsets_at(zone, self.until)
        at_end = np.where(
            (self.stated_length >= DAY - HOUR) | (at_end > offset_s), at_end, offset_s
        )
        at_end = np.where(self.stated_length > at_end - offset_s, at_end, offset_s)
        return self._replace(
            offset_s=np.where(self.lacks_an_offset, offset_s, self.offset_s),
            until_offset_s=np.where(self.lacks_an_offset, at_end, self.until_offset_s),
        )

    @property
    def lacks_an_offset(self) -> Flags:
        """Days, weeks, months and years need none: they are on the case's clock."""
        is_timed = (self.grain == Grain.MOMENT) | (self.grain == Grain.INTERVAL)
        return np.asarray(self.is_valid & is_timed & np.isnan(self.offset_s))


def floor(clock: Array, grain: int, ahead: int = 0) -> Array:
    """The start of each time's day, month or year, or of one so many ahead."""
    whole = clock.astype(f"datetime64[{'sDMY'[grain]}]")
    return np.asarray((whole + ahead).astype("datetime64[s]"))


def zone_in_cells(texts: Iterable[str]) -> zones.Zone | None:
    """The zone that closes a time, as in `… - 03.06.2022 01:00 (CET/CEST)`."""
    start, end = timestamps.split_interval(next(filter(None, texts), ""))
    found = _CLOSING_ZONE.search(end or start)
    return zones.zone_in(found[1]) if found and _without_zone(start, end) != (start, end) else None


def _without_zone(start: str, end: str) -> tuple[str, str]:
    """Less a zone that is stated once, unless it is an offset which the grammar of times knows."""
    last = end or start
    found = _CLOSING_ZONE.search(last) if last.endswith((")", "]")) else None
    if not found or not zones.zone_in(found[1]):
        return start, end
    if end:
        return (start, end) if start.endswith(")") else (start, last[: found.start()])
    return start if timestamps.looks_like_timestamp(start) else last[: found.start()], ""


class Reading(NamedTuple):
    spans: Spans
    day_first: bool
    is_ambiguous: bool  # the other order of day and month reads the texts equally well
    could_be_months: bool  # the other order gives the first days of months


def parse_spans(
    texts: Sequence[str], day_first: bool | None = None, near: dt.date | None = None
) -> Spans:
    """A week with no year is the one nearest to `near`, and no time without that."""
    return read_spans([_halves(text, near) for text in texts], day_first).spans


def read_spans(halves: Sequence[tuple[str, str]], day_first: bool | None = None) -> Reading:
    """From each start, and its end or a blank. Ends help to settle the order of day and month."""
    halves = [_without_zone(*pair) for pair in halves]
    starts, ends = [start for start, _ in halves], [end for _, end in halves]
    closed = np.flatnonzero([end != "" for end in ends])
    stamps = timestamps.parse_timestamps([*starts, *(ends[at] for at in closed)], day_first)
    clock, offset_s = stamps.clock[: len(starts)], stamps.offset_s[: len(starts)]
    grain = np.zeros(len(starts), int)
    for at in np.flatnonzero(floor(clock, Grain.DAY) == clock).tolist():
        grain[at] = Grain.DAY if _is_a_date(starts[at]) else Grain.MOMENT
    if (unread := np.flatnonzero(np.isnat(clock))).size:
        written, grain[unread] = zip(*(_start(starts[at]) for at in unread.tolist()), strict=True)
        again = timestamps.parse_timestamps(written, stamps.day_first)
        clock[unread], offset_s[unread] = again.clock, again.offset_s
    until, until_offset_s = np.full(clock.size, _NO_TIME), np.full(clock.size, np.nan)
    until[closed], until_offset_s[closed] = (
        stamps.clock[clock.size :],
        stamps.offset_s[clock.size :],
    )
    spans = Spans(clock, offset_s, grain, until, until_offset_s)
    if closed.size:
        spans = _with_sound_ends(spans, ends)
    return Reading(spans, stamps.day_first, stamps.is_ambiguous, stamps.could_be_months)


def _with_sound_ends(spans: Spans, ends: Sequence[str]) -> Spans:
    """An end may lack its date. A date is included whole, unless as a rule the next interval
    starts on it. An interval that seems to end before it starts, because the clocks went back or
    its end is misdated, lasts as long as the one before it."""
    begin, length = in_seconds(spans.clock), spans.stated_length
    for at in np.flatnonzero(~(length > 0)).tolist():
        if (time := timestamps.seconds_of_day(ends[at])) is not None:
            length[at] = time - begin[at] % DAY
            length[at] += DAY * (length[at] <= -HOUR)
    is_dates = (spans.grain == Grain.DAY) & ~np.isnat(spans.until)
    is_dates[is_dates] = [_is_a_date(ends[at]) for at in np.flatnonzero(is_dates).tolist()]
    is_shared = np.isin(spans.until[is_dates], spans.clock) & (length[is_dates] > 0)
    length[is_dates] += DAY * (is_shared.sum() * 2 < is_dates.sum())
    length[~is_dates] = timestamps.with_inclusive_ends(begin[~is_dates], length[~is_dates])
    sound, backwards = np.flatnonzero(length > 0), np.flatnonzero((length <= 0) & ~is_dates)
    before = (np.searchsorted(sound, backwards) - 1).clip(0)
    length[backwards] = length[sound[before]] if sound.size else np.nan
    is_interval = length > 0
    on_the_clock = length + np.nan_to_num(spans.until_offset_s - spans.offset_s)
    until = spans.clock + np.where(is_interval, on_the_clock, 0).astype("timedelta64[s]")
    is_unread = ~is_interval & (spans.grain > Grain.MOMENT) & (np.array(ends, object) != "")
    return Spans(
        np.where(is_unread, _NO_TIME, spans.clock),
        np.where(np.isnan(spans.offset_s), spans.until_offset_s, spans.offset_s),
        np.where(is_interval, np.where(is_dates, Grain.DAYS, Grain.INTERVAL), spans.grain),
        np.where(is_interval, until, _NO_TIME),
        np.where(np.isnan(spans.until_offset_s), spans.offset_s, spans.until_offset_s),
    )


def in_either_order(
    texts: Sequence[str], fit: Callable[[Spans, bool], Any], near: dt.date | None = None
) -> tuple[bool, Spans, Spans | None]:
    """01/03/2018 is in March or in January: whichever `fit` ranks higher. Returns whether the day
    comes first, that reading, and the other if it differs."""
    readings = {day_first: parse_spans(texts, day_first, near) for day_first in (True, False)}
    if all(map(np.array_equal, readings[True], readings[False], [True] * len(Spans._fields))):
        return True, readings[True], None
    day_first = max(readings, key=lambda order: fit(readings[order], order))
    return day_first, readings[day_first], readings[not day_first]


def _halves(text: str, near: dt.date | None) -> tuple[str, str]:
    week = None if text[:5].isdigit() or ":" in text else _monday(text, near)
    if week is None:
        return timestamps.split_interval(text)
    return str(week), str(week + dt.timedelta(days=6))


def _monday(text: str, near: dt.date | None) -> dt.date | None:
    """Of an ISO week, which belongs to the year of its Thursday."""
    found = next(filter(None, (form.fullmatch(text) for form in _WEEK_FORMS)), None)
    year = found and found.groupdict().get("year")
    if not found or not (middle := dt.date(int(year), 7, 1) if year else near):
        return None
    thursdays = []
    for candidate in [middle.year] if year else range(middle.year - 6, middle.year + 2):
        with suppress(ValueError):  # most years have no week 53
            thursdays.append(dt.date.fromisocalendar(candidate, int(found["week"]), 4))
    thursday = min(thursdays, key=lambda day: abs(day - middle), default=None)
    return thursday and thursday - dt.timedelta(days=3)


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
    return "", Grain.MOMENT
