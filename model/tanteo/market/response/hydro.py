"""The best schedule of a hydro unit with one budget: a fractional knapsack of water."""

import numpy as np

from tanteo.market.response.responses import Earnings, Responses
from tanteo.system.case import Case
from tanteo.system.costs import variable_cost
from tanteo.system.feasibility import least_water_mw
from tanteo.system.inflows import inflow_mw
from tanteo.system.water import reserve_limit


def best_hydro_responses(case: Case, earns: Earnings) -> Responses:
    """Start at the least output and the most pumping, then spend water where it earns the most:
    on output that leaves the reserve whole, on output that eats into it, or on pumping less."""
    price, reserve_price, paid = earns.output, earns.reserve, -earns.pump
    hours, (units, steps) = case.timeline.hours, price.shape
    efficiency = case["efficiency"][:, None]
    room = case.max_mw - case.min_mw
    reserve_mw = np.minimum(room, reserve_limit(case))
    sizes = np.hstack([room - reserve_mw, reserve_mw, case.max_pump_mw])
    margin = price - variable_cost(case)
    gains = np.hstack([margin, margin - reserve_price, paid / np.where(efficiency, efficiency, 1)])
    water_per_mw = np.hstack(np.broadcast_arrays(hours, hours, efficiency * hours))
    spare = (inflow_mw(case) - least_water_mw(case)) @ hours
    order = np.argsort(-gains, axis=1, kind="stable")
    wanted = np.take_along_axis(sizes * water_per_mw * (gains > 0), order, axis=1)
    spent = np.empty_like(wanted)
    left = spare[:, None] - (np.cumsum(wanted, axis=1) - wanted)
    np.put_along_axis(spent, order, left.clip(0, wanted), axis=1)
    taken = (spent / np.where(water_per_mw, water_per_mw, 1)).reshape(units, 3, steps)
    pump = case.max_pump_mw - taken[:, 2]
    output = case.min_mw + taken[:, 0] + taken[:, 1] - pump
    reserve = reserve_mw - taken[:, 1]
    profit = (margin * (output + pump) - paid * pump + reserve_price * reserve) @ hours
    return Responses(profit, np.ones(price.shape), output, pump, reserve)
