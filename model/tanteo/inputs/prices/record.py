"""Prices on a publisher's own clock, and their means over a case's steps."""

from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.zones import second_passes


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
