"""The steps that a demand table lists, and the keys by which other tables pick among them."""

from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InputError
from tanteo.common.names import figure, listing, spelling
from tanteo.inputs import size_limits
from tanteo.inputs.clock.labels import with_offsets
from tanteo.inputs.tables.columns import KEYS, LEVEL_KEYS
from tanteo.inputs.tables.step_lengths import implied_hours
from tanteo.inputs.tables.table import Table
from tanteo.system.timeline import chronological_steps, level_steps


def read_steps(demand: Table) -> tuple[xr.Dataset, Ints]:
    """The timeline, and the step of each row."""
    keys = _key_columns(demand)
    listed = set(zip(*map(demand.names, keys), strict=True))
    size_limits.require(len(listed), size_limits.STEPS, "steps", demand.source)
    if keys == ("time",) and (zone := demand.zones.pop("time", None)):
        buses = pd.DataFrame({"bus": demand.names("bus")}).groupby("bus").indices.values()
        demand.names("time")[:] = with_offsets(demand.names("time"), zone, demand.source, buses)
    spelt, same = [], cache(spelling)
    for key in keys:
        first: dict[str, str] = {}
        spelt.append([first.setdefault(same(name), name) for name in demand.names(key)])
        for index in np.flatnonzero(~demand.given(key)):
            demand.fault(index, key, "is blank; expected a name.")
    places: dict[tuple[str, ...], int] = {}
    step_of_row = np.array(
        [places.setdefault(key, len(places)) for key in zip(*spelt, strict=True)]
    )
    _check_repeats(demand, keys[-1], step_of_row)
    hours = _stated_hours(demand, step_of_row, len(places))
    if keys == LEVEL_KEYS:
        first_rows = np.unique(step_of_row, return_index=True)[1]
        for index in first_rows[np.bincount(step_of_row, demand.given("hours")) == 0]:
            demand.fault(index, "hours", "is blank; expected a number above 0, in h.")
        return level_steps(list(places), np.nan_to_num(hours, nan=1.0)), step_of_row
    labels = [label for (label,) in places]
    if np.isnan(hours).any():
        first_rows = np.unique(step_of_row, return_index=True)[1]
        hours = np.where(np.isnan(hours), implied_hours(demand, labels, first_rows), hours)
    return chronological_steps(labels, hours), step_of_row


def _key_columns(demand: Table) -> tuple[str, ...]:
    if not len(demand):
        raise InputError(f"{demand.source} has headings but no rows.")
    used = [key for key in KEYS if demand.given(key).any()]
    if used == ["time"]:
        return ("time",)
    if "time" in used:
        raise InputError(
            f"{demand.source} has both time and {listing(used[:-1])}. Keep time for a "
            "chronology, or period, subperiod and level for load levels."
        )
    if missing := [name for name in (*LEVEL_KEYS, "hours") if not demand.given(name).any()]:
        raise InputError(
            f"{demand.source} has no {listing(missing)}. It needs either time, or period, "
            "subperiod, level and hours. For metered demand, see `tanteo levels`."
        )
    return LEVEL_KEYS


def _check_repeats(demand: Table, key: str, step_of_row: Ints) -> None:
    seen: dict[tuple[str, int], int] = {}
    for index, place in enumerate(zip(demand.names("bus"), step_of_row.tolist(), strict=True)):
        if seen.setdefault(place, index) != index and (name := demand.names(key)[index]):
            hint = " If the clocks went back, give each time its offset." * (key == "time")
            demand.fault(index, key, f"is '{name}', as in row {demand.rows[seen[place]]}.{hint}")


def _stated_hours(demand: Table, step_of_row: Ints, steps: int) -> Floats:
    hours, stated = np.full(steps, np.nan), demand["hours"]
    for index in np.flatnonzero(~np.isnan(stated)):
        earlier = hours[step_of_row[index]]
        if np.isnan(earlier):
            hours[step_of_row[index]] = stated[index]
        elif earlier != stated[index]:
            problem = f"is {figure(stated[index])}; an earlier row gives {figure(earlier)}."
            demand.fault(index, "hours", problem)
    return hours
