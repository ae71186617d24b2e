"""Observations on a clock of their own, as means over the steps of a chronology.

A step gets Σ t·x / Σ t over the time t that it shares with each observation x, and NaN if it shares
none.
"""

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats, Ints
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.timestamps import DAY, HOUR


def implied_lengths(calendar: Calendar, starts: Floats) -> Floats:
    """In seconds: the closest spacing of that day's times. Times over an hour apart have gaps
    between them, so each then lasts no longer than a step."""
    distinct, place = np.unique(starts, return_inverse=True)
    gaps = np.diff(distinct, prepend=-np.inf, append=np.inf)
    nearest = pd.Series(np.minimum(gaps[:-1], gaps[1:]))
    offset_s = calendar.offset_s[calendar.step_at(distinct)]
    spacing = nearest.groupby((distinct + offset_s) // DAY).transform("min").to_numpy()[place]
    step_length = calendar.lengths[calendar.step_at(starts)]
    return np.asarray(np.where(spacing <= HOUR, spacing, np.minimum(spacing, step_length)))


def overlaps(calendar: Calendar, starts: Floats, ends: Floats) -> tuple[Ints, Ints, Floats]:
    """Each step and observation that share some time, by step, and the seconds that they share."""
    return shared_time(calendar.instants, calendar.lengths.round(), starts, ends)


def shared_time(
    begin: Floats, length: Floats, starts: Floats, ends: Floats
) -> tuple[Ints, Ints, Floats]:
    """As `overlaps`, for steps on any axis."""
    order, end = np.argsort(starts, kind="stable"), begin + length
    first = np.searchsorted(np.maximum.accumulate(ends[order]), begin, "right")
    counts = (np.searchsorted(starts[order], end) - first).clip(0)
    step = np.repeat(np.arange(counts.size), counts)
    observation = order[np.arange(step.size) + (first + counts - counts.cumsum())[step]]
    shared = np.minimum(ends[observation] - begin[step], length[step]) - (
        starts[observation] - begin[step]
    ).clip(0)
    return step[shared > 0], observation[shared > 0], shared[shared > 0]


def stretches(start: Floats, end: Floats) -> tuple[Floats, Floats, Ints]:
    """The spans cut so that none overlaps: each piece's ends, and the last span to cover it."""
    edges, places = np.unique(np.append(start, end), return_inverse=True)
    latest = np.full(edges.size - 1, -1)
    for index, (first, last) in enumerate(places.reshape(2, -1).T.tolist()):
        latest[first:last] = index
    firsts = np.flatnonzero(np.diff(latest, prepend=-2))
    is_out = latest[firsts] >= 0
    return edges[firsts][is_out], edges[np.append(firsts[1:], -1)][is_out], latest[firsts][is_out]


def weighted_means(step: Ints, values: Floats, weights: Floats, steps: int) -> Floats:
    """What is constant within a step stays exactly as it is."""
    base = np.full(steps, np.nan)
    base[step] = values
    total = np.bincount(step, weights, steps)
    excess = np.bincount(step, weights * (values - base[step]), steps)
    return np.asarray(base + excess / np.where(total > 0, total, 1))
