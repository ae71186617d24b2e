"""How long the steps of a chronology last, where only their labels say."""

import re

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import log
from tanteo.common.names import figure
from tanteo.inputs.clock import timestamps
from tanteo.inputs.clock.hour_ending import runs_to_24
from tanteo.inputs.clock.spans import Grain, read_spans
from tanteo.inputs.clock.timestamps import DAY
from tanteo.inputs.tables.table import Table

# A clock time, a date, a month or a part of a day. Taking such steps for hours would be a guess.
_LIKE_A_TIME = re.compile(
    r"\d:\d\d|\b\d{1,2}h\d\d|\d ?[ap]m\b|\d[-/.]\w+[-/.]\d\d"
    r"|^(\d{1,2}/\d+|(19|20)\d\d[-/]\d\d|0[.,]\d{4,})$",
    re.IGNORECASE,
)
_MUCH_LONGER = 1.2  # than the next step; a long month beside February is not


def implied_hours(demand: Table, labels: list[str], rows: Ints) -> Floats:
    """A step lasts until its stated end or the next step, and the last as long as the one before.
    Where times are ends, it lasts since the step before. `rows` holds each step's first row."""
    ones: Floats = np.ones(len(labels))
    timed = _starts_and_lengths(demand, labels, rows)
    if timed is None:
        return ones
    to_next, stated = np.diff(timed[0]) / 3600, timed[1] / 3600
    for step in np.flatnonzero(to_next <= 0):
        problem = f"is '{labels[step + 1]}'; expected a time after '{labels[step]}'."
        demand.fault(rows[step + 1], "time", problem)
    if (stated > 0).all():
        hours = np.minimum(stated, np.append(to_next, np.inf))
        _warn_of_long_steps(demand, labels, rows, hours)
    elif to_next.size and runs_to_24(labels):
        hours = np.append(to_next[0], to_next)
        _warn_of_long_steps(demand, labels[1:], rows[1:], to_next)
    else:
        hours = np.append(to_next, to_next[-1]) if to_next.size else ones
        _warn_of_long_steps(demand, labels, rows, to_next)
    return np.asarray(hours.clip(1e-9))


def _starts_and_lengths(
    demand: Table, labels: list[str], rows: Ints
) -> tuple[Floats, Floats] | None:
    """In seconds, with NaN for a length that is not stated. None if the labels are not times."""
    starts, ends = map(list, zip(*map(timestamps.split_interval, labels), strict=True))
    times = _times_of_day(starts)
    if not np.isnan(times).any():
        times += DAY * np.cumsum(np.append(0, np.diff(times) < 0))
        return times, timestamps.with_inclusive_ends(times, (_times_of_day(ends) - times) % DAY)
    # Whole numbers of a serial date's size could as well be a count of steps.
    is_a_count = all(label.isdigit() and len(label) <= 5 for label in labels)
    reading = read_spans(list(zip(starts, ends, strict=True)))
    spans = reading.spans
    # A month or a year is no step's start unless `hours` says so.
    is_read = spans.is_valid & ~np.isin(spans.grain, (Grain.MONTH, Grain.YEAR)) & (not is_a_count)
    if not is_read.all():
        unread = np.flatnonzero(~is_read & np.isnan(times))
        is_timed = is_read.any() or any(map(_LIKE_A_TIME.search, labels))
        if is_timed and len(labels) > 1:
            _refuse(demand, labels, rows, unread if unread.size else np.flatnonzero(~is_read))
        return None
    if reading.could_be_months:
        log.warning(
            f"{demand.where(rows[1])}: '{labels[0]}', '{labels[1]}' and the rest are read as "
            "days, but could be months. Write the year first, as in 2024-02-01, or give hours."
        )
    return timestamps.in_seconds(spans.clock) - np.nan_to_num(spans.offset_s), spans.stated_length


def _times_of_day(texts: list[str]) -> Floats:
    return np.array([timestamps.seconds_of_day(text) for text in texts], float)


def _refuse(demand: Table, labels: list[str], rows: Ints, unread: Ints) -> None:
    for step in unread[:1] if unread.size == len(labels) else unread:
        problem = (
            f"is '{labels[step]}'; expected a timestamp such as 2024-01-31 13:00, or an hours "
            "column to say how long each step is."
        )
        demand.fault(rows[step], "time", problem)


def _warn_of_long_steps(demand: Table, labels: list[str], rows: Ints, hours: Floats) -> None:
    beside = np.pad(hours, 1)
    longest_neighbour = np.maximum(beside[:-2], beside[2:])
    is_long = (hours > _MUCH_LONGER * longest_neighbour) & (longest_neighbour > 0)
    for step in np.flatnonzero(is_long)[:3]:
        log.warning(
            f"{demand.where(rows[step])}: '{labels[step]}' lasts {figure(hours[step])} h, longer "
            "than the steps around it. If a row is missing or the clocks changed, give hours."
        )
