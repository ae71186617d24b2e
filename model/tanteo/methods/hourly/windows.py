"""The windows of a run."""

import math
from numbers import Real
from typing import NamedTuple

import numpy as np

from tanteo.common.errors import InputError
from tanteo.common.names import figure
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT


class Window(NamedTuple):
    """The steps from `first` to `last` are kept, and those on to `end` are its look-ahead."""

    first: int
    last: int
    end: int

    @property
    def kept(self) -> int:
        return self.last - self.first

    @property
    def steps(self) -> slice:
        return slice(self.first, self.end)


def windows_of(case: Case, window_hours: float, lookahead_hours: float) -> list[Window]:
    """A window has the steps that fit in it, and a look-ahead those that begin in it."""
    for name, given in (("window", window_hours), ("look-ahead", lookahead_hours)):
        if isinstance(given, bool) or not (isinstance(given, Real) and 0 <= given < math.inf):
            raise InputError(f"The {name} is {given!r:.60}; expected hours, 0 or more.")
    hours, begins = case.timeline.hours, case.timeline.begins
    if window_hours < hours.max() - MOMENT:
        raise InputError(
            f"The window of {window_hours:g} h is shorter than a step: time "
            f"{case['step'][hours.argmax()]} lasts {figure(hours.max())} h. Give a longer window."
        )
    ends, found, first = begins + hours, [], 0
    while first < hours.size:
        last = int(np.searchsorted(ends, begins[first] + window_hours + MOMENT, "right"))
        end = int(np.searchsorted(begins, ends[last - 1] + lookahead_hours - MOMENT))
        found.append(Window(first, last, max(end, last)))
        first = last
    return found
