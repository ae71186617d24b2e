"""The borders of a case: their limits and slopes, and the prices beyond them."""

from collections.abc import Mapping

import numpy as np

from tanteo.common.arrays import Array, Floats
from tanteo.common.names import in_name_order, listing, spelling
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.series import long_series, named_series
from tanteo.inputs.tables.table import Table, places_in
from tanteo.system.borders import as_capacity
from tanteo.system.case import Case
from tanteo.system.schema import BORDERS, VARIABLES, blank_units, with_outsiders


def border_names(table: Table) -> list[str]:
    spelt = {spelling(name): name for name in reversed(table.names("border")) if name}
    return in_name_order(spelt.values())


def border_limits(table: Table, names: list[str], steps: Steps) -> dict[str, Array]:
    imports, exports, slope = np.zeros((3, len(names), steps.size))
    for series in long_series(table, steps, places_in(table.names("border"), names), "import_mw"):
        most, back = series.values("import_mw", 0.0), series.values("export_mw", 0.0)
        imports[series.places] = most
        exports[series.places] = np.where(np.isnan(back), most, back)
        slope[series.places] = series.values("slope", 0.0)
    return {"import_mw": imports, "export_mw": exports, "border_slope": slope}


def border_prices(table: Table, names: list[str], steps: Steps) -> Floats:
    prices = np.full((len(names), steps.size), np.nan)
    for series in named_series(table, steps, names, "a border"):
        prices[series.places] = series.values("price", np.nan)
    if np.isnan(prices).any() and not table.faults:
        table.faults.add(f"{table.source}: there is no price for some step of {listing(names)}.")
    return prices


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
