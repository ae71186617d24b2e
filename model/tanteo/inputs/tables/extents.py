"""The time from a row's `from` until its `until`, beside the steps of a case.

A date, a period or a step's name is included whole, a time of day is a moment, and a blank is no
end.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tanteo.common.arrays import Flags, Floats
from tanteo.common.errors import log
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.hour_ending import runs_to_24
from tanteo.inputs.clock.spans import Grain, Spans, floor, in_either_order
from tanteo.inputs.clock.timestamps import DAY, HOUR, seconds_of_day, split_interval
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table
from tanteo.inputs.tables.times import say_order_assumed, with_its_zone

ENDS = ("from", "until")


class Extents(NamedTuple):
    """On one axis: the calendar's seconds, or else a count of periods or steps."""

    step_start: Floats
    step_length: Floats
    start: Floats  # by row, and NaN for a faulty one
    end: Floats

    @property
    def is_sound(self) -> Flags:
        return self.end > self.start

    @property
    def touches_a_step(self) -> Flags:
        order = np.argsort(self.step_start)
        reached = np.fmax.accumulate(
            np.append(-np.inf, (self.step_start + self.step_length)[order])
        )
        return np.asarray(reached[np.searchsorted(self.step_start[order], self.end)] > self.start)

    def cover(self, row: int) -> Floats:
        """By step, the share of it that is between the row's ends."""
        begins, lengths = self.step_start, self.step_length
        start, end = self.start[row], self.end[row]
        if np.isinf([start, end]).all():  # which holds even a step that has no date
            return np.ones(begins.size)
        shared = np.minimum(begins + lengths, end) - np.maximum(begins, start)
        is_whole = (start <= begins) & (begins + lengths <= end)
        return np.where(is_whole, 1.0, np.nan_to_num(shared / lengths).clip(0, 1))


def read_extents(table: Table, steps: Steps, what: str, ends: tuple[str, str] = ENDS) -> Extents:
    """`what` is a row in a message: `the outage`."""
    if calendar := steps.calendar:
        begins, lengths = calendar.instants, calendar.lengths
        start, end = _dated(table, calendar, what, ends)
    else:
        key = "time" if steps.is_chronological else "period"
        places, names = pd.factorize(np.array(steps.keys[key], object))
        begins, lengths = places.astype(float), np.ones(steps.size)
        start, end = _named(table, key, names.tolist(), steps, ends)
    start = np.where(table.given(ends[0]), start, -np.inf)
    end = np.where(table.given(ends[1]), end, np.inf)
    advice = "" if steps.is_chronological else " One that runs past the last period needs two rows."
    advice = advice if ends == ENDS else " Swap them, or leave one blank."
    for index in np.flatnonzero(end <= start).tolist():
        first, last = (table.names(column)[index] for column in ends)
        problem = f"is '{last}' and {ends[0]} is '{first}', so {what} ends before it starts."
        table.fault(index, ends[1], problem + advice)
    return Extents(begins, lengths, start, end)


def _named(
    table: Table, key: str, names: list[str], steps: Steps, ends: tuple[str, str]
) -> tuple[Floats, Floats]:
    if key == "time" and (times := times_of_day(names)) is not None:
        start, end = (_by_time_of_day(table, column, times, steps) for column in ends)
        return start, end
    what = f"a {key} of the demand table"
    start, end = (np.array(table.look_up(column, names, what), float) for column in ends)
    return np.where(start < 0, np.nan, start), np.where(end < 0, np.nan, end + 1)


def times_of_day(labels: list[str]) -> Floats | None:
    """In seconds, if every label is one."""
    times = [seconds_of_day(split_interval(label)[0]) for label in labels]
    return None if None in times else np.array(times, float)


def steps_until(moments: Floats, times: Floats, steps: Steps) -> Floats:
    """How many steps pass before each time of day, or NaN if it does not come."""
    first = times[0]
    if runs_to_24(steps.labels):
        first = max(0, round(first - steps.hours[0] * HOUR))
    seconds = first + np.append(0, steps.hours.cumsum() * HOUR).round(6)
    moments = moments + DAY * (moments < first)
    return np.asarray(np.interp(moments, seconds, np.arange(seconds.size), right=np.nan))


def _by_time_of_day(table: Table, column: str, times: Floats, steps: Steps) -> Floats:
    moments = np.array([seconds_of_day(text) for text in table.names(column)], float)
    found = steps_until(moments, times, steps)
    _refuse_unread(table, column, np.isnan(found), f"a time of the case, such as {steps.labels[0]}")
    return found


def _dated(
    table: Table, calendar: Calendar, what: str, ends: tuple[str, str]
) -> tuple[Floats, Floats]:
    rows, fits = len(table), {}

    def fit(spans: Spans, day_first: bool) -> tuple[int, bool, int, int]:
        start, end = calendar.place(spans)
        inside = (spans.is_valid & ~calendar.is_outside(spans)).sum()
        backwards = (end[rows:] <= start[:rows]).sum()
        fits[day_first] = spans.is_valid.sum(), day_first == calendar.day_first, -backwards, inside
        return fits[day_first]

    texts = [text for column in ends for text in table.names(column)]
    day_first, spans, other = in_either_order(texts, fit, calendar.middle)
    # A row that ends before it starts may be a slip, so it does not settle the order.
    if other and fits[True][:2] == fits[False][:2]:
        is_before = [calendar.place(read)[0] < calendar.reach[0] for read in (spans, other)]
        matters = (fits[not day_first][3] > 0) | (is_before[0] != is_before[1])
        for at in np.flatnonzero(spans.is_valid & (spans.clock != other.clock) & matters)[:1]:
            say_order_assumed(table, ends[at // rows], texts[at], day_first)
    since, until = (
        with_its_zone(table, column, spans.at(at * rows + np.arange(rows)), np.zeros(rows, bool))
        for at, column in enumerate(ends)
    )
    calendar.say_if_by_clock(table.source, np.append(since.offset_s, until.offset_s))
    for column, read in zip(ends, (since, until), strict=True):
        expected = "a date such as 2018-03-01, or a time such as 2018-03-01 06:00"
        _refuse_unread(table, column, ~read.is_valid, expected)
    _doubt_midnights(table, since, until, what, ends[1])
    return calendar.place(since)[0], calendar.place(until)[1]


def _refuse_unread(table: Table, column: str, is_unread: Flags, expected: str) -> None:
    for index in np.flatnonzero(is_unread & table.given(column)):
        table.fault(index, column, f"is '{table.names(column)[index]}'; expected {expected}.")


def _doubt_midnights(table: Table, start: Spans, end: Spans, what: str, column: str) -> None:
    """Programs write a date into a workbook as its midnight, which leaves that day out."""
    clock = np.append(start.clock[start.is_valid], end.clock[end.is_valid])
    is_moment = end.is_valid & (end.grain == Grain.MOMENT)
    if not table.separator and is_moment.any() and (floor(clock, Grain.DAY) == clock).all():
        index = int(is_moment.argmax())
        log.warning(
            f"{table.where(index)}: {column} is '{table.names(column)[index]}', so {what} ends "
            "as that day begins. To include the day, format the cell as a date with no time."
        )
