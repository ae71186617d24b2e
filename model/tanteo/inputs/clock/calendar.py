"""Where the steps of a chronology lie in time, and where other times lie among them."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.common.errors import log
from tanteo.inputs.clock.hour_ending import closing_midnights, runs_to_24
from tanteo.inputs.clock.lengths import unweighted
from tanteo.inputs.clock.spans import Grain, Spans, floor, parse_spans
from tanteo.inputs.clock.timestamps import DAY, HOUR, in_seconds

_SUNDAY = 3  # days after a Thursday, on which 1970 began
_LONGEST_YEAR = 53 * 7 * DAY
HOW_TO_STATE_A_ZONE = (
    "To state the case's zone, head demand's times 'time (UTC)' or 'time (Europe/Madrid)', or in "
    "a PyPSA network set n.meta['time_zone'] = 'UTC'."
)


@dataclass(frozen=True)
class Calendar:
    """A step belongs to the day, the week, the month and the year in which it starts."""

    labels: list[str]
    starts: Spans
    hours: Floats  # what each step counts for, which may be a weight and not its length
    ends: Spans | None = None  # the labels' times, where days run from 01:00 to 24:00

    @classmethod
    def of(cls, labels: list[str], hours: Floats) -> "Calendar | None":
        """None unless the steps have dates. Short whole numbers only count them."""
        return cls._of(tuple(labels), np.asarray(hours, float).tobytes())

    @classmethod
    @lru_cache(maxsize=4)  # a year's dates take long to read, and each solve asks again
    def _of(cls, texts: tuple[str, ...], lengths: bytes) -> "Calendar | None":
        labels, hours = list(texts), np.frombuffer(lengths)
        if all(label.isdigit() and len(label) <= 5 for label in labels):
            return None
        times = parse_spans(labels)
        if not times.is_valid.any():
            return None
        closes_its_day = closing_midnights(times.clock)
        if not (runs_to_24(labels) or closes_its_day.any()):
            return cls(labels, times, hours)
        ends = times._replace(clock=times.clock + closes_its_day.astype("timedelta64[D]"))
        return cls(labels, ends._replace(clock=_starts_before(ends.clock, hours)), hours, ends)

    @property
    def labelled(self) -> Spans:
        """The time that each label gives."""
        return self.ends or self.starts

    @property
    def extent(self) -> str:
        return f"runs from {self.labels[0]} to {self.labels[-1]}"

    @cached_property
    def states_its_zone(self) -> bool:
        return not np.isnan(self.starts.offset_s).all()

    @cached_property
    def day_first(self) -> bool | None:
        """The order of day and month in its own labels, if they show one."""
        sample = slice(None, None, -1 - len(self.labels) // 50)
        labels, clock = self.labels[sample], self.labelled.clock[sample]
        fits = [
            o for o in (True, False) if np.array_equal(parse_spans(labels, o).clock, clock, True)
        ]
        return fits[0] if len(fits) == 1 else None

    @cached_property
    def offset_s(self) -> Floats:
        """By step. With no zone, they start at 0 and follow the hours that the labels repeat, or
        skip on a Sunday night, so that time still runs on."""
        if self.states_its_zone:
            return np.asarray(pd.Series(self.starts.offset_s).ffill().bfill(), float)
        clock = in_seconds(self.starts.clock)
        jump = np.diff(clock) - (self.hours[:-1] * HOUR).round()
        is_night = (clock[1:] // DAY % 7 == _SUNDAY) & (clock[1:] % DAY <= 4 * HOUR)
        is_change = (abs(jump) == HOUR) & is_night & (np.diff(clock) * jump >= 0)
        return np.append(0, np.where(is_change, jump, 0).cumsum())

    @cached_property
    def instants(self) -> Floats:
        """When each step starts, in seconds: of UTC, if the calendar states its zone."""
        return in_seconds(self.starts.clock) - self.offset_s

    @cached_property
    def in_order(self) -> Ints:
        """The dated steps, earliest first."""
        return np.argsort(self.instants, kind="stable")[: self.starts.is_valid.sum()]

    @cached_property
    def lengths(self) -> Floats:
        """How long each step lasts in the calendar, in seconds."""
        starts, step = np.unique(self.instants[self.in_order], return_inverse=True)
        counted = np.zeros(starts.size)
        lengths = np.nan_to_num(self.starts.stated_length, nan=np.inf)
        counted[step] = (self.hours[self.in_order] * HOUR).round(6)
        lengths[self.in_order] = np.minimum(
            lengths[self.in_order], unweighted(starts, counted)[step]
        )
        return np.where(self.starts.is_valid, lengths, self.hours * HOUR)

    @cached_property
    def reach(self) -> tuple[float, float]:
        """The instants at which the case starts and ends."""
        return float(np.nanmin(self.instants)), float(np.nanmax(self.instants + self.lengths))

    @property
    def middle(self) -> dt.date | None:
        """For a week with no year. None if the case could hold that week twice."""
        first, last = self.reach
        day = dt.date(1970, 1, 1) + dt.timedelta(seconds=(first + last) / 2)
        return day if last - first <= _LONGEST_YEAR else None

    @cached_property
    def first_steps(self) -> Ints:
        """By grain and step, the first step of the same day, month or year."""
        grains = (Grain.DAY, Grain.MONTH, Grain.YEAR)
        wider = (floor(self.starts.clock, grain).view(np.int64) for grain in grains)
        return np.array([np.arange(self.hours.size), *(first_places(each, each) for each in wider)])

    def say_if_by_clock(self, source: str, offset_s: Floats) -> None:
        """For a file whose times have these offsets. A zone is never guessed."""
        if not self.states_its_zone and not np.isnan(offset_s).all():
            kind = "is in UTC" if not np.nan_to_num(offset_s).any() else "states its time zone"
            log.warning(
                f"{source} {kind}, but the case's times state no zone, so they are matched by the "
                f"clock. {HOW_TO_STATE_A_ZONE}"
            )

    def instants_of(self, clock: Array, offset_s: Floats, is_second_pass: Flags | bool) -> Floats:
        """As `instants`: by their offsets if both sides have some, and otherwise by the clock."""
        dated, seconds = self.in_order, in_seconds(clock)
        reached = np.maximum.accumulate(in_seconds(self.starts.clock[dated]))
        latest = (np.searchsorted(reached, seconds, "right") - 1).clip(0)
        first_pass = seconds - self.offset_s[dated][np.searchsorted(reached, reached[latest])]
        second_pass = seconds - self.offset_s[self.step_at(first_pass + HOUR)]
        by_clock = np.where(is_second_pass, np.maximum(first_pass, second_pass), first_pass)
        return np.where(
            np.isnan(offset_s) | (not self.states_its_zone), by_clock, seconds - offset_s
        )

    def place(self, spans: Spans, is_second_pass: Flags | bool = False) -> tuple[Floats, Floats]:
        """The instants at which each starts and ends."""
        start = self.instants_of(spans.clock, spans.offset_s, is_second_pass)
        is_moment, length = spans.grain == Grain.MOMENT, spans.stated_length
        end = self.instants_of(spans.end, spans.until_offset_s, is_second_pass)
        # A short interval beside a change of the clocks may be written an hour too long or short.
        short = np.where(end > start, np.minimum(end, start + length), start + length)
        return start, np.select([is_moment, length < DAY - HOUR], [start, short], end)

    def step_at(self, instants: Floats) -> Ints:
        """The last step to start by each instant, or else the first."""
        before = np.searchsorted(self.instants[self.in_order], instants, "right") - 1
        return np.asarray(self.in_order[before.clip(0)])

    def starting_within(self, start: Floats, end: Floats) -> tuple[Ints, Ints]:
        """By span, the range of `in_order` that holds the steps which start in it."""
        instants = self.instants[self.in_order]
        return np.searchsorted(instants, start), np.searchsorted(instants, end)

    def find(self, times: Spans, is_second_pass: Flags | bool = False) -> Ints:
        """The first step of each, or -1."""
        found = np.full(times.clock.size, -1)
        for grain in np.unique(times.grain[times.grain < Grain.INTERVAL]):
            rows = times.grain == grain
            starts = floor(self.starts.clock, grain).view(np.int64)
            found[rows] = first_places(starts, floor(times.clock[rows], grain).view(np.int64))
        start, end = self.place(times, is_second_pass)
        has_an_offset = ~np.isnan(times.offset_s) & self.states_its_zone
        by_instant = (times.grain == Grain.MOMENT) & (
            has_an_offset | (is_second_pass & (found >= 0))
        )
        found[by_instant] = first_places(self.instants, start[by_instant])
        first, stop = self.starting_within(start, end)
        holds_a_step = (times.grain >= Grain.INTERVAL) & (stop > first)
        found[holds_a_step] = self.in_order[first[holds_a_step]]
        return np.where(times.is_valid, found, -1)

    def find_ending(self, times: Spans, is_second_pass: Flags) -> Ints:
        """The step that ends at each moment, or -1."""
        return Calendar(self.labels, self.labelled, self.hours).find(times, is_second_pass)

    def is_outside(self, times: Spans) -> Flags:
        (start, end), (first, last) = self.place(times), self.reach
        return np.asarray((start >= last) | ((start < first) & (end <= first)))

    def hours_in(self, start: Floats, end: Floats) -> Floats:
        """How long each span is: the steps that start in it, and the time in it that none covers.
        So a step that reaches past its end counts whole."""
        begins, lengths = self.instants[self.in_order], self.lengths[self.in_order]
        first, stop = self.starting_within(start, end)
        covered = np.append(0, lengths.cumsum())
        edges = np.maximum.accumulate(np.column_stack([begins, begins + lengths]).ravel())
        since, until = (np.interp(time, edges, covered.repeat(2)[1:-1]) for time in (start, end))
        uncovered = (end - start) - (until - since)
        return np.asarray((covered[stop] - covered[first] + uncovered) / HOUR)

    def span_hours(self, grain: int) -> Floats:
        """By step, how long its whole day, month or year is."""
        whole = self.starts.by_clock()._replace(
            clock=floor(self.starts.clock, grain),
            grain=np.full(self.hours.size, grain),
            until=self.starts.until + np.timedelta64("NaT"),
        )
        return self.hours_in(*self.place(whole))


def _starts_before(ends: Array, hours: Floats) -> Array:
    """Stated hours may be rounded, or be weights, so no step reaches back past the one before it,
    and only one that ends at midnight reaches into another day."""
    seconds = in_seconds(ends)
    room = np.array([np.diff(seconds, prepend=-np.inf), seconds % DAY])
    length = np.minimum((hours * HOUR).round(), np.where(room > 0, room, np.inf).min(axis=0))
    return np.asarray(ends - length.astype("timedelta64[s]"))


def first_places(values: Array, sought: Array) -> Ints:
    """Where each sought value first is among the values, or -1."""
    distinct, first = np.unique(values, return_index=True)
    return np.asarray(np.append(first, -1)[pd.Index(distinct).get_indexer(pd.Index(sought))])
