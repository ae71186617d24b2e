"""Tables to a Case."""

from collections import defaultdict

import numpy as np
import xarray as xr

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.common.faults import Faults
from tanteo.common.names import in_name_order, listing
from tanteo.inputs import limits
from tanteo.inputs.tables import grid
from tanteo.inputs.tables.columns import KEYS
from tanteo.inputs.tables.fleet import Fleet, check_without_steps, holdings, unit_arrays
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.steps import steps_of_rows
from tanteo.inputs.tables.table import Table
from tanteo.inputs.tables.unit_checks import check_hydro, check_units
from tanteo.system.case import Case
from tanteo.system.network import islands
from tanteo.system.schema import make_dataset


def assemble(tables: Tables, timeline: tuple[xr.Dataset, Ints] | None, faults: Faults) -> Case:
    """Goes on past each fault as far as it can, so that all are reported together."""
    check_units(tables["units"])
    check_hydro(tables["hydro"])
    fleet = Fleet.of(tables)
    fleet_is_known = tables["units"].is_usable and tables["hydro"].is_usable
    if fleet_is_known and not fleet.names and not faults:
        faults.add(f"{tables['units'].source} has headings but no units.")
    buses = grid.bus_names(tables)
    lines, line_arrays = grid.line_arrays(tables["lines"])
    placed = ("units", "hydro", "demand")
    bus_of = {name: grid.bus_of_rows(tables[name], buses, tables["lines"]) for name in placed}
    owners = holdings(fleet, tables["ownership"]) if fleet_is_known else {}
    firms = in_name_order(owners["holding_firm"].tolist()) if owners else []
    if timeline is None and fleet_is_known and fleet.names:
        check_without_steps(fleet, tables)
        grid.right_arrays(tables["rights"], buses)
        tables["contracts"].look_up("firm", firms, "a firm")
    if timeline is None or not fleet_is_known or not fleet.names:
        faults.raise_if_any()
    assert timeline is not None
    steps, step_of_row = timeline
    widest = max(len(fleet.names), len(firms), len(buses), len(lines))
    limits.require(widest * steps.sizes["step"], limits.VALUES_BY_STEP, "units × steps", "The case")
    arrays = {
        **unit_arrays(fleet, tables, steps),
        **owners,
        **line_arrays,
        **grid.right_arrays(tables["rights"], buses),
        **demand_arrays(tables["demand"], bus_of["demand"], step_of_row, len(buses)),
        **_reserve_curve(tables["reserve_curve"], steps),
        "unit_bus": np.array([buses[bus_of[table.spec.name][at]] for table, at in fleet.rows]),
        "forward_mw": by_firm_and_step(tables["contracts"], "forward_mw", firms, steps, 0.0),
    }
    faults.raise_if_any()
    labels = {"unit": fleet.names, "firm": firms, "bus": buses, "line": lines}
    case = Case(make_dataset(steps, labels, arrays))
    _check_islands(case, tables["lines"])
    faults.raise_if_any()
    return case


def by_firm_and_step(
    table: Table, column: str, firms: list[str], steps: xr.Dataset, default: float
) -> Floats:
    """A later row overrides an earlier one."""
    values = np.full((len(firms), steps.sizes["step"]), default)
    places = table.look_up("firm", firms, "a firm")
    for index, picked in steps_of_rows(table, steps):
        if places[index] >= 0:
            values[places[index], picked] = table[column][index]
    return values


def demand_arrays(table: Table, bus: Ints, step: Ints, buses: int) -> dict[str, Array]:
    totals = {}
    for column in ("demand_mw", "slope_mw", "reserve_mw"):
        totals[column] = np.zeros((buses, step.max() + 1))
        np.add.at(totals[column], (bus, step), table[column])
    return totals | {"reserve_mw": totals["reserve_mw"].sum(axis=0)}


def _reserve_curve(table: Table, steps: xr.Dataset) -> dict[str, Array]:
    """Rows with the same keys form one curve, and a later curve overrides an earlier one."""
    rows, picks = defaultdict(list), {}
    for index, picked in steps_of_rows(table, steps):
        keys = tuple(table.names(key)[index].casefold() for key in KEYS)
        rows[keys].append(index)
        picks[keys] = picked
    most = max(map(len, rows.values()), default=0)
    limits.require(most, limits.BLOCKS, "blocks in one curve", table.source)
    size, value = np.zeros((2, most, steps.sizes["step"]))
    for keys, curve in rows.items():
        curve.sort(key=lambda index: (-table["value"][index], table["size_mw"][index]))
        for target, column in ((size, "size_mw"), (value, "value")):
            target[:, picks[keys]] = np.pad(table[column][curve], (0, most - len(curve)))[:, None]
    return {"reserve_block_mw": size, "reserve_block_value": value}


def _check_islands(case: Case, lines: Table) -> None:
    if not case.size("line"):
        return
    island = islands(case.size("bus"), *case.line_ends)
    supplied = set(island[case.bus_of_unit[case["capacity_mw"] > 0]])
    for stranded in sorted(set(island[case["demand_mw"].any(axis=1)]) - supplied):
        buses = listing(case["bus"][island == stranded].tolist())
        lines.faults.add(
            f"{lines.source}: the island of buses {buses} has demand and no supply. "
            "Add a line to it, or a unit."
        )
