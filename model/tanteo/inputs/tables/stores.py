"""Reservoirs and storage: their sizes, their limits, and the water that flows in."""

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Floats
from tanteo.common.errors import log
from tanteo.common.names import figure, listing
from tanteo.inputs.clock.spans import Grain, floor
from tanteo.inputs.clock.timestamps import HOUR, in_seconds
from tanteo.inputs.tables.fleet import Fleet
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.series import Series, named_series
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.table import Table

_UNEVENNESS = 0.1  # months differ in length, and so do days when the clocks change


def store_arrays(
    fleet: Fleet, tables: Tables, steps: Steps, in_service: Floats
) -> dict[str, Array]:
    size, is_storage = fleet.numbers("storage_mwh", np.nan), fleet.kinds == "storage"
    is_cyclic = (fleet.numbers("cyclic", 0) == 1) & ~np.isnan(size)
    initial = _or(fleet.numbers("initial_mwh", np.nan), size / 2 * ~is_cyclic)
    final = _or(fleet.numbers("final_mwh", np.nan), initial)
    charge = _or(fleet.numbers("charge_mw", np.nan), fleet.numbers("capacity_mw", 0))
    arrays: dict[str, Array] = {
        "pump_mw": np.where(is_storage, charge, fleet.numbers("pump_mw", 0)),
        "efficiency": _or(fleet.numbers("efficiency", 0), 0) * (fleet.kinds != "thermal"),
        "storage_mwh": size,
        "initial_mwh": np.where(np.isnan(size), 0.0, initial),
        "final_mwh": np.where(np.isnan(size), 0.0, final),
        "cyclic": is_cyclic,
        "run_of_river": fleet.numbers("run_of_river", 0),
    }
    limits = _level_limits(fleet, tables["reservoirs"], steps, arrays, in_service)
    return arrays | limits | _inflows(fleet, tables["inflows"], steps)


def _or(values: Floats, otherwise: Floats | float) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _inflows(fleet: Fleet, table: Table, steps: Steps) -> dict[str, Array]:
    if not len(table):
        return {}
    if steps.is_chronological and len(set(table.names("period"))) == 1:
        table.clear("period")  # a chronology is one period
    period = pd.factorize(np.array(steps.keys.get("period", [""] * steps.size)))[0]
    by_period = np.zeros((len(fleet.names), period.max() + 1))
    rate = np.zeros((len(fleet.names), steps.size))
    budget = np.zeros(rate.shape, int)
    packed = []
    for series in named_series(table, steps, fleet.names, "a unit"):
        [unit], energy = series.places, series.values("energy_mwh", 0.0)
        if fleet.kinds[unit] != "hydro":
            series.refuse(fleet.names[unit], "expected one from hydro.")
        elif steps.is_chronological and series.picks.is_keyed[series.row[series.is_given]].any():
            rate[unit] = energy / _span_hours(series, steps)
            if series.picks.cut_steps:
                rate[unit] = _spread(series, steps)
            if (
                series.picks.grain[series.rows] >= Grain.INTERVAL
            ).any() and not series.is_given.all():
                log.warning(
                    f"{table.source}: no row gives {fleet.names[unit]} an inflow in "
                    f"{steps.describe(~series.is_given)}. If that time is dry, give it a row of 0."
                )
            budget[unit] = pd.factorize(series.row)[0]
            if energy.any() and _skips_steps_evenly(series, steps):
                packed.append(series)
        else:
            by_period[unit, period] = energy
    if packed:
        _warn_of_packed_inflows(packed, fleet, steps)
    return {"inflow_mwh": by_period, "inflow_mw": rate, "budget": budget}


def _spread(series: Series, steps: Steps) -> Floats:
    """In MW by step, with each row's energy arriving evenly over its own time."""
    times, calendar = series.picks.times, steps.calendar
    assert times and calendar
    start, end = calendar.place(times.spans, times.is_second_pass)
    hours = np.where(end > start, (end - start) / HOUR, steps.hours[times.step])
    hours = np.where(series.picks.is_keyed, hours, steps.hours.sum())
    means, covered = series.means(series.table[series.heading or "energy_mwh"] / hours, calendar)
    return np.nan_to_num(means) * covered


def _skips_steps_evenly(series: Series, steps: Steps) -> bool:
    """Such rows, weekly ones for example, most likely each stand for the time until the next."""
    given = np.flatnonzero(series.is_given)
    rows, firsts = np.unique(series.row[given], return_index=True)
    grains, firsts = np.unique(series.picks.grain[rows]), np.sort(given[firsts])
    is_plain = grains.size > 1 or grains.max(initial=0) >= Grain.INTERVAL
    if rows.size < 2 or is_plain or series.is_given[firsts[1:] - 1].any():
        return False
    starts = steps.hours.cumsum() - steps.hours
    if steps.calendar:
        starts = in_seconds(floor(steps.calendar.starts.clock, grains[0]))
    spacing = np.diff(starts[firsts])
    return bool(np.ptp(spacing) <= _UNEVENNESS * spacing.max())


def _warn_of_packed_inflows(packed: list[Series], fleet: Fleet, steps: Steps) -> None:
    first, names = packed[0], listing([fleet.names[inflow.places[0]] for inflow in packed])
    index = int(first.row[first.is_given.argmax()])
    span = ("step", "day", "month", "year")[first.picks.grain[index]]
    log.warning(
        f"{first.table.where(index)}: the inflows of {names} are evenly spaced, but each arrives "
        f"whole in the one {span} that its row names, and none in "
        f"{steps.describe(~first.is_given)}. To spread them, name each row's whole span, as in "
        "2018-W09 or 2018-03-01 - 2018-03-07. If the time between is dry, give it rows of 0."
    )


def _span_hours(series: Series, steps: Steps) -> Floats:
    """By step, the whole length of the span that its row names. With no key, that is the case."""
    picks, row = series.picks, series.row
    hours = np.where(picks.is_keyed[row], steps.hours, steps.hours.sum())
    if not (picks.times and steps.calendar):
        return hours
    edges = steps.calendar.place(picks.times.spans.at(row), picks.times.is_second_pass[row])
    is_wider = picks.is_keyed[row] & (picks.grain[row] > Grain.MOMENT)
    return np.where(is_wider, steps.calendar.hours_in(*edges), hours)


def _level_limits(
    fleet: Fleet, table: Table, steps: Steps, arrays: dict[str, Array], in_service: Floats
) -> dict[str, Array]:
    if not len(table):
        return {}
    least = np.zeros((len(fleet.names), steps.size))
    most = np.full(least.shape, np.inf)
    periods = steps.keys.get("period")
    for series in named_series(table, steps, fleet.names, "a unit"):
        [unit] = series.places
        size, final = arrays["storage_mwh"][unit], arrays["final_mwh"][unit]
        least[unit], most[unit] = series.values("min_mwh", 0.0), series.values("max_mwh", np.inf)
        if not fleet.is_given("storage_mwh", unit):
            series.refuse(fleet.names[unit], "expected one that has a storage_mwh.")
        for index in np.unique(series.row[least[unit] > size]).tolist():
            problem = f"is {figure(table['min_mwh'][index])}, above storage_mwh {figure(size)}."
            table.fault(index, "min_mwh", problem)
        there = np.flatnonzero(in_service[unit])
        if not there.size:
            continue
        last = periods.index(periods[there[-1]]) if periods else there[-1]
        span = "the case" if there[-1] == steps.size - 1 else "its service"
        is_free = arrays["cyclic"][unit] or (periods and fleet.kinds[unit] == "storage")
        if most[unit, last] < final and not is_free:
            problem = (
                f"is {figure(most[unit, last])} at the end of {span}, below the unit's final "
                f"level of {figure(final)} MWh. Raise it, or give a lower final_mwh."
            )
            table.fault(series.row[last], "max_mwh", problem)
    return {"min_level_mwh": least, "max_level_mwh": most}
