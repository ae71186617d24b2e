"""A network's islands, and one price for all its buses."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.common.errors import InputError
from tanteo.common.names import listing

if TYPE_CHECKING:
    from tanteo.system.case import Case


def demand_weighted(price: Floats, demand_mw: Floats) -> Floats:
    """By step. Where nothing is demanded, the buses count alike."""
    weights = np.where(demand_mw.sum(axis=0) > 0, demand_mw, 1.0)
    return np.asarray(np.average(price, axis=0, weights=weights))


def islands(buses: int, starts: Ints, ends: Ints) -> Ints:
    """By bus, a number that the buses joined by these lines share."""
    if not starts.size:
        return np.arange(buses)
    from scipy.sparse.csgraph import connected_components

    graph: Any = sparse.coo_array((np.ones(starts.size), (starts, ends)), shape=(buses, buses))
    return np.asarray(connected_components(graph, directed=False)[1])


def flow_limits(case: "Case") -> tuple[Floats, Floats]:
    """By line or link, and step: the least flow and the most."""
    most = case.max_flow_mw[:, None]
    return -np.minimum(most, case["link_reverse_mw"]), np.minimum(most, case["link_mw"])


def flow_gain(buses: int, starts: Ints, ends: Ints, reactance: Floats, names: Array) -> float:
    """The most that any line carries for each MW sent between two buses.

    That is 1, unless a negative reactance makes power circle round a loop.
    """
    if (reactance > 0).all():
        return 1.0
    from scipy.sparse.linalg import splu

    ends_of = sparse.eye_array(buses, format="csr")
    is_free = np.ones(buses, bool)
    is_free[np.unique(islands(buses, starts, ends), return_index=True)[1]] = False
    incidence = (ends_of[starts] - ends_of[ends])[:, is_free]
    flows = sparse.csr_array(sparse.diags_array(1 / reactance) @ incidence)
    gain = np.inf
    with suppress(RuntimeError):  # singular
        angles = splu(sparse.csc_array(incidence.T @ flows))
        parts = (angles.solve(flows[at : at + 500].toarray().T) for at in range(0, names.size, 500))
        gain = max((part.max(0, initial=0) - part.min(0, initial=0)).max() for part in parts)
    if not gain < 1e6:
        raise InputError(
            f"The negative reactance of line {listing(names[reactance < 0].tolist())} cancels the "
            "rest of a loop, so the flows round it are not determined. Check its size."
        )
    return max(float(gain), 1.0)
