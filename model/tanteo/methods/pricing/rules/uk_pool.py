"""The England and Wales pool: the dearest unit producing, with its fixed costs at peak times."""

import numpy as np

from tanteo.market.offers import Market, Quote
from tanteo.system.costs import marginal_cost, no_load_cost

_PRODUCING_MW = 1e-6


def quote(market: Market, seconds: float) -> Quote:
    case, schedule, hours = market.case, market.schedule, market.case.timeline.hours
    on, output = schedule["on"], schedule["output_mw"]
    # Hydro has no spare capacity to count, since its water limits it. Nor has a unit that is idle,
    # and is on only because that costs it nothing.
    is_thermal = case["kind"] == "thermal"
    on = np.where(case.is_always_on[:, None], output > _PRODUCING_MW, on)
    is_peak = (case.max_mw * on - output)[is_thermal].sum(axis=0) <= market.spare_mw + _PRODUCING_MW
    offer = marginal_cost(case, output) + market.markup
    fixed = schedule["switching_cost"] + no_load_cost(case) * hours
    for unit in np.flatnonzero(is_thermal):
        for steps in case.timeline.runs(on[unit]):
            peak = steps[is_peak[steps]]
            if (energy := output[unit, peak] @ hours[peak]) > _PRODUCING_MW:
                offer[unit, peak] += fixed[unit, steps].sum() / energy
    dearest = np.where(output > _PRODUCING_MW, offer, -np.inf).max(axis=0)
    prices = np.zeros((case.size("bus") + case.size("limit") + 1, hours.size))
    prices[: case.size("bus")] = np.nan_to_num(dearest, neginf=0.0)
    return Quote(prices, float(schedule["objective"]), None, is_a_formula=True)
