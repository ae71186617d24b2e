"""When each unit is in service, and what that and its forced outages leave of it."""

import re

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.faults import Faults
from tanteo.common.messages import quietly
from tanteo.inputs.tables.columns import SERVICE_ENDS, UNITS
from tanteo.inputs.tables.extents import read_extents
from tanteo.inputs.tables.fleet import Fleet
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table, is_a_gap
from tanteo.inputs.text.sheet import Cell
from tanteo.system.case import Case


def service_arrays(fleet: Fleet, steps: Steps) -> dict[str, Array]:
    tables = {table.spec.name: table for table, _ in fleet.rows}
    shares = {name: shares_in_service(table, steps) for name, table in tables.items()}
    return {
        "in_service": np.array([shares[table.spec.name][at] for table, at in fleet.rows]),
        **{name: fleet.numbers(name, 0) for name in ("forced_outage_rate", "repair_hours")},
        **{name: np.array(fleet.texts(name), str) for name in SERVICE_ENDS},
    }


def shares_in_service(table: Table, steps: Steps) -> Floats:
    """By row and step."""
    shares = np.ones((len(table), steps.size))
    if (dated := np.flatnonzero(np.any([table.given(end) for end in SERVICE_ENDS], axis=0))).size:
        rows = table.only(dated.tolist())
        if steps.calendar:
            _tidy_dates(rows)
        extents = read_extents(rows, steps, "its service", SERVICE_ENDS)
        shares[dated] = [extents.cover(at) for at in range(dated.size)]
    return shares


def _tidy_dates(table: Table) -> None:
    """Lists of plant mark no date with NA or the year 9999, and pandas writes a year as 2030.0."""
    for end in table.cells.keys() & SERVICE_ENDS:
        for at, text in enumerate(table.names(end)):
            is_open = is_a_gap(text) or (end == SERVICE_ENDS[1] and re.search(r"\b9999\b", text))
            tidy = "" if is_open else re.sub(r"^(\d{4})\.0$", r"\1", text)
            table.cells[end][at] = table.names(end)[at] = tidy


def dates_say_it_all(case: Case) -> Flags:
    """By unit: whether its dates, if read again, would give its service."""
    steps, says = Steps(case.data), np.asarray((case["in_service"] == 1).all(axis=1))
    for unit in np.flatnonzero(np.any([case[end] != "" for end in SERVICE_ENDS], axis=0)):
        cells: dict[str, list[Cell]] = {end: [str(case[end][unit])] for end in SERVICE_ENDS}
        row = Table(UNITS, UNITS.name, Faults(), [1], cells)
        with quietly():
            row.convert()
            shares = shares_in_service(row, steps)[0]
        says[unit] = not row.faults and np.array_equal(shares, case["in_service"][unit])
    return says
