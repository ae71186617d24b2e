"""The steps that a demand table lists, and the keys by which other tables pick among them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np
import xarray as xr

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InputError
from tanteo.common.names import figure, listing, spelling
from tanteo.inputs import limits
from tanteo.inputs.tables.columns import KEYS, LEVEL_KEYS
from tanteo.inputs.tables.declarations import Kind
from tanteo.inputs.tables.step_lengths import implied_hours
from tanteo.inputs.tables.table import Table
from tanteo.inputs.text.timestamps import looks_like_timestamp, parse_timestamps, split_interval
from tanteo.system.timeline import chronological_steps, level_steps


def read_steps(demand: Table) -> tuple[xr.Dataset, Ints]:
    """The timeline, and the step of each row."""
    keys = _key_columns(demand)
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
    limits.require(len(places), limits.STEPS, "steps", demand.source)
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


def key_values(steps: xr.Dataset) -> dict[str, list[str]]:
    """Each key that this kind of timeline has, by step."""
    if "level" not in steps.coords:
        return {"time": steps["step"].values.tolist()}
    coordinates = {"period": "step_period", "subperiod": "subperiod", "level": "level"}
    return {key: steps[name].values.tolist() for key, name in coordinates.items()}


def steps_of_rows(table: Table, steps: xr.Dataset) -> Iterator[tuple[int, Ints]]:
    """Each row with the steps that its keys pick. A blank key picks all."""
    values = key_values(steps)
    for key in KEYS:
        if key not in values and table.given(key).any():
            table.fault(
                int(table.given(key).argmax()),
                key,
                f"is given, but the demand table has no {key}. Use {listing(list(values))}.",
            )
    named = {key: _spelt_as_demand(table, key, by_step) for key, by_step in values.items()}
    everything = np.arange(steps.sizes["step"])
    groups: dict[tuple[str, ...], dict[tuple[str, ...], list[int]]] = {}
    for index in range(len(table)):
        keys = tuple(key for key in values if table.names(key)[index])
        picked = tuple(named[key][index] for key in keys)
        if not keys:
            yield index, everything
        elif all(picked):
            if keys not in groups:
                groups[keys] = defaultdict(list)
                for step, own in enumerate(zip(*(values[key] for key in keys), strict=True)):
                    groups[keys][own].append(step)
            if found := groups[keys].get(picked):
                yield index, np.array(found)
            else:
                table.fault(index, listing(keys), f"are {', '.join(picked)}, which is not a step.")


def _spelt_as_demand(table: Table, key: str, by_step: list[str]) -> list[str]:
    """Each row's key as the demand table spells it, or blank."""
    known = list(dict.fromkeys(by_step))
    if key == "time" and looks_like_timestamp(known[0]):
        _respell_timestamps(table, known)
    places = table.look_up(key, known, f"a {key} of the demand table")
    return [known[at] if at >= 0 else "" for at in places]


def _respell_timestamps(table: Table, labels: list[str]) -> None:
    """Excel rewrites the timestamps of a file that it saves, and a download's steps have labels
    of our making. A time with no offset is on the steps' own clock."""
    strange = sorted(set(table.names("time")) - {"", *labels})
    if not strange:
        return
    steps = parse_timestamps(labels)
    by_instant = dict(zip(steps.instants.tolist(), labels, strict=True))
    by_clock: dict[object, list[str]] = defaultdict(list)
    for clock, label in zip(steps.clock.tolist(), labels, strict=True):
        by_clock[clock].append(label)

    def found(day_first: bool) -> dict[str, list[str]]:
        times = parse_timestamps([split_interval(name)[0] for name in strange], day_first)
        rows = zip(strange, times.instants.tolist(), np.isnan(times.offset_s), strict=True)
        return {
            name: by_clock[at] if is_local else [by_instant[at]]
            for name, at, is_local in rows
            if at is not None and at in (by_clock if is_local else by_instant)
        }

    meant = max(found(True), found(False), key=len)
    names, passes = table.names("time"), Counter[tuple[str, ...]]()
    others = [table.names(c.name) for c in table.spec.columns if c.kind is Kind.NAME]
    for index, name in enumerate(names):
        if len(meant.get(name, ())) > 1:  # the repeated hour: like rows take its passes in turn
            row = tuple(column[index] for column in others)
            names[index] = meant[name][passes[row] % len(meant[name])]
            passes[row] += 1
    table.rename("time", {name: own[0] for name, own in meant.items()})
