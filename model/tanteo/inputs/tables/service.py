"""When each unit is in service, and what that and its forced outages leave of it."""

import numpy as np

from tanteo.common.arrays import Array, Floats
from tanteo.inputs.tables.columns import SERVICE_ENDS
from tanteo.inputs.tables.extents import read_extents
from tanteo.inputs.tables.fleet import Fleet
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table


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
        extents = read_extents(table.only(dated.tolist()), steps, "its service", SERVICE_ENDS)
        shares[dated] = [extents.cover(at) for at in range(dated.size)]
    return shares
