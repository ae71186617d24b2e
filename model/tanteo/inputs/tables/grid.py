"""Buses, lines, links and transmission rights, from their tables."""

import numpy as np

from tanteo.common.arrays import Array, Ints
from tanteo.common.errors import log
from tanteo.common.names import in_name_order, listing
from tanteo.inputs import size_limits
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.series import long_series
from tanteo.inputs.tables.sources import Tables
from tanteo.inputs.tables.table import Table, places_in
from tanteo.system.schema import SYSTEM_BUS, VARIABLES

PLACED = ("units", "hydro", "storage", "demand")
_ENDS = ("from_bus", "to_bus")


def network_source(tables: Tables) -> str:
    return " or ".join(tables[name].source for name in ("lines", "links") if len(tables[name]))


def _is_sound(tables: Tables) -> bool:
    return tables["lines"].is_usable and tables["links"].is_usable


def bus_names(tables: Tables) -> list[str]:
    """The buses are the ends of the lines and links."""
    ends = (bus for name in ("lines", "links") for end in _ENDS for bus in tables[name].names(end))
    if buses := in_name_order(filter(None, ends)):
        lines = len(tables["lines"]) + len(set(tables["links"].names("link")))
        size_limits.require(
            max(len(buses), lines), size_limits.BUSES, "buses or lines", network_source(tables)
        )
        return buses
    named = {bus for name in PLACED for bus in tables[name].names("bus")}
    if len(named := named - {""}) > 1 and _is_sound(tables):
        log.warning(f"There are no lines, so the buses {listing(in_name_order(named))} are one.")
    return [SYSTEM_BUS]


def bus_of_rows(table: Table, buses: list[str], tables: Tables) -> Ints:
    if not (source := network_source(tables)) or not _is_sound(tables):
        return np.zeros(len(table), int)
    what = "lines" if len(tables["lines"]) else "links"
    for index in np.flatnonzero(~table.given("bus")):
        table.fault(index, "bus", f"is blank; with {what}, expected one of their buses.")
    return np.array(table.look_up("bus", buses, f"a bus in {source}"), int)


def line_arrays(lines: Table, links: Table) -> tuple[list[str], dict[str, Array]]:
    """Links are among the lines, with no reactance."""
    rows: dict[str, tuple[Table, int]] = {}
    for index, name in enumerate(lines.names("line")):
        if (first := rows.setdefault(name, (lines, index))[1]) != index:
            lines.fault(index, "line", f"'{name}' is also in row {lines.rows[first]}.")
        if lines["reactance"][index] == 0:
            lines.fault(index, "reactance", "is 0; expected a number above or below 0.")
    for index, name in enumerate(links.names("link")):
        table, first = rows.setdefault(name, (links, index))
        if table is lines:
            where = f"{lines.source}, row {lines.rows[first]}"
            links.fault(index, "link", f"'{name}' is also a line, in {where}. Rename one.")
        elif _ends(links, index) != _ends(links, first):
            these_ends, earlier = (listing(_ends(links, at)) for at in (index, first))
            problem = (
                f"and to_bus are {these_ends}, but {earlier} in row {links.rows[first]}. "
                "Give the other direction's limit as reverse_mw."
            )
            links.fault(index, "from_bus", problem)
    for table, index in rows.values():
        if (bus := table.names("from_bus")[index]) and bus == table.names("to_bus")[index]:
            table.fault(index, "to_bus", f"is '{bus}', the same as from_bus.")
    names = in_name_order(rows)
    order = [rows[name] for name in names]
    arrays: dict[str, Array] = {
        c: np.array([lines[c][at] if t is lines else VARIABLES[c].default for t, at in order])
        for c in ("reactance", "limit_mw", "resistance")
    }
    return names, arrays | {c: np.array([t.names(c)[at] for t, at in order], str) for c in _ENDS}


def _ends(table: Table, index: int) -> list[str]:
    return [table.names(end)[index] for end in _ENDS]


def link_limits(links: Table, lines: list[str], steps: Steps) -> dict[str, Array]:
    if not len(links):
        return {}
    forward, reverse = np.full((2, len(lines), steps.size), np.inf)
    for series in long_series(links, steps, places_in(links.names("link"), lines), "limit_mw"):
        limit, back = series.values("limit_mw", 0.0), series.values("reverse_mw", 0.0)
        forward[series.places], reverse[series.places] = (
            limit,
            np.where(np.isnan(back), limit, back),
        )
    return {"link_mw": forward, "link_reverse_mw": reverse}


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
