"""How long rows last, by the rhythm of their times."""

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats
from tanteo.inputs.clock.timestamps import HOUR

_STEPS_THAT_MAKE_A_RHYTHM = 3


def spacing(starts: Floats) -> Floats:
    """In seconds, for rising starts. A row lasts until the next, unless that is a gap: a break in
    the rhythm around it. One row alone has no spacing."""
    if not (to_next := np.diff(starts)).size:
        return np.full(starts.size, np.nan)
    run = np.cumsum(np.append(0, np.diff(to_next) != 0))
    steady = pd.Series(to_next).where(np.bincount(run)[run] >= _STEPS_THAT_MAKE_A_RHYTHM)
    usual = np.quantile(to_next, 0.5, method="lower")
    rhythm = np.fmax(steady.ffill(), steady.bfill()).fillna(usual).to_numpy()
    before = steady.ffill().fillna(pd.Series(rhythm)).to_numpy()
    is_odd_step = (to_next % before != 0) & (to_next <= HOUR)
    lengths = np.where((to_next < 1.5 * rhythm) | is_odd_step, to_next, before)
    return np.append(lengths, lengths[-1])


def unweighted(starts: Floats, stated: Floats) -> Floats:
    """In seconds, for rising starts. A stated length that runs over the next start is a weight,
    and so is one that leaves a gap in a rhythm of an hour or less."""
    if starts.size < 2:
        return stated
    rhythm, to_next = spacing(starts), np.append(np.diff(starts), np.inf)
    fits = np.isclose(stated, to_next, rtol=0.01, atol=0)
    is_weight = ~fits & ((stated > to_next) | (rhythm <= HOUR))
    # The step before a gap, and the last, have no next start to go by. They follow the one before.
    follows = pd.Series(is_weight, dtype=float).where(fits | (to_next <= rhythm))
    return np.where(follows.ffill().bfill().fillna(0) > 0, rhythm, np.where(fits, to_next, stated))
