"""A unit's runs: its consecutive stages on, wrapping round as the stages do."""

from collections.abc import Iterator

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.system.timeline import Timeline


def runs(time: Timeline, on: Floats) -> Iterator[Ints]:
    """The steps of each run of one unit, in one block."""
    is_on = on[time.first_step] > 0.5
    run = np.cumsum(is_on & ~np.append(False, is_on[:-1])) * is_on
    if time.wraps and is_on[0] and is_on[-1]:
        run[run == run[-1]] = 1
    for number in np.unique(run[is_on]):
        yield np.flatnonzero(run[time.stage] == number)
