"""Buses, lines and transmission rights, from their tables."""

import numpy as np

from tanteo.common.arrays import Array, Ints
from tanteo.common.errors import log
from tanteo.common.names import in_name_order, listing
from tanteo.inputs import limits
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.table import Table
from tanteo.system.schema import SYSTEM_BUS


def bus_names(tables: Tables) -> list[str]:
    """The buses are the ends of the lines."""
    lines = tables["lines"]
    if buses := in_name_order(filter(None, lines.names("from_bus") + lines.names("to_bus"))):
        limits.require(max(len(buses), len(lines)), limits.BUSES, "buses or lines", lines.source)
        return buses
    named = {bus for name in ("units", "hydro", "demand") for bus in tables[name].names("bus")}
    if len(named := named - {""}) > 1 and lines.is_usable:
        log.warning(f"There are no lines, so the buses {listing(in_name_order(named))} are one.")
    return [SYSTEM_BUS]


def bus_of_rows(table: Table, buses: list[str], lines: Table) -> Ints:
    if not len(lines) or not lines.is_usable:
        return np.zeros(len(table), int)
    for index in np.flatnonzero(~table.given("bus")):
        table.fault(index, "bus", "is blank; with lines, expected one of their buses.")
    return np.array(table.look_up("bus", buses, f"a bus in {lines.source}"), int)


def line_arrays(lines: Table) -> tuple[list[str], dict[str, Array]]:
    rows: dict[str, int] = {}
    for index, name in enumerate(lines.names("line")):
        if rows.setdefault(name, index) != index:
            lines.fault(index, "line", f"'{name}' is also in row {lines.rows[rows[name]]}.")
        if (bus := lines.names("from_bus")[index]) and bus == lines.names("to_bus")[index]:
            lines.fault(index, "to_bus", f"is '{bus}', the same as from_bus.")
        if lines["reactance"][index] == 0:
            lines.fault(index, "reactance", "is 0; expected a number above or below 0.")
    names = in_name_order(rows)
    order = [rows[name] for name in names]
    arrays: dict[str, Array] = {c: lines[c][order] for c in ("reactance", "limit_mw", "resistance")}
    return names, arrays | {c: np.array(lines.names(c), str)[order] for c in ("from_bus", "to_bus")}


def right_arrays(rights: Table, buses: list[str]) -> dict[str, Array]:
    ends = {
        f"right_{end}": np.array(buses)[np.array(rights.look_up(end, buses, "a bus"), int)]
        for end in ("from_bus", "to_bus")
    }
    return {
        "right_holder": np.array(rights.names("holder"), str),
        "right_mw": rights["size_mw"],
        **ends,
    }
