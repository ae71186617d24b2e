"""A rolled dispatch as arrays, so that it is solved once and priced by each model.

A schedule is constant over each step of its window. So what is intended at a moment is kept by
those steps, and the moments are laid end to end along `entry`.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from tanteo.market.schedule import Arrays
from tanteo.methods.realtime.horizon import Day, spread
from tanteo.methods.realtime.operating import Moment
from tanteo.results.variables import SCHEDULE, Variable, as_variables
from tanteo.system.window import State

DONE = {
    name: variable
    for name, variable in SCHEDULE.items()
    if "step" in variable.dimensions and "limit" not in variable.dimensions
}
_DIARY = DONE | {
    "planned_on": Variable(("unit", "entry"), "", "The state that is intended"),
    "planned_water_mw": Variable(("store", "entry"), "MW", "The water that is to be used"),
    "planned_level_mwh": Variable(("store", "entry"), "MWh", "The level that is to be reached"),
    "outlook_demand_mw": Variable(("bus", "entry"), "MW", "The demand that is planned for"),
    "outlook_reserve_mw": Variable(("now", "step"), "MW", "The reserve that is planned for"),
    "step_gap": Variable(("now",), "", "The proven gap of the commitment at each moment"),
}


def entry_of(day: Day, moment: Moment) -> Arrays:
    edges, stores = day.edges(moment.now), day.case.has_store
    return {
        "planned_on": moment.on[:, edges[:-1]].round().astype(np.int8),
        "planned_water_mw": moment.water_mw[stores][:, edges[:-1]],
        "planned_level_mwh": moment.level_mwh[stores][:, edges[:-1]],
        "outlook_demand_mw": moment.outlook["demand_mw"][:, edges[1:] - 1],
        "outlook_reserve_mw": moment.outlook["reserve_mw"][None],
        "step_gap": np.array([moment.gap]),
    }


def diary_of(entries: Sequence[Arrays], done: Arrays) -> xr.Dataset:
    """Its units are the pools."""
    axis = {name: int("entry" in variable.dimensions) for name, variable in _DIARY.items()}
    intended = {
        name: np.concatenate([entry[name] for entry in entries], axis[name]) for name in entries[0]
    }
    return xr.Dataset(as_variables(done | intended, _DIARY))


def done_in(diary: xr.Dataset) -> Arrays:
    return {name: diary[name].values for name in DONE}


def moments_of(day: Day, diary: xr.Dataset) -> Iterator[Moment]:
    """As the operator gave them, in all that a window at each can see."""
    arrays = {str(name): array.values for name, array in diary.items()}
    done, stores, states, first = done_in(diary), day.case.has_store, [State.of(day.case)], 0
    past = Moment.of(0, day.case, done, (), 0.0)
    for now in range(day.hours.size):
        edges, known = day.edges(now), day.known(now)
        entries = slice(first, first := first + edges.size - 1)
        on, water, level = past.on.copy(), past.water_mw.copy(), past.level_mwh.copy()
        demand = known["demand_mw"].copy()
        on[:, now:] = spread(arrays["planned_on"][:, entries], edges)
        water[stores, now:] = spread(arrays["planned_water_mw"][:, entries], edges)
        level[stores, now:] = spread(arrays["planned_level_mwh"][:, entries], edges)
        demand[:, edges[1:] - 1] = arrays["outlook_demand_mw"][:, entries]
        outlook = known.with_demand(demand).replace(reserve_mw=arrays["outlook_reserve_mw"][now])
        yield Moment(now, outlook, on, water, level, tuple(states), float(arrays["step_gap"][now]))
        states.append(
            states[-1].after_step(day.case, now, {n: v[..., now] for n, v in done.items()})
        )
