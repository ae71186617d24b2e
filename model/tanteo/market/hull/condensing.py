"""A smaller fleet with the same convex hull."""

import numpy as np

from tanteo.market.lagrangian import Lagrangian
from tanteo.system.pooling import Pooling, is_plain, unit_data


def condensed(whole: Lagrangian) -> Lagrangian:
    """Identical units become one that counts several times. Those that only offer a range of
    output at one cost, as wind and sun do, become one larger unit for each cost and bus."""
    case, plain = whole.case, is_plain(whole.case)
    may_join = plain | ~case.is_always_on  # the master takes the rest whole, one by one
    data = np.where(plain[:, None], 0, unit_data(case))
    pooling = Pooling(case, may_join, whole.markup, plain, data)
    is_merged = plain[pooling.leaders]
    copies = np.where(is_merged, 1.0, pooling.sizes)
    return Lagrangian(pooling.fleet(is_merged), whole.markup[pooling.leaders], whole.solver, copies)
