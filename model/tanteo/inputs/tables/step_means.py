"""Observations on a clock of their own, as means over the steps of a chronology.

A step gets Σ t·x / Σ t over the time t that it shares with each observation x, and NaN if it shares
none. Times match by instant where both sides give an offset, and otherwise by clock.
"""

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.inputs.tables.calendar import HOUR, Calendar
from tanteo.inputs.text.timestamps import DAY, in_seconds


def placed(calendar: Calendar, clock: Array, offset_s: Floats) -> Floats:
    """As the calendar's `instants`. When its clocks go back, a time given twice takes each pass."""
    if np.isnan(calendar.starts.offset_s).all():
        return in_seconds(clock)
    instants = calendar.instants_of(clock, offset_s)
    again = np.flatnonzero(pd.Index(clock).duplicated() & np.isnan(offset_s))
    shift = calendar.starts.offset_s[step_at(calendar, instants[again] + HOUR)]
    instants[again] = in_seconds(clock[again]) - np.nan_to_num(shift)
    return instants


def step_at(calendar: Calendar, instants: Floats) -> Ints:
    """The last step to start by each instant, or else the first."""
    order = np.argsort(calendar.instants, kind="stable")[: calendar.starts.is_valid.sum()]
    return np.asarray(
        order[(np.searchsorted(calendar.instants[order], instants, "right") - 1).clip(0)]
    )


def implied_lengths(calendar: Calendar, starts: Floats) -> Floats:
    """In seconds: the closest spacing of that day's times. Times over an hour apart have gaps
    between them, so each then lasts no longer than a step."""
    distinct, place = np.unique(starts, return_inverse=True)
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    nearest = pd.Series(np.minimum(gaps[:-1], gaps[1:]))
    offset_s = np.nan_to_num(calendar.starts.offset_s[step_at(calendar, distinct)])
    spacing = nearest.groupby((distinct + offset_s) // DAY).transform("min").to_numpy()[place]
    own = calendar.hours[step_at(calendar, starts)] * HOUR
    return np.asarray(np.where(spacing <= HOUR, spacing, np.minimum(spacing, own)))


def overlaps(calendar: Calendar, starts: Floats, ends: Floats) -> tuple[Ints, Ints, Floats]:
    """Each step and observation that share some time, by step, and the seconds that they share."""
    return shared_time(calendar.instants, (calendar.hours * HOUR).round(), starts, ends)


def shared_time(
    begin: Floats, length: Floats, starts: Floats, ends: Floats
) -> tuple[Ints, Ints, Floats]:
    """As `overlaps`, for steps on any axis."""
    order, end = np.argsort(starts, kind="stable"), begin + length
    first = np.searchsorted(np.maximum.accumulate(ends[order]), begin, "right")
    counts = (np.searchsorted(starts[order], end) - first).clip(0)
    step = np.repeat(np.arange(counts.size), counts)
    own = order[np.arange(step.size) + (first + counts - counts.cumsum())[step]]
    shared = np.minimum(ends[own] - begin[step], length[step]) - (starts[own] - begin[step]).clip(0)
    return step[shared > 0], own[shared > 0], shared[shared > 0]


def weighted_means(step: Ints, values: Floats, weights: Floats, steps: int) -> Floats:
    """What is constant within a step stays exactly as it is."""
    base = np.full(steps, np.nan)
    base[step] = values
    total = np.bincount(step, weights, steps)
    excess = np.bincount(step, weights * (values - base[step]), steps)
    return np.asarray(base + excess / np.where(total > 0, total, 1))
