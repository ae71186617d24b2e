"""The borders of a case: their limits and slopes, and the prices beyond them."""

from collections.abc import Iterable, Mapping

import numpy as np

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.common.names import listing, spelling
from tanteo.inputs.tables import grid
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.observations import rows_by_step
from tanteo.inputs.tables.price_downloads import warn_of_part_prices
from tanteo.inputs.tables.series import (
    Series,
    heading_places,
    long_series,
    named_series,
    refuse_undated,
)
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.table import Table, places_in
from tanteo.system.borders import as_capacity
from tanteo.system.case import Case
from tanteo.system.schema import BORDERS, VARIABLES, blank_units, with_outsiders

_ITS_LIMITS = "give its limits in the borders table, with a row for each time that they change"
_INSTEAD = {
    "availability": _ITS_LIMITS,
    "outages": _ITS_LIMITS,
    "offers": "give its price in border_prices, and its slope and limits in the borders table",
}


def add_border_hints(tables: Tables, names: list[str]) -> None:
    """For the tables in which a border may be taken for a unit or a technology."""
    for table, instead in _INSTEAD.items():
        tables[table].hints = dict.fromkeys(map(spelling, names), f"It is a border: {instead}.")


def check_border_names(table: Table, names: list[str], taken: Mapping[str, Iterable[str]]) -> None:
    """A border stands beside units, technologies and firms in results. `taken` has their names."""
    spelt = {what: set(map(spelling, others)) for what, others in taken.items()}
    for name in names:
        if clashes := [what for what in spelt if spelling(name) in spelt[what]]:
            problem = f"is '{name}', which is also the name of a {clashes[0]}. Rename one."
            table.fault(table.names("border").index(name), "border", problem)
    if names and BORDERS in taken["firm"]:
        table.faults.add(
            f"{table.source}: borders belong to a firm called '{BORDERS}', and the case has one "
            "already. Rename that firm."
        )


def border_arrays(
    tables: Tables, names: list[str], buses: list[str], steps: Steps
) -> dict[str, Array]:
    table = tables["borders"]
    place = np.array(places_in(table.names("border"), names), int)
    imports, exports, slope = np.zeros((3, len(names), steps.size))
    for series in long_series(table, steps, place.tolist(), "import_mw"):
        most, back = series.values("import_mw", 0.0), series.values("export_mw", 0.0)
        imports[series.places] = most
        exports[series.places] = np.where(np.isnan(back), most, back)
        slope[series.places] = series.values("slope", 0.0)
    return {
        "unit_bus": np.array([_bus(tables, place == at, buses) for at in range(len(names))], str),
        "import_mw": imports,
        "export_mw": exports,
        "border_slope": slope,
        "border_price": _prices(tables["border_prices"], table, names, steps),
    }


def _bus(tables: Tables, is_its_row: Array, buses: list[str]) -> str:
    """Any one of a border's rows may name it."""
    table = tables["borders"]
    named = np.flatnonzero(is_its_row & table.given("bus"))
    rows = named.tolist() or [int(is_its_row.argmax())]
    first, *others = found = grid.bus_of_rows(table.only(rows), buses, tables)
    for row, bus in zip(rows[1:], others, strict=True):
        if bus != first and found.min() >= 0:
            problem = (
                f"is '{buses[bus]}', but '{buses[first]}' in row {table.rows[rows[0]]}. A border "
                "has one bus: give this row another name."
            )
            table.fault(row, "bus", problem)
    return str(buses[first])


def _prices(table: Table, borders: Table, names: list[str], steps: Steps) -> Floats:
    prices = np.full((len(names), steps.size), np.nan)
    if not names or not table.is_usable:
        return prices
    if not len(table):
        table.faults.add(
            f"{borders.source} has {listing(names)}, but the case gives no price beyond a border. "
            "Add a border_prices table, with time and then a column for each border."
        )
        return prices
    if steps.calendar and table.given("time").all():  # which may be shorter than the steps
        parts = _price_parts(table, names)
        prices[list(parts)], _, covered = rows_by_step(table, steps, list(parts.values()))
        for border, shares in zip(parts, covered, strict=True):
            warn_of_part_prices(table.source, names[border], shares, steps)
    else:
        for series in _price_series(table, names, steps):
            refuse_undated(series)
            prices[series.places] = series.values("price", np.nan)
    if not table.faults:  # else a gap may only follow from a fault
        _refuse_gaps(table, names, np.isnan(prices), steps)
    return prices


def _price_parts(table: Table, names: list[str]) -> dict[int, tuple[str, Ints]]:
    """By border: its column, and its rows."""
    if table.spec.headed:
        headed = heading_places(table, names, "a border", {})
        return {at: (heading, np.arange(len(table))) for heading, [at] in headed.items()}
    place = _border_of_rows(table, names)
    return {at: ("price", np.flatnonzero(place == at)) for at in set(place.tolist()) - {-1}}


def _price_series(table: Table, names: list[str], steps: Steps) -> list[Series]:
    if table.spec.headed:
        return named_series(table, steps, names, "a border")
    return long_series(table, steps, _border_of_rows(table, names).tolist())


def _border_of_rows(table: Table, names: list[str]) -> Ints:
    """A lone border need not be named."""
    place = table.look_up("border", names, "a border")
    return np.where(table.given("border") | (len(names) > 1), place, 0)


def _refuse_gaps(table: Table, names: list[str], is_missing: Array, steps: Steps) -> None:
    for name, gaps in zip(names, is_missing, strict=True):
        if gaps.any():
            table.faults.add(
                f"{table.source}: there is no price for {name} in {steps.describe(gaps)}. A border "
                "needs one in every step: add what is missing.",
                f"{table.source}, missing steps",
            )


def with_borders(case: Case, names: list[str], trade: Mapping[str, Array]) -> Case:
    if not names:
        return case
    added = blank_units(case.data, names)
    added["kind"] = ("unit", np.full(len(names), "border"))
    added["technology"] = ("unit", np.array(names))
    added["unit_bus"] = ("unit", trade["unit_bus"])
    added["capacity_mw"][:], added["availability"][:] = as_capacity(trade["import_mw"])
    by_border = {
        name: (variable.dimensions, trade[name], case.data[name].attrs)
        for name, variable in VARIABLES.items()
        if "border" in variable.dimensions
    }
    data = with_outsiders(case.data.drop_dims("border"), added, BORDERS)
    return Case(data.assign_coords(border=np.array(names)).assign(by_border))
