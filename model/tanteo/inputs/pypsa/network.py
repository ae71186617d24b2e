"""A PyPSA network to a Case."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Array, Floats
from tanteo.common.errors import log
from tanteo.common.names import fold, in_name_order, listing
from tanteo.inputs import size_limits
from tanteo.inputs.clock.labels import with_offsets
from tanteo.inputs.clock.zones import checked_zone
from tanteo.inputs.pypsa import leftovers
from tanteo.inputs.pypsa.branches import link_arrays, passive_arrays
from tanteo.inputs.pypsa.components import ROUNDING, Arrays, Components, Remarks
from tanteo.inputs.pypsa.generators import generator_arrays
from tanteo.inputs.pypsa.joining import Group, joined
from tanteo.inputs.pypsa.limits import limit_arrays
from tanteo.inputs.pypsa.loading import loaded
from tanteo.inputs.pypsa.storage import storage_unit_arrays, store_arrays
from tanteo.inputs.tables.assemble import check_islands
from tanteo.system.case import Case
from tanteo.system.schema import SYSTEM_BUS, make_dataset
from tanteo.system.timeline import chronological_steps

NEGATIVE_LOAD = "negative load"
_UNITS = ("Generator", "StorageUnit", "Store")
_BRANCHES = ("Line", "Transformer", "Link")
_ELECTRICITY = ("", "ac", "dc", "electricity")
Parts = dict[str, Components]


def read_network(path: Path, time_zone: str | None = None) -> Case:
    """Snapshots have no zone, unless the network's `meta` or the caller gives one."""
    remarks = Remarks(path.name or str(path))
    with loaded(path, remarks) as network:
        network = _one_future(network, remarks)
        steps = len(network.snapshots)
        kinds = ("Bus", "Load", *_UNITS, *_BRANCHES)
        parts = {kind: Components(network.components[kind], steps, remarks) for kind in kinds}
        _require_size(parts, steps, remarks.source)
        labels, hours = _labels(network.snapshots, remarks), _hours(network, parts, remarks)
        if zone := network.meta.get("time_zone", time_zone):
            labels = with_offsets(labels, checked_zone(zone), remarks.source)
        demand = _demand(parts["Load"], parts["Bus"])
        units, branches = _units(network, parts, hours, demand), _branches(parts)
        limits, weights, bounds = limit_arrays(network, parts, units[0].arrays, hours)
        units[0].arrays["limit_weight"] = weights
        _note_other_carriers(parts["Bus"])
        for components in filter(len, parts.values()):
            leftovers.refuse_unread(components)
        leftovers.refuse_other_kinds(network, {*kinds, "GlobalConstraint"}, remarks)
        leftovers.note_other_files(network, path, remarks)
    if not any(group.names.size for group in units):
        remarks.refuse("there are no active generators or storage units. Add some.")
    remarks.faults.raise_if_any()
    case = _case(
        units, branches, demand, chronological_steps(labels, hours), limits, bounds, remarks
    )
    check_islands(case, remarks.source, remarks.faults)
    remarks.faults.raise_if_any()
    for note in remarks.notes:
        log.warning(note)
    return case


def _one_future(network: Any, remarks: Remarks) -> Any:
    """What is left after a refusal is read too, for its faults."""
    if network.has_periods:
        remarks.refuse(
            f"it has the investment periods {listing(list(network.periods))}, and tanteo studies "
            "one fleet. Export one period's snapshots and assets as a network without periods."
        )
    if not network.has_scenarios:
        return network
    remarks.refuse(
        f"it has the scenarios {listing(list(network.scenarios))}. Export each with "
        "n.get_scenario(name), as a case of its own."
    )
    return network.get_scenario(network.scenarios[0])


def _require_size(parts: Parts, steps: int, source: str) -> None:
    units, lines = (sum(len(parts[kind]) for kind in kinds) for kinds in (_UNITS, _BRANCHES))
    size_limits.require(steps, size_limits.STEPS, "snapshots", source)
    size_limits.require(units, size_limits.UNITS, "units", source)
    size_limits.require(max(lines, len(parts["Bus"])), size_limits.BUSES, "buses or lines", source)
    widest = max(units, lines, len(parts["Bus"]), len(parts["Load"]))
    size_limits.require(
        widest * steps, size_limits.VALUES_BY_STEP, "components × snapshots", source
    )


def _labels(snapshots: Any, remarks: Remarks) -> list[str]:
    labels = list(map(str, snapshots))
    if isinstance(snapshots, pd.DatetimeIndex) and not snapshots.second.any():
        labels = snapshots.strftime("%Y-%m-%d %H:%M%z").tolist()
    if repeated := [labels[at] for at in np.flatnonzero(pd.Index(labels).duplicated())]:
        remarks.refuse(f"the snapshot {listing(repeated)} appears twice. Give the times in UTC.")
    return labels


def _hours(network: Any, parts: Parts, remarks: Remarks) -> Floats:
    """One length serves a step's costs and its energies."""
    weightings = network.snapshot_weightings
    hours = weightings["objective"].to_numpy(float)
    if (is_void := ~((hours > 0) & np.isfinite(hours))).any():
        remarks.refuse(
            f"the snapshot weighting 'objective' is not above 0 at "
            f"{listing(list(network.snapshots[is_void]))}. Remove those snapshots, or weight them."
        )
        return np.ones(hours.size)
    has_stores = len(parts["StorageUnit"]) or len(parts["Store"])
    if has_stores and not np.allclose(weightings["stores"], hours, rtol=ROUNDING, atol=0):
        remarks.refuse(
            "the snapshot weightings 'stores' and 'objective' differ, and in tanteo a step has one "
            "length. Make them equal."
        )
    return np.asarray(hours)


def _demand(loads: Components, buses: Components) -> pd.DataFrame:
    """By bus and step."""
    taken = -loads.numbers("sign") * loads.numbers("p_set") + np.zeros(loads.steps)
    by_bus = pd.DataFrame(taken).groupby(loads.bus("bus", buses.names)).sum()
    return by_bus.reindex(buses.names, fill_value=0.0)


def _note_other_carriers(buses: Components) -> None:
    carriers = buses.texts("carrier")
    for carrier in np.unique(carriers).tolist():
        buses.note(
            (carriers == carrier) & (fold(carrier) not in _ELECTRICITY),
            f"the carrier is '{carrier}', but tanteo takes every bus for electricity. Its loads "
            "count as demand, and its price in the mean price.",
        )


def _units(network: Any, parts: Parts, hours: Floats, demand: pd.DataFrame) -> list[Group]:
    stores = storage_unit_arrays(parts["StorageUnit"]), store_arrays(parts["Store"], hours)
    most_taken = demand.clip(lower=0).sum().max() + sum(kind["pump_mw"].sum() for kind in stores)
    # With room to spare, so that the limit never has a price.
    found = generator_arrays(parts["Generator"], network, hours, 2 * most_taken or 1.0), *stores
    groups = []
    for kind, arrays in zip(_UNITS, found, strict=True):
        components = parts[kind]
        carrier = components.texts("carrier")
        labels = {
            "technology": np.where(carrier == "", arrays["kind"].ravel(), carrier),
            "unit_bus": components.bus("bus", parts["Bus"].names),
            "holding_firm": _owners(components),
        }
        groups.append(Group(kind, components.names, arrays | labels))
    if any((group.arrays["holding_firm"] != "").any() for group in groups):
        for group in groups:
            is_blank = group.arrays["holding_firm"] == ""
            parts[group.kind].note(is_blank, "no owner is given, so each is a firm of its own.")
    return groups


def _owners(units: Components) -> Array:
    owners = np.full(len(units), "")
    for column in units.static.columns:
        if fold(str(column)) in leftovers.OWNERS:
            given = np.array([_name(cell) for cell in units.static[column]], str)
            units.refuse(
                (owners != "") & (given != "") & (given != owners),
                "owner and firm name different firms. Keep one column.",
            )
            owners = np.where(given == "", owners, given)
    return owners


def _name(cell: object) -> str:
    """A blank makes pandas read a column of whole numbers as floats."""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
    return "" if pd.isna(cell) or text == "nan" else text


def _branches(parts: Parts) -> list[Group]:
    found = passive_arrays([parts["Line"], parts["Transformer"]], parts["Bus"])
    found.append(link_arrays(parts["Link"], parts["Bus"]))
    return [
        Group(kind, parts[kind].names, arrays)
        for kind, arrays in zip(_BRANCHES, found, strict=True)
    ]


def _case(
    units: list[Group],
    branches: list[Group],
    demand: pd.DataFrame,
    steps: xr.Dataset,
    limits: list[str],
    bounds: Arrays,
    remarks: Remarks,
) -> Case:
    hours = steps["hours"]
    names, arrays = joined([*units, _injections(demand, remarks)], hours.size)
    ends = {
        bus for group in branches for end in ("from_bus", "to_bus") for bus in group.arrays[end]
    }
    buses = in_name_order(map(str, {*ends, *arrays["unit_bus"], *demand.index[demand.any(axis=1)]}))
    if empty := demand.index.difference(buses).tolist():
        remarks.note(f"leaving out the buses {listing(empty)}, to which nothing is connected.")
    lines, grid = joined([*branches, _open_ties(buses, ends)], hours.size)
    arrays |= grid | {"demand_mw": demand.loc[buses].to_numpy(float).clip(0)}
    if not lines:
        buses, arrays["unit_bus"] = [SYSTEM_BUS], np.full(len(names), SYSTEM_BUS)
    owners = np.where(arrays["holding_firm"] == "", names, arrays["holding_firm"])
    firms = in_name_order(owners.tolist())
    arrays |= {"holding_unit": np.array(names), "holding_firm": owners}
    arrays |= {"share": np.ones(len(names)), "price_taker": np.array(firms) == NEGATIVE_LOAD}
    fuels, burning = _fuels(names, arrays["fuel_price"])
    named = {"unit": names, "firm": firms, "bus": buses, "line": lines, "fuel": fuels}
    return Case(make_dataset(steps, named | {"limit": limits}, arrays | burning | bounds))


def _injections(demand: pd.DataFrame, remarks: Remarks) -> Group:
    """Demand is never below 0, so what a bus's loads give is a unit whose output must be taken."""
    given = (-demand[(demand < 0).any(axis=1)]).clip(lower=0)
    buses, output = np.array(given.index, str), given.to_numpy(float)
    if buses.size:
        remarks.note(
            f"the loads at {listing(buses.tolist())} are below 0 at times. What they give is the "
            f"fixed output of units of the firm '{NEGATIVE_LOAD}'."
        )
    capacity, label = output.max(axis=1, keepdims=True), np.full(buses.size, NEGATIVE_LOAD)
    arrays = {"capacity_mw": capacity, "availability": output / capacity, "must_take_mw": output}
    arrays |= {"unit_bus": buses, "technology": label, "holding_firm": label}
    arrays |= {"fast_start": np.ones(buses.size, bool), "max_reserve_mw": np.zeros(buses.size)}
    return Group("Load", np.array([f"{NEGATIVE_LOAD} at {bus}" for bus in buses], str), arrays)


def _open_ties(buses: list[str], ends: set[str]) -> Group:
    """Our buses are the ends of lines and links, so one that stands alone gets a link of 0 MW."""
    hub = min(ends, default=buses[0])
    alone = np.array([bus for bus in buses if bus not in ends and bus != hub], str)
    arrays: Arrays = {"from_bus": np.full(alone.size, hub), "to_bus": alone}
    arrays |= dict.fromkeys(("link_mw", "link_reverse_mw"), np.zeros(alone.size))
    return Group("Bus", np.array([f"no link to {bus}" for bus in alone], str), arrays)


def _fuels(names: list[str], price: Floats) -> tuple[list[str], Arrays]:
    """Each series of marginal costs is the price of a fuel, named for the first unit with it."""
    first: dict[bytes, int] = {}
    burnt = [""] * len(names)
    for unit in np.flatnonzero(price.any(axis=1)).tolist():
        burnt[unit] = names[first.setdefault(price[unit].tobytes(), unit)]
    rows = list(first.values())
    return [names[at] for at in rows], {"unit_fuel": np.array(burnt), "fuel_price": price[rows]}
