"""The England and Wales pool: the dearest unit producing, with its fixed costs at peak times."""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.market.offers import Period, Quote
from tanteo.methods.pricing.rules.runs import runs

_PRODUCING_MW = 1e-6


def quote(period: Period, seconds: float) -> Quote:
    case, schedule, hours = period.case, period.schedule, period.case.timeline.hours
    on, output = schedule["on"], schedule["output_mw"]
    # Hydro has no spare capacity to count, since its water limits it. Nor has a unit that is idle,
    # and is on only because that costs it nothing.
    is_thermal = case["kind"] == "thermal"
    on = np.where(case.is_always_on[:, None], output > _PRODUCING_MW, on)
    is_peak = (case.max_mw * on - output)[is_thermal].sum(axis=0) <= period.spare_mw + _PRODUCING_MW
    offer = _incremental_cost(period)
    for unit in np.flatnonzero(is_thermal):
        fixed = schedule["switching_cost"][unit] + case["no_load_cost"][unit] * hours
        for steps in runs(case.timeline, on[unit]):
            peak = steps[is_peak[steps]]
            if (energy := output[unit, peak] @ hours[peak]) > _PRODUCING_MW:
                offer[unit, peak] += fixed[steps].sum() / energy
    dearest = np.where(output > _PRODUCING_MW, offer, -np.inf).max(axis=0)
    prices = np.zeros((case.size("bus") + 1, hours.size))
    prices[:-1] = np.nan_to_num(dearest, neginf=0.0)
    return Quote(prices, float(schedule["objective"]), None, is_a_formula=True)


def _incremental_cost(period: Period) -> Floats:
    """By unit and step: the offer for the last MW produced."""
    case, output = period.case, period.schedule["output_mw"]
    cost = case["variable_cost"][:, None] + 2 * case["quadratic_cost"][:, None] * output
    last_block = np.zeros(output.shape)
    begins = np.cumsum(case["block_mw"], axis=1) - case["block_mw"]
    for first, size, own in zip(begins.T, case["block_mw"].T, case["block_cost"].T, strict=True):
        is_reached = (size[:, None] > 0) & (output > first[:, None] + _PRODUCING_MW)
        last_block = np.where(is_reached, own[:, None], last_block)
    return np.asarray(cost + last_block + period.markup)
