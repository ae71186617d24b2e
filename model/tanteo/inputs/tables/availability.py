"""How much of each unit is there in each step."""

import numpy as np

from tanteo.common.arrays import Array, Floats
from tanteo.common.names import figure
from tanteo.inputs.tables.fleet import ROUNDING, Fleet
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.notices import in_force, shares_left
from tanteo.inputs.tables.outages import outage_shares
from tanteo.inputs.tables.series import named_series
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.table import Table, places_in


def availability_arrays(
    fleet: Fleet, tables: Tables, steps: Steps, in_service: Floats
) -> dict[str, Array]:
    """The unit's own, then its technology's, and then its rows or its column. An outage replaces
    the first, which is an allowance for outages, and multiplies the others, which are a profile."""
    table, outages = tables["availability"], in_force(tables["outages"])
    capacity = fleet.numbers("capacity_mw", 0)
    share = np.repeat(fleet.numbers("availability", 1)[:, None], steps.size, axis=1)
    must_take, is_profile = np.zeros(share.shape), np.zeros(share.shape, bool)
    outage_share, in_service = np.zeros(share.shape), in_service.copy()
    for series in named_series(table, steps, fleet.names, "a unit", fleet.by_technology):
        for unit in series.places:
            share[unit] = series.values("availability", share[unit])
            is_profile[unit] |= series.is_given
            if table.spec.has("min_mw"):
                must_take[unit] = series.values("min_mw", 0.0)
                outage_share[unit] = series.values("outage_share", 0.0)
                in_service[unit] *= series.values("in_service", 1.0)
    if table.spec.has("min_mw") and table["min_mw"].any():
        _check_floors(table, fleet, capacity)
    units = np.array(outages.look_up("unit", fleet.names, "a unit"), int)
    shares = shares_left(outages, np.where(units >= 0, capacity[units], np.nan))
    for unit, covered, left in outage_shares(outages, steps, units, shares):
        share[unit] = (
            left * np.where(is_profile[unit], share[unit], 1) + (1 - covered) * share[unit]
        )
        must_take[unit] *= left + (1 - covered)
    for unit in np.flatnonzero(must_take.any(axis=1)).tolist():
        must_take[unit] = np.minimum(must_take[unit], share[unit] * capacity[unit])
    return {
        "availability": share,
        "must_take_mw": must_take,
        "outage_share": outage_share,
        "in_service": in_service,
    }


def _check_floors(table: Table, fleet: Fleet, capacity: Floats) -> None:
    units = np.array(places_in(table.names("unit"), fleet.names), int)
    available, floors = table["availability"] * capacity[units], table["min_mw"]
    for index in np.flatnonzero((units >= 0) & (floors > available * (1 + ROUNDING))):
        problem = f"is {figure(floors[index])}, above the {figure(available[index])} MW available."
        table.fault(index, "min_mw", problem)
