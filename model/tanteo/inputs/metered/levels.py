"""Groups an unbroken record of load into periods, day types and load levels."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.common.errors import log
from tanteo.common.names import figure
from tanteo.inputs.clock.timestamps import HOUR
from tanteo.inputs.metered.days_off import public_holidays
from tanteo.inputs.metered.load import Load, read_load
from tanteo.inputs.metered.settings import DAYS, Metering

_LEAP_YEAR_HOURS = 8784


def load_levels(path: str | PathLike[str], settings: Metering | None = None) -> pd.DataFrame:
    """A demand table of load levels, with every hour and every MWh of a metered file."""
    settings = settings or Metering()
    load = _cut_at_midnights(read_load(Path(path), settings))
    dates = load.local(load.edges[:-1]).tz_localize(None).normalize()
    hours = np.diff(load.edges) / HOUR
    rows = [
        (*stage, *level)
        for stage, steps in calendar_stages(dates, settings, hours.sum()).items()
        for level in _levels(hours[steps], load.mw[steps], settings)
    ]
    table = pd.DataFrame(rows, columns=["period", "subperiod", "level", "hours", "demand_mw"])
    for period, total in table.groupby("period")["hours"].sum().items():
        if total < 24 and table["period"].nunique() > 1:
            log.warning(
                f"Period {period} has only {figure(total)} h. Is {load.zone} the time zone?"
            )
    return table


def calendar_stages(
    dates: pd.DatetimeIndex, settings: Metering, hours: float
) -> dict[tuple[str, str], Ints]:
    """The steps of each period and day type, from each step's date and the hours of them all."""
    day_of_step, days = pd.factorize(dates)
    period_of_day, periods = pd.factorize(_periods(days, settings, hours))
    day_types = list(settings.day_types)
    stage = (period_of_day * len(day_types) + _day_types(days, settings))[day_of_step]
    return {
        (str(periods[code // len(day_types)]), str(day_types[code % len(day_types)])): steps
        for code, steps in sorted(pd.Series(stage).groupby(stage).indices.items())
    }


def _cut_at_midnights(load: Load) -> Load:
    """So that a step of any length lies within one day."""
    first, last = load.local(load.edges[[0, -1]]).tz_localize(None).normalize()
    midnights = pd.date_range(first, last, unit="s")
    is_summer = np.ones(len(midnights), bool)
    cuts = midnights.tz_localize(load.zone, ambiguous=is_summer, nonexistent="shift_forward").asi8
    edges = np.union1d(load.edges, cuts[(cuts > load.edges[0]) & (cuts < load.edges[-1])])
    return Load(edges, load.mw[np.searchsorted(load.edges, edges[:-1], "right") - 1], load.zone)


def _periods(days: pd.DatetimeIndex, settings: Metering, hours: float) -> Array:
    """Up to a year, a period is named by its number. Beyond, the year goes before it."""
    year = days.year
    if not isinstance(settings.periods, str):
        names = {month: name for name, months in settings.periods.items() for month in months}
        within = [names[month] for month in days.month]
    elif settings.periods == "week":
        year, within = days.isocalendar().year, list(days.isocalendar().week)
    elif settings.periods == "year":
        return np.array(year, str)
    else:
        within = list(getattr(days, settings.periods))
    if len(set(year)) == 1 or (hours <= _LEAP_YEAR_HOURS and settings.periods != "week"):
        return np.array(within, str)
    mark = {"week": "W", "quarter": "Q", "month": "M"}.get(str(settings.periods), "")
    return np.array([f"{y}-{mark}{part}" for y, part in zip(year, within, strict=True)])


def _day_types(days: pd.DatetimeIndex, settings: Metering) -> Array:
    type_of = {
        day: at for at, weekdays in enumerate(settings.day_types.values()) for day in weekdays
    }
    days_off = public_holidays(settings.holidays, set(days.year)) if "holiday" in type_of else set()
    return np.array([type_of[DAYS[-1 if d.date() in days_off else d.weekday()]] for d in days])


def _levels(hours: Floats, mw: Floats, settings: Metering) -> Iterator[tuple[str, float, float]]:
    """Slices of the duration curve. A step that straddles two levels is shared between them."""
    order = np.argsort(-mw, kind="stable")
    elapsed = np.append(0, np.cumsum(hours[order]))
    energy = np.append(0, np.cumsum((hours * mw)[order]))
    shares = np.append(0, np.cumsum(list(settings.shares.values())))
    cuts = shares / shares[-1] * elapsed[-1]
    lengths = np.diff(cuts)
    means = np.diff(np.interp(cuts, elapsed, energy)) / lengths
    for name, length, mean in zip(settings.shares, lengths, means, strict=True):
        yield name, float(f"{length:.12g}"), float(f"{mean:.12g}")
