"""One price for a network."""

import numpy as np

from tanteo.common.arrays import Floats


def demand_weighted(price: Floats, demand_mw: Floats) -> Floats:
    """By step. Where nothing is demanded, the buses count alike."""
    weights = np.where(demand_mw.sum(axis=0) > 0, demand_mw, 1.0)
    return np.asarray(np.average(price, axis=0, weights=weights))
