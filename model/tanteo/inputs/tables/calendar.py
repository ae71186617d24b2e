"""Where the steps of a chronology lie on the clock of their own timestamps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.inputs.text.hour_ending import closing_midnights, runs_to_24
from tanteo.inputs.text.spans import Grain, Spans, floor, parse_spans
from tanteo.inputs.text.timestamps import DAY, in_seconds, split_interval

HOUR = 3600
_SUNDAY = 3  # days after a Thursday, on which 1970 began


@dataclass(frozen=True)
class Calendar:
    """A step belongs to the day, the month and the year in which it starts."""

    labels: list[str]
    starts: Spans
    hours: Floats
    ends: Spans | None = None  # the labels' times, where days run from 01:00 to 24:00

    @classmethod
    def of(cls, labels: list[str], hours: Floats) -> "Calendar | None":
        """None unless the steps have dates. Short whole numbers only count them."""
        if all(label.isdigit() and len(label) <= 5 for label in labels):
            return None
        times = parse_spans([split_interval(label)[0] for label in labels])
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
    def day_first(self) -> bool | None:
        """The order of day and month in its own labels, if they show one."""
        last = [split_interval(label)[0] for label in self.labels[:: -1 - len(self.labels) // 50]]
        own = self.labelled.clock[:: -1 - len(self.labels) // 50]
        fits = [o for o in (True, False) if np.array_equal(parse_spans(last, o).clock, own, True)]
        return fits[0] if len(fits) == 1 else None

    @cached_property
    def instants(self) -> Floats:
        """In seconds: in UTC where the labels give offsets, and otherwise as written."""
        return in_seconds(self.starts.clock) - np.nan_to_num(self.starts.offset_s)

    @cached_property
    def first_steps(self) -> Ints:
        """By grain and step, the first step of the same day, month or year."""
        wider = (floor(self.starts.clock, grain).view(np.int64) for grain in list(Grain)[1:])
        return np.array([np.arange(self.hours.size), *(first_places(own, own) for own in wider)])

    def find(self, times: Spans) -> Ints:
        """The first step of each, or -1. A time with no offset is on the steps' own clock."""
        found = np.full(times.clock.size, -1)
        for grain in np.unique(times.grain):
            own = times.grain == grain
            starts = floor(self.starts.clock, grain).view(np.int64)
            found[own] = first_places(starts, floor(times.clock[own], grain).view(np.int64))
        if (zoned := ~np.isnan(times.offset_s) & (times.grain == Grain.MOMENT)).any():
            instants = in_seconds(times.clock[zoned]) - times.offset_s[zoned]
            found[zoned] = first_places(self.instants, instants)
        return np.where(times.is_valid, found, -1)

    def find_ending(self, times: Spans) -> Ints:
        """The step that ends at each moment, or -1."""
        return Calendar(self.labels, self.labelled, self.hours).find(times)

    def instants_of(self, clock: Array, offset_s: Floats) -> Floats:
        """As `instants`. With no offset, a time in autumn's repeated hour is the first such."""
        dated = self.starts.is_valid
        reached = np.maximum.accumulate(in_seconds(self.starts.clock[dated]))
        before = (np.searchsorted(reached, in_seconds(clock), "right") - 1).clip(0)
        own = np.nan_to_num(self.starts.offset_s[dated])[np.searchsorted(reached, reached[before])]
        return in_seconds(clock) - np.where(np.isnan(offset_s), own, offset_s)

    def is_outside(self, times: Spans) -> Flags:
        start, end = (self.instants_of(own, times.offset_s) for own in (times.clock, times.end))
        first, last = np.nanmin(self.instants), np.nanmax(self.instants + self.hours * HOUR)
        return np.asarray((start >= last) | ((start < first) & (end <= first)))

    def span_hours(self, grain: int) -> Floats:
        """By step, how long its whole day, month or year is: the hours of that span's steps, and
        the time in it that no step covers. So a change of the clocks counts, if the steps show it.
        """
        first = self.first_steps[grain]
        start, end = (in_seconds(floor(self.starts.clock, grain, ahead)) for ahead in (0, 1))
        missing = self._uncovered_until(end) - self._uncovered_until(start)
        return np.asarray(np.bincount(first, self.hours)[first] + np.nan_to_num(missing) / HOUR)

    def _uncovered_until(self, times: Floats) -> Floats:
        """In seconds since the first step, and negative before it."""
        order = np.argsort(self.instants)[: self.starts.is_valid.sum()]
        clock, length = in_seconds(self.starts.clock[order]), self.hours[order] * HOUR
        gap = (np.diff(self.instants[order]) - length[:-1]).round().clip(0)
        is_sunday_night = (clock[1:] // DAY % 7 == _SUNDAY) & (clock[1:] % DAY <= 4 * HOUR)
        gap[(gap == HOUR) & is_sunday_night & np.isnan(self.starts.offset_s[order][1:])] = 0
        ends, so_far = clock + length, np.append(0, gap.cumsum())
        edges = np.maximum.accumulate(np.column_stack([clock, ends]).ravel())
        within = np.interp(times, edges, so_far.repeat(2))
        return np.asarray(within + (times - edges[0]).clip(max=0) + (times - edges[-1]).clip(0))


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
