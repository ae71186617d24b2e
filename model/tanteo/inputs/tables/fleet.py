"""The units of a case, from the tables that describe them."""

from collections import defaultdict
from collections.abc import Container
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.errors import log
from tanteo.common.names import figure, in_name_order, listing, suggestion
from tanteo.inputs import size_limits
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.table import Table, places_in
from tanteo.system.schema import PLAIN_UNIT_COLUMNS, VARIABLES

# Blocks may miss the capacity, and shares may miss 1, by this much of it: 0.333 three times.
ROUNDING = 2e-3
KIND_OF_TABLE = {"units": "thermal", "hydro": "hydro", "storage": "storage"}


@dataclass(frozen=True)
class Fleet:
    """Thermal, hydro and storage units together in name order, with the row that declares each."""

    names: list[str]
    rows: list[tuple[Table, int]]

    @classmethod
    def of(cls, tables: Tables) -> "Fleet":
        declaring = [tables[name] for name in KIND_OF_TABLE]
        size_limits.require(sum(map(len, declaring)), size_limits.UNITS, "units", "The case")
        rows: dict[str, tuple[Table, int]] = {}
        for table in declaring:
            for index, name in enumerate(table.names("unit")):
                if name in rows:
                    earlier, at = rows[name]
                    where = f"{earlier.source}, row {earlier.rows[at]}"
                    table.fault(index, "unit", f"'{name}' appears twice: it is also in {where}.")
                elif name:
                    rows[name] = table, index
        names = in_name_order(rows)
        return cls(names, [rows[name] for name in names])

    @cached_property
    def kinds(self) -> Array:
        return np.array([KIND_OF_TABLE[table.spec.name] for table, _ in self.rows], str)

    @cached_property
    def technologies(self) -> list[str]:
        usual = np.where(self.numbers("pump_mw", 0) > 0, "pumping", self.kinds).tolist()
        return [
            given or default for given, default in zip(self.texts("technology"), usual, strict=True)
        ]

    @property
    def by_technology(self) -> dict[str, list[int]]:
        grouped = defaultdict(list)
        for unit, technology in enumerate(self.technologies):
            grouped[technology].append(unit)
        return dict(grouped)

    def numbers(self, column: str, otherwise: float | str) -> Floats:
        """A column by unit. `otherwise` is for the units whose table lacks it."""
        values = [t[column][at] if t.spec.has(column) else otherwise for t, at in self.rows]
        return np.array(values, float)

    def texts(self, column: str) -> list[str]:
        return [table.names(column)[index] for table, index in self.rows]

    def is_given(self, column: str, unit: int) -> bool:
        table, index = self.rows[unit]
        return column in table.cells and table.cells[column][index] != ""

    def rows_by_unit(self, table: Table, of: str = "") -> dict[int, list[int]]:
        """A table's rows for each unit. With `of`, only the units of that table are allowed."""
        grouped = defaultdict(list)
        for index, unit in enumerate(table.look_up("unit", self.names, "a unit")):
            if unit >= 0 and of and self.rows[unit][0].spec.name != of:
                table.fault(index, "unit", f"is '{self.names[unit]}'; expected one from {of}.")
            elif unit >= 0:
                grouped[unit].append(index)
        return grouped


def unit_arrays(fleet: Fleet, tables: Tables, is_chronological: bool) -> dict[str, Array]:
    arrays: dict[str, Array] = {
        name: fleet.numbers(name, VARIABLES[name].default) for name in PLAIN_UNIT_COLUMNS
    }
    is_quick = is_chronological & (arrays["min_up_hours"] <= 1)
    fast_start = fleet.numbers("fast_start", 0)
    hours, output = fleet.numbers("initial_hours", np.nan), fleet.numbers("initial_mw", np.nan)
    hours = np.where(np.isnan(hours), np.where(output > 0, np.inf, -np.inf), hours)
    return {
        **arrays,
        "kind": fleet.kinds,
        "technology": np.array(fleet.technologies),
        "shutdown_headroom_mw": arrays["shutdown_ramp_mw"],
        "must_run": fleet.numbers("must_run", 0) == 1,
        "fast_start": np.where(np.isnan(fast_start), is_quick, fast_start == 1),
        "initial_hours": hours,
        "initial_mw": np.where(hours > 0, output, 0.0),
        **_cost_blocks(fleet, tables["cost_blocks"], arrays["capacity_mw"]),
        **_startup_tiers(fleet, tables["startup_costs"]),
    }


def check_without_steps(fleet: Fleet, tables: Tables) -> None:
    """Finds those faults of the units' tables that need no timeline."""
    fleet.rows_by_unit(tables["inflows"], of="hydro")
    for name in ("availability", "outages", "reservoirs"):
        fleet.rows_by_unit(tables[name])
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


def price_takers(table: Table, firms: list[str]) -> Flags:
    """By firm. A listed firm that owns nothing is harmless, unless it may be a misspelt taker."""
    takes, spare = np.zeros(len(firms), bool), []
    seen: dict[int, int] = {}
    for index, firm in enumerate(places_in(table.names("firm"), firms)):
        name, is_taker = table.names("firm")[index], table["price_taker"][index] == 1
        if firm >= 0 and seen.setdefault(firm, index) != index and takes[firm] != is_taker:
            table.fault(index, "price_taker", f"contradicts row {table.rows[seen[firm]]}.")
        elif firm >= 0:
            takes[firm] = is_taker
        elif name and is_taker:
            table.fault(
                index, "firm", f"is '{name}', which is not a firm. {suggestion(name, firms)}"
            )
        elif name:
            spare.append(name)
    if spare:
        log.warning(f"{table.source}: ignoring {listing(spare)}, with no unit in the case.")
    return takes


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


def _cost_blocks(fleet: Fleet, table: Table, capacity: Floats) -> dict[str, Array]:
    grouped = fleet.rows_by_unit(table, of="units")
    most = max(map(len, grouped.values()), default=0)
    size_limits.require(most, size_limits.BLOCKS, "blocks for one unit", table.source)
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
    for unit, rows in fleet.rows_by_unit(table, of="units").items():
        size_limits.require(len(rows), size_limits.BLOCKS, "tiers for one unit", table.source)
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
    for unit, unit_tiers in enumerate(tiers):
        hours[unit, : len(unit_tiers)], cost[unit, : len(unit_tiers)] = zip(
            *unit_tiers, strict=True
        )
    return {"tier_hours": hours, "tier_cost": cost}
