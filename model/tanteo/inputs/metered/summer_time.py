"""Local clock times and numbered steps to UTC, through the days when the clocks change."""

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.inputs.metered.time_columns import Zone
from tanteo.inputs.text.timestamps import DAY, in_seconds

_STEPS_IN_A_DAY = np.array([24, 48, 96, 144, 288])
# A zone for each of the common offsets and dates on which clocks change.
COMMON_ZONES = (
    *("Europe/Madrid", "Europe/London", "Europe/Athens"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago"),
)


def offsets_in(zone: Zone, seconds: Floats) -> Floats:
    """How far the zone's clocks are ahead of UTC at these instants."""
    local = pd.to_datetime(seconds.astype(np.int64), unit="s", utc=True).tz_convert(zone)
    return in_seconds(local.tz_localize(None).to_numpy()) - seconds


def zone_with_offsets(seconds: Floats, offset_s: Floats, likeliest: Zone) -> Zone:
    """For a file that gives an offset only where the clocks change."""
    fitting = (z for z in (likeliest, *COMMON_ZONES) if (offsets_in(z, seconds) == offset_s).all())
    return next(fitting, likeliest)


def from_local(clock: Array, zone: Zone) -> Floats:
    """A time that occurs twice is summer time at first, and winter time when it comes again.
    One that the clocks skip is NaN."""
    local = pd.DatetimeIndex(clock)
    is_first = ~local.duplicated(keep="first" if clock[0] <= clock[-1] else "last")
    return _in_utc(local.tz_localize(zone, ambiguous=is_first, nonexistent="NaT"))


def ends_from_local(clock: Array, zone: Zone, has_value: Flags) -> Floats:
    """The step that ends as the clocks change is stamped by the old clock or by the new one."""

    def misfits(seconds: Floats) -> int:
        return int(has_value.sum()) - np.unique(seconds[has_value & ~np.isnan(seconds)]).size

    by_old_clock = from_local(clock - np.timedelta64(1, "s"), zone) + 1
    return min(from_local(clock, zone), by_old_clock, key=misfits)


def midnights(days: Array, zone: Zone) -> Floats:
    is_summer = np.ones(days.size, bool)
    local = pd.DatetimeIndex(days.astype("datetime64[s]"))
    return _in_utc(local.tz_localize(zone, ambiguous=is_summer, nonexistent="shift_forward"))


def _in_utc(aware: pd.DatetimeIndex) -> Floats:
    return in_seconds(aware.tz_convert("UTC").tz_localize(None).to_numpy())


def step_lengths(days: Array, numbers: Floats) -> Floats:
    """Each day's highest number shows how long its steps are. A day that is cut short follows
    the whole days beside it."""
    highest = pd.Series(numbers).groupby(days).max()
    fitting = np.searchsorted(_STEPS_IN_A_DAY * 25 // 24, highest.to_numpy())
    steps = pd.Series(_STEPS_IN_A_DAY[fitting.clip(max=_STEPS_IN_A_DAY.size - 1)], highest.index)
    whole = steps.where(highest >= steps * 23 // 24).ffill().bfill().fillna(steps.max())
    return np.asarray(DAY / np.maximum(steps, whole).loc[days].to_numpy(), float)


def numbered_starts(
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
        filling = [own for own in (rows, read) if own.size * step == day_length[rows[0]]]
        if filling:
            numbers[rows] = np.nan
            numbers[filling[0]] = np.arange(filling[0].size) + 1
        is_plain.append(
            not filling and read.size * step == numbers[read].max(initial=0) * step == DAY
        )
    return None if is_plain and all(is_plain) else midnight + (numbers - 1) * length
