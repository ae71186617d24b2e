"""Prices on a publisher's own clock, and their means over a case's steps."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats
from tanteo.inputs.clock.zones import second_passes
from tanteo.inputs.tables import step_means
from tanteo.inputs.tables.calendar import Calendar


@dataclass(frozen=True)
class Record:
    """One series, with times in seconds. A gap has no entry."""

    start: Floats  # in UTC
    length: Floats
    offset_s: Floats  # how far the file's own clock is ahead
    price: Floats
    states_its_zone: bool
    names: tuple[str, ...]  # of its market or zone, as far as the file gives them

    @property
    def clock(self) -> Floats:
        return self.start + self.offset_s

    def on(self, calendar: Calendar) -> Floats:
        """Its starts, as the calendar's `instants`."""
        clock = self.clock.astype(np.int64).astype("datetime64[s]")
        offset_s = self.offset_s if self.states_its_zone else self.offset_s * np.nan
        return calendar.instants_of(clock, offset_s, second_passes(clock))


def means_by_step(records: Sequence[Record], calendar: Calendar) -> Floats:
    """Where files give the same time, the later one holds."""
    columns = [[own.start, own.on(calendar), own.length, own.price] for own in records]
    joined = np.hstack([np.array(own) for own in columns])
    _, start, length, price = joined[:, ~pd.Index(joined[0]).duplicated(keep="last")]
    step, own, shared = step_means.overlaps(calendar, start, start + length)
    return step_means.weighted_means(step, price[own], shared, calendar.hours.size)
