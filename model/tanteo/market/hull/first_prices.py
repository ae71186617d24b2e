"""A guess at the hull's prices, from a merit order of average costs."""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.market.lagrangian import Lagrangian
from tanteo.system.costs import average_cost
from tanteo.system.inflows import inflow_mw


def merit_order_prices(lagrangian: Lagrangian) -> Floats:
    case, hours = lagrangian.case, lagrangian.case.timeline.hours
    starts = (case["initial_hours"] < 0) & ~case["must_run"]
    offer = average_cost(case, starts / hours.sum()) + lagrangian.markup
    cost = np.where(case.has_store[:, None], -np.inf, offer)
    steady_water = inflow_mw(case)
    most = np.where(case.has_store[:, None], np.minimum(steady_water, case.max_mw), case.max_mw)
    order = np.argsort(cost, axis=0, kind="stable")
    supply = np.cumsum(np.take_along_axis(most * lagrangian.copies[:, None], order, 0), axis=0)
    marginal = (supply < case["demand_mw"].sum(axis=0)).sum(axis=0).clip(max=len(cost) - 1)
    price = np.take_along_axis(cost, order, 0)[marginal, np.arange(hours.size)]
    others = np.zeros((case.size("limit") + 1, hours.size))
    return np.vstack([*[np.nan_to_num(price, neginf=0.0)] * case.size("bus"), others])
