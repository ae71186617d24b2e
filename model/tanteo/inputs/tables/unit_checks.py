"""Faults between the columns of one unit's row."""

import numpy as np

from tanteo.common.arrays import Flags
from tanteo.common.errors import log
from tanteo.common.names import figure, listing
from tanteo.inputs.tables.table import Table

_FINDS_ITS_LEVEL = "since a cyclic store finds its own level"


def check_units(units: Table) -> None:
    _at_most(units, "min_mw", "capacity_mw")
    _at_most(units, "initial_mw", "capacity_mw")
    hours, output = units["initial_hours"], units["initial_mw"]
    _refuse(
        units,
        hours == 0,
        "initial_hours",
        "; expected a positive number for a unit that is on, a negative one if off, or a blank",
    )
    _refuse(units, (hours < 0) & (output > 0), "initial_mw", ", but initial_hours says it is off")
    is_on = (hours > 0) | (np.isnan(hours) & (output > 0))
    least = units["min_mw"] * units["availability"] * (1 - units["forced_outage_rate"])
    too_low = is_on & (output < least - 1e-9)
    _refuse(units, too_low, "initial_mw", ", below min_mw for a unit that is on")
    held_off = (hours < 0) & (-hours < units["min_down_hours"]) & (units["must_run"] == 1)
    _refuse(units, held_off, "initial_hours", ", so min_down_hours keeps off a unit that must run")
    if units.spec.has("fuel"):
        _check_fuels(units)


def _check_fuels(units: Table) -> None:
    burns, is_given = units.given("fuel"), units.given("efficiency")
    for index in np.flatnonzero(burns & (~is_given | (units["efficiency"] == 0))):
        units.fault(index, "efficiency", "is missing; a unit with a fuel needs one, such as 0.55.")
    is_telling = (units["efficiency"] > 0) & (units["efficiency"] < 1)
    _ignore(units, is_telling & ~burns, "efficiency", "with no fuel")


def check_hydro(hydro: Table) -> None:
    _at_most(hydro, "min_mw", "capacity_mw")
    pumps = hydro["pump_mw"] > 0
    for index in np.flatnonzero(pumps & (~hydro.given("efficiency") | (hydro["efficiency"] == 0))):
        hydro.fault(index, "efficiency", "is missing; a unit that pumps needs one, such as 0.7.")
    has_size, is_cyclic = hydro.given("storage_mwh"), hydro["cyclic"] == 1
    _check_levels(hydro, ~has_size, "with no storage_mwh")
    _ignore(hydro, is_cyclic & ~has_size, "cyclic", "with no storage_mwh")
    for column in ("initial_mwh", "final_mwh"):
        _ignore(hydro, is_cyclic & has_size & (hydro[column] > 0), column, _FINDS_ITS_LEVEL)


def check_storage(storage: Table) -> None:
    _check_levels(storage, storage["cyclic"] == 1, _FINDS_ITS_LEVEL)


def check_outage_rates(table: Table) -> None:
    reason = "; expected a share below 1, such as 0.05. For a unit that is out, use outages"
    _refuse(table, table["forced_outage_rate"] == 1, "forced_outage_rate", reason)


def check_reservoirs(reservoirs: Table) -> None:
    _at_most(reservoirs, "min_mwh", "max_mwh")


def _check_levels(table: Table, is_unused: Flags, reason: str) -> None:
    for column in ("initial_mwh", "final_mwh"):
        _at_most(table, column, "storage_mwh")
        _ignore(table, is_unused & (table[column] > 0), column, reason)


def _ignore(table: Table, rows: Flags, column: str, reason: str) -> None:
    if names := [table.names("unit")[index] for index in np.flatnonzero(rows)]:
        log.warning(f"{table.source}: ignoring the {column} of {listing(names)}, {reason}.")


def _at_most(table: Table, column: str, limit: str) -> None:
    for index in np.flatnonzero(table[column] > table[limit]):
        value, most = figure(table[column][index]), figure(table[limit][index])
        table.fault(index, column, f"is {value}, above {limit} {most}.")


def _refuse(table: Table, rows: Flags, column: str, reason: str) -> None:
    for index in np.flatnonzero(rows):
        table.fault(index, column, f"is {figure(table[column][index])}{reason}.")
