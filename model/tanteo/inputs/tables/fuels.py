"""What each unit burns, and the prices of fuel and carbon."""

import numpy as np

from tanteo.common.arrays import Array, Floats
from tanteo.common.errors import log
from tanteo.common.names import in_name_order, listing, spelling, suggestion
from tanteo.inputs.tables.fleet import Fleet
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.series import Series, long_series, refuse_undated, wide_series
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.table import Table, places_in
from tanteo.inputs.tables.trading_days import HOLDING


def fuel_arrays(fleet: Fleet, tables: Tables, steps: Steps) -> tuple[list[str], dict[str, Array]]:
    """The fuels are those that some unit burns."""
    spelt: dict[str, str] = {"": ""}
    for name in in_name_order(fleet.texts("fuel")):
        spelt.setdefault(spelling(name), name)
    burnt = np.array([spelt[spelling(name)] for name in fleet.texts("fuel")], str)
    fuels = list(filter(None, spelt.values()))
    emissions = fleet.numbers("co2_t_per_mwh", 0)
    return fuels, {
        "unit_fuel": burnt,
        "fuel_efficiency": np.where(burnt != "", fleet.numbers("efficiency", 1), 1.0),
        "co2_t_per_mwh": emissions,
        "fuel_price": _fuel_prices(_quotes(tables["fuel_prices"]), tables["units"], fuels, steps),
        "carbon_price": _carbon_prices(_quotes(tables["carbon_prices"]), steps, emissions.any()),
    }


def _by_step(series: Series, steps: Steps) -> Floats:
    """A step that is longer than the rows has their mean."""
    prices = series.values("price", 0.0)
    if not (series.picks.cut_steps and steps.calendar):
        return prices
    means = series.means(series.table[series.heading or "price"], steps.calendar)[0]
    return np.where(np.isnan(means), prices, means)


def _quotes(table: Table) -> Table:
    """Without the days that an exchange lists with no price."""
    if table.spec.headed or not table.is_usable:
        return table
    is_blank = ~table.given("price")
    is_shut = is_blank & table.given("time") & (not is_blank.all())
    for index in np.flatnonzero(is_blank & ~is_shut):
        table.fault(index, "price", f"is blank; expected {table.spec['price'].expected}.")
    return table.only(np.flatnonzero(~is_shut).tolist()) if is_shut.any() else table


def _fuel_prices(table: Table, units: Table, fuels: list[str], steps: Steps) -> Floats:
    prices = np.zeros((len(fuels), steps.size))
    if not table.is_usable:
        return prices
    named = table.spec.headed or table.names("fuel")
    places = places_in(named, fuels)
    if table.spec.headed:
        burnt = {name: [at] for name, at in zip(named, places, strict=True) if at >= 0}
        found = wide_series(table, steps, burnt)
    else:
        found = long_series(table, steps, places, needs="price")
    for series in found:
        refuse_undated(series)
        prices[series.places] = _by_step(series, steps)
    spare = in_name_order(name for name, at in zip(named, places, strict=True) if name and at < 0)
    unpriced = sorted(set(range(len(fuels))) - set(places))
    for fuel in (fuels[at] for at in unpriced):
        problem = f"is '{fuel}', which has no price in {table.source}. "
        advice = suggestion(fuel, spare) if spare else "Add one, or leave the fuel blank."
        units.fault(units.names("fuel").index(fuel), "fuel", problem + advice)
    if spare and not unpriced:
        log.warning(f"{table.source}: no unit's fuel is {listing(spare)}, so ignoring its price.")
    return prices


def _carbon_prices(table: Table, steps: Steps, is_emitted: bool | np.bool_) -> Floats:
    prices: Floats = np.zeros(steps.size)
    for series in long_series(table, steps, [0] * len(table)):
        prices = _by_step(series, steps)
        if not is_emitted:
            log.warning(f"{table.source} has no effect, since no unit has a co2_t_per_mwh.")
            continue
        refuse_undated(series)
        if not series.is_given.all() and not table.faults:
            missing = steps.describe(~series.is_given)
            log.warning(
                f"{table.source} has no price in {missing}, so carbon is free there. {HOLDING}"
            )
    return prices
