"""Tables to a Case."""

import numpy as np
import xarray as xr

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.common.faults import Faults
from tanteo.common.names import in_name_order, listing
from tanteo.inputs import size_limits
from tanteo.inputs.clock.calendar import first_places
from tanteo.inputs.tables import grid
from tanteo.inputs.tables.availability import availability_arrays
from tanteo.inputs.tables.borders import (
    add_border_hints,
    border_arrays,
    check_border_names,
    with_borders,
)
from tanteo.inputs.tables.fleet import (
    KIND_OF_TABLE,
    Fleet,
    check_without_steps,
    holdings,
    price_takers,
    unit_arrays,
)
from tanteo.inputs.tables.fuels import fuel_arrays
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.limits import with_limits_of
from tanteo.inputs.tables.names import distinct_names
from tanteo.inputs.tables.observations import observed_output, observed_prices
from tanteo.inputs.tables.offers import offer_arrays
from tanteo.inputs.tables.series import long_series, named_series
from tanteo.inputs.tables.service import service_arrays
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.stores import store_arrays
from tanteo.inputs.tables.table import Table
from tanteo.inputs.tables.unit_checks import (
    check_hydro,
    check_outage_rates,
    check_reservoirs,
    check_storage,
    check_units,
)
from tanteo.system.case import Case
from tanteo.system.network import islands
from tanteo.system.schema import make_dataset
from tanteo.system.service import derated


def assemble(tables: Tables, timeline: tuple[xr.Dataset, Ints] | None, faults: Faults) -> Case:
    """Goes on past each fault as far as it can, so that all are reported together."""
    check_units(tables["units"])
    check_hydro(tables["hydro"])
    check_storage(tables["storage"])
    check_reservoirs(tables["reservoirs"])
    for name in KIND_OF_TABLE:
        check_outage_rates(tables[name])
    borders = distinct_names(tables["borders"].names("border"))
    add_border_hints(tables, borders)
    fleet = Fleet.of(tables)
    fleet_is_known = all(tables[name].is_usable for name in KIND_OF_TABLE)
    if fleet_is_known and not fleet.names and not faults:
        faults.add(f"{tables['units'].source} has headings but no units.")
    buses = grid.bus_names(tables)
    lines, line_arrays = grid.line_arrays(tables["lines"], tables["links"])
    bus_of = {name: grid.bus_of_rows(tables[name], buses, tables) for name in grid.PLACED}
    owners = holdings(fleet, tables["ownership"]) if fleet_is_known else {}
    firms = in_name_order(owners["holding_firm"].tolist()) if owners else []
    if timeline is None and fleet_is_known and fleet.names:
        check_without_steps(fleet, tables)
        grid.right_arrays(tables["rights"], buses)
        tables["contracts"].look_up("firm", firms, "a firm")
    if timeline is None or not fleet_is_known or not fleet.names:
        faults.raise_if_any()
    assert timeline is not None
    steps, step_of_row = Steps(timeline[0]), timeline[1]
    count = len(fleet.names) + len(borders)
    size_limits.require(count, size_limits.UNITS, "units and borders", "The case")
    widest = max(count, len(firms), len(buses), len(lines))
    size_limits.require(
        widest * steps.size, size_limits.VALUES_BY_STEP, "units × steps", "The case"
    )
    fuels, burning = fuel_arrays(fleet, tables, steps)
    service = service_arrays(fleet, steps)
    arrays = {
        **unit_arrays(fleet, tables, steps.is_chronological),
        **burning,
        **service,
        **store_arrays(fleet, tables, steps, service["in_service"]),
        **availability_arrays(fleet, tables, steps, service["in_service"]),
        **grid.link_limits(tables["links"], lines, steps),
        "price_taker": price_takers(tables["firms"], firms),
        **owners,
        **line_arrays,
        **grid.right_arrays(tables["rights"], buses),
        **demand_arrays(tables["demand"], bus_of["demand"], step_of_row, len(buses)),
        **_reserve_curve(tables["reserve_curve"], steps),
        "unit_bus": np.array([buses[bus_of[table.spec.name][at]] for table, at in fleet.rows]),
        "forward_mw": by_firm_and_step(tables["contracts"], "forward_mw", firms, steps, 0.0),
    }
    merged = {bus for name in grid.PLACED for bus in tables[name].names("bus")} - {""}
    arrays["observed_price"] = observed_prices(tables["observed_prices"], steps, buses, merged)
    technologies = in_name_order(arrays["technology"].tolist())
    arrays |= observed_output(tables["observed_output"], steps, [*technologies, *borders])
    arrays |= offer_arrays(tables["offers"], technologies)
    taken = {"unit": fleet.names, "technology": technologies, "firm": firms}
    check_border_names(tables["borders"], borders, taken)
    trade = border_arrays(tables, borders, buses, steps)
    faults.raise_if_any()
    labels = {"unit": fleet.names, "firm": firms, "bus": buses, "line": lines, "fuel": fuels}
    case = derated(Case(make_dataset(steps.data, labels, arrays)))
    named_buses = np.array([table.names("bus")[at] or buses[0] for table, at in fleet.rows])
    case = with_limits_of(tables, case, case["unit_bus"] if lines else named_buses)
    case = with_borders(case, borders, trade)
    check_islands(case, grid.network_source(tables), faults)
    faults.raise_if_any()
    return case


def by_firm_and_step(
    table: Table, column: str, firms: list[str], steps: Steps, default: float
) -> Floats:
    """A later row overrides an earlier one."""
    values = np.full((len(firms), steps.size), default)
    for series in named_series(table, steps, firms, "a firm"):
        values[series.places] = series.values(column, default)
    return values


def demand_arrays(table: Table, bus: Ints, step: Ints, buses: int) -> dict[str, Array]:
    totals = {}
    for column in ("demand_mw", "slope_mw", "reserve_mw"):
        totals[column] = np.zeros((buses, step.max() + 1))
        np.add.at(totals[column], (bus, step), table[column])
    return totals | {"reserve_mw": totals["reserve_mw"].sum(axis=0)}


def _reserve_curve(table: Table, steps: Steps) -> dict[str, Array]:
    """Rows with the same keys form one curve, and a later curve overrides an earlier one."""
    for series in long_series(table, steps, [0] * len(table)):
        group = series.picks.of_row
        first = first_places(group, group)
        order = np.lexsort((table["size_mw"], -table["value"], first))
        block = np.arange(order.size) - np.searchsorted(first[order], first[order])
        most = block[group[order] >= 0].max(initial=-1) + 1
        size_limits.require(most, size_limits.BLOCKS, "blocks in one curve", table.source)
        curves = np.zeros((2, most, len(table) + 1))  # by first row, and then none
        rows, block = order[group[order] >= 0], block[group[order] >= 0]
        curves[:, block, first[rows]] = table["size_mw"][rows], table["value"][rows]
        size, value = curves[:, :, series.picks.latest(np.unique(first))]
        return {"reserve_block_mw": size, "reserve_block_value": value}
    return {}


def check_islands(case: Case, source: str, faults: Faults) -> None:
    if not case.size("line"):
        return
    island = islands(case.size("bus"), *case.line_ends)
    supplied = set(island[case.bus_of_unit[case["capacity_mw"] > 0]])
    for stranded in sorted(set(island[case["demand_mw"].any(axis=1)]) - supplied):
        buses = listing(case["bus"][island == stranded].tolist())
        faults.add(
            f"{source}: the island of buses {buses} has demand and no supply. "
            "Add a line to it, or a unit."
        )
