"""Steps that are numbered within their day, through the days when the clocks change."""

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.inputs.clock.timestamps import DAY
from tanteo.inputs.clock.zones import Zone, midnights

_STEPS_IN_A_DAY = np.array([24, 48, 96, 144, 288])


def lengths(days: Array, numbers: Floats) -> Floats:
    """Each day's highest number shows how long its steps are. A day that is cut short follows
    the whole days beside it."""
    highest = pd.Series(numbers).groupby(days).max()
    fitting = np.searchsorted(_STEPS_IN_A_DAY * 25 // 24, highest.to_numpy())
    steps = pd.Series(_STEPS_IN_A_DAY[fitting.clip(max=_STEPS_IN_A_DAY.size - 1)], highest.index)
    whole = steps.where(highest >= steps * 23 // 24).ffill().bfill().fillna(steps.max())
    return np.asarray(DAY / np.maximum(steps, whole).loc[days].to_numpy(), float)


def starts(
    days: Array, numbers: Floats, length: Floats, zone: Zone, has_value: Flags
) -> Floats | None:
    """When each step starts, or None if the days on which the clocks change have 24 hours too."""
    midnight = midnights(days, zone)
    day_length = midnights(days + np.timedelta64(1, "D"), zone) - midnight
    numbers, is_plain = numbers.copy(), []
    for day in np.unique(days[day_length != DAY]):
        rows = np.flatnonzero(days == day)
        rows = rows if numbers[rows[0]] <= numbers[rows[-1]] else rows[::-1]
        rows = rows[np.argsort(numbers[rows], kind="stable")]
        step, read = length[rows[0]], rows[has_value[rows]]
        # If the rows fill the day, it does not matter which number is skipped or repeated.
        filling = [
            candidate for candidate in (rows, read) if candidate.size * step == day_length[rows[0]]
        ]
        if filling:
            numbers[rows] = np.nan
            numbers[filling[0]] = np.arange(filling[0].size) + 1
        is_plain.append(
            not filling and read.size * step == numbers[read].max(initial=0) * step == DAY
        )
    return None if is_plain and all(is_plain) else midnight + (numbers - 1) * length
