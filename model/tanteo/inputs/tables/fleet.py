"""The units of a case, from the tables that describe them."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass

import numpy as np
import xarray as xr

from tanteo.common.arrays import Array, Floats
from tanteo.common.errors import log
from tanteo.common.names import figure, in_name_order, listing
from tanteo.inputs import limits
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.steps import steps_of_rows
from tanteo.inputs.tables.table import Table
from tanteo.system.schema import PLAIN_UNIT_COLUMNS, VARIABLES

# Blocks may miss the capacity, and shares may miss 1, by this much of it: 0.333 three times.
ROUNDING = 2e-3


@dataclass(frozen=True)
class Fleet:
    """Thermal and hydro units together in name order, with the row that declares each."""

    names: list[str]
    rows: list[tuple[Table, int]]

    @classmethod
    def of(cls, tables: Tables) -> "Fleet":
        limits.require(
            len(tables["units"]) + len(tables["hydro"]), limits.UNITS, "units", "The case"
        )
        rows: dict[str, tuple[Table, int]] = {}
        for table in (tables["units"], tables["hydro"]):
            for index, name in enumerate(table.names("unit")):
                if name in rows:
                    earlier, at = rows[name]
                    where = f"{earlier.source}, row {earlier.rows[at]}"
                    table.fault(index, "unit", f"'{name}' appears twice: it is also in {where}.")
                elif name:
                    rows[name] = table, index
        names = in_name_order(rows)
        return cls(names, [rows[name] for name in names])

    @property
    def is_hydro(self) -> Array:
        return np.array([table.spec.name == "hydro" for table, _ in self.rows], bool)

    def numbers(self, column: str, otherwise: float | str) -> Floats:
        """A column by unit. `otherwise` is for the units whose table lacks it."""
        values = [t[column][at] if t.spec.has(column) else otherwise for t, at in self.rows]
        return np.array(values, float)

    def texts(self, column: str) -> list[str]:
        return [table.names(column)[index] for table, index in self.rows]

    def rows_by_unit(self, table: Table, hydro: bool | None = None) -> dict[int, list[int]]:
        """A table's rows for each unit. With `hydro`, only units of that kind are allowed."""
        grouped, is_hydro = defaultdict(list), self.is_hydro
        for index, unit in enumerate(table.look_up("unit", self.names, "a unit")):
            if unit >= 0 and hydro is not None and is_hydro[unit] != hydro:
                wanted = "hydro" if hydro else "units"
                table.fault(index, "unit", f"is '{self.names[unit]}'; expected one from {wanted}.")
            elif unit >= 0:
                grouped[unit].append(index)
        return grouped


def unit_arrays(fleet: Fleet, tables: Tables, steps: xr.Dataset) -> dict[str, Array]:
    columns = (*PLAIN_UNIT_COLUMNS, "pump_mw", "efficiency")
    arrays: dict[str, Array] = {
        name: fleet.numbers(name, VARIABLES[name].default) for name in columns
    }
    is_hydro = fleet.is_hydro
    usual = np.where(is_hydro, np.where(arrays["pump_mw"] > 0, "pumping", "hydro"), "thermal")
    is_quick = ("level" not in steps.coords) & (arrays["min_up_hours"] <= 1)
    fast_start = fleet.numbers("fast_start", 0)
    hours, output = fleet.numbers("initial_hours", np.nan), fleet.numbers("initial_mw", np.nan)
    hours = np.where(np.isnan(hours), np.where(output > 0, np.inf, -np.inf), hours)
    return {
        **arrays,
        "kind": np.where(is_hydro, "hydro", "thermal"),
        "technology": np.array(
            [given or str(u) for given, u in zip(fleet.texts("technology"), usual, strict=True)]
        ),
        "efficiency": np.nan_to_num(arrays["efficiency"]),
        "shutdown_headroom_mw": arrays["shutdown_ramp_mw"],
        "must_run": fleet.numbers("must_run", 0) == 1,
        "fast_start": np.where(np.isnan(fast_start), is_quick, fast_start == 1),
        "initial_hours": hours,
        "initial_mw": np.where(hours > 0, output, 0.0),
        "inflow_mwh": _inflows(fleet, tables["inflows"], steps),
        **_availability(fleet, tables["availability"], steps, arrays["capacity_mw"]),
        **_cost_blocks(fleet, tables["cost_blocks"], arrays["capacity_mw"]),
        **_startup_tiers(fleet, tables["startup_costs"]),
    }


def check_without_steps(fleet: Fleet, tables: Tables) -> None:
    """Finds those faults of `unit_arrays` that need no timeline."""
    fleet.rows_by_unit(tables["inflows"], hydro=True)
    fleet.rows_by_unit(tables["availability"])
    _cost_blocks(fleet, tables["cost_blocks"], fleet.numbers("capacity_mw", 0))
    _startup_tiers(fleet, tables["startup_costs"])


def holdings(fleet: Fleet, table: Table) -> dict[str, Array]:
    """Who owns what share of each unit."""
    shared = fleet.rows_by_unit(table)
    _warn_of_blank_firms(fleet, shared)
    held: list[tuple[str, str, float]] = []
    for unit, (name, firm) in enumerate(zip(fleet.names, fleet.texts("firm"), strict=True)):
        if unit not in shared:
            held.append((name, firm or name, 1.0))
            continue
        shares: dict[str, float] = {}
        for index in shared[unit]:
            owner = table.names("firm")[index]
            if owner in shares:
                table.fault(index, "firm", f"'{owner}' appears twice for this unit.")
            shares[owner] = table["share"][index]
        total = sum(shares[owner] for owner in in_name_order(shares))
        if abs(total - 1) > ROUNDING:
            table.fault(shared[unit][0], "share", f"sums to {total:.6g} for this unit; expected 1.")
        scale = total if abs(total - 1) > 1e-12 and total > 0 else 1.0
        held += [(name, owner, shares[owner] / scale) for owner in in_name_order(shares)]
    columns = ("holding_unit", "holding_firm", "share")
    return {name: np.array([row[at] for row in held]) for at, name in enumerate(columns)}


def _warn_of_blank_firms(fleet: Fleet, shared: Container[int]) -> None:
    """People write a firm once, beside the first of its units."""
    firms = fleet.texts("firm")
    with_firms = {table.source for (table, _), firm in zip(fleet.rows, firms, strict=True) if firm}
    blank = defaultdict(list)
    for unit, (table, _) in enumerate(fleet.rows):
        if not firms[unit] and unit not in shared and table.source in with_firms:
            blank[table.source].append(fleet.names[unit])
    for source, names in blank.items():
        log.warning(
            f"{source}: firm is blank for {listing(names)}, so each is a firm of its own. If a "
            "firm above owns it, write the firm in every row."
        )


def _inflows(fleet: Fleet, table: Table, steps: xr.Dataset) -> Floats:
    periods = steps["period"].values.tolist()
    inflow = np.zeros((len(fleet.names), len(periods)))
    if "level" not in steps.coords and len(set(table.names("period"))) == 1:
        table.rename("period", {table.names("period")[0]: ""})  # a chronology is one period
    places = table.look_up("period", periods, "a period of the demand table")
    for unit, rows in fleet.rows_by_unit(table, hydro=True).items():
        for index in rows:
            period = places[index] if table.names("period")[index] else slice(None)
            inflow[unit, period] = table["energy_mwh"][index]
    return inflow


def _availability(
    fleet: Fleet, table: Table, steps: xr.Dataset, capacity: Floats
) -> dict[str, Array]:
    availability = np.repeat(fleet.numbers("availability", 1)[:, None], steps.sizes["step"], axis=1)
    must_take = np.zeros_like(availability)
    units = table.look_up("unit", fleet.names, "a unit")
    shares, floors = table["availability"], table["min_mw"]
    for index, picked in steps_of_rows(table, steps):
        if (unit := units[index]) >= 0:
            available = shares[index] * capacity[unit]
            if floors[index] > available * (1 + ROUNDING):
                problem = f"is {figure(floors[index])}, above the {figure(available)} MW available."
                table.fault(index, "min_mw", problem)
            availability[unit, picked] = shares[index]
            must_take[unit, picked] = min(floors[index], available)
    return {"availability": availability, "must_take_mw": must_take}


def _cost_blocks(fleet: Fleet, table: Table, capacity: Floats) -> dict[str, Array]:
    grouped = fleet.rows_by_unit(table, hydro=False)
    most = max(map(len, grouped.values()), default=0)
    limits.require(most, limits.BLOCKS, "blocks for one unit", table.source)
    size, cost = np.zeros((2, len(fleet.names), most))
    for unit, rows in grouped.items():
        sizes, costs = table["size_mw"][rows], table["cost"][rows]
        for at in np.flatnonzero(np.diff(costs) < 0) + 1:
            problem = f"falls from {figure(costs[at - 1])} to {figure(costs[at])}"
            table.fault(rows[at], "cost", f"{problem}; expected blocks in rising cost.")
        if abs(sizes.sum() - capacity[unit]) > ROUNDING * capacity[unit] + 1e-9:
            table.fault(
                rows[0],
                "size_mw",
                f"sums to {figure(sizes.sum())} for this unit; expected its capacity_mw, "
                f"{figure(capacity[unit])}.",
            )
        elif sizes.any():
            widest_last = np.flatnonzero(sizes)[-1]
            sizes[widest_last] = max(sizes[widest_last] + capacity[unit] - sizes.sum(), 0)
        size[unit, : len(rows)], cost[unit, : len(rows)] = sizes, costs
    return {"block_mw": size, "block_cost": cost}


def _startup_tiers(fleet: Fleet, table: Table) -> dict[str, Array]:
    plain = fleet.numbers("startup_cost", 0)
    tiers = [[(0.0, cost)] for cost in plain]
    for unit, rows in fleet.rows_by_unit(table, hydro=False).items():
        limits.require(len(rows), limits.BLOCKS, "tiers for one unit", table.source)
        rows = sorted(rows, key=lambda index: table["hours_off"][index])
        hours, costs = table["hours_off"][rows], table["cost"][rows]
        for at in np.flatnonzero(np.diff(hours) == 0) + 1:
            table.fault(rows[at], "hours_off", f"is {figure(hours[at])} twice for this unit.")
        for at in np.flatnonzero(np.diff(costs) < 0) + 1:
            problem = f"falls from {figure(costs[at - 1])} to {figure(costs[at])}"
            table.fault(rows[at], "cost", f"{problem}; expected a colder start to cost no less.")
        tiers[unit] = list(zip(hours, costs, strict=True))
        if hours[0] > 0 and 0 < plain[unit] < costs[0]:
            tiers[unit].insert(0, (0.0, plain[unit]))
    return padded_tiers(tiers)


def padded_tiers(tiers: list[list[tuple[float, float]]]) -> dict[str, Array]:
    shape = len(tiers), max(map(len, tiers), default=1)
    hours, cost = np.full(shape, np.inf), np.zeros(shape)
    for unit, own in enumerate(tiers):
        hours[unit, : len(own)], cost[unit, : len(own)] = zip(*own, strict=True)
    return {"tier_hours": hours, "tier_cost": cost}
