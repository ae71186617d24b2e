"""A network's islands, and one price for all its buses."""

from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Floats, Ints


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
