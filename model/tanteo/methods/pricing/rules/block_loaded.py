"""Restricted prices, but a running unit that is all on or off may go down at its average cost."""

from dataclasses import replace

import numpy as np

from tanteo.market.offers import Market, Quote
from tanteo.methods.pricing.rules import restricted
from tanteo.system.costs import COSTS, variable_cost
from tanteo.system.schema import RAMPS


def quote(market: Market, seconds: float) -> Quote:
    case, schedule, hours = market.case, market.schedule, market.case.timeline.hours
    is_block = ~case.has_store & (case["min_mw"] == case["capacity_mw"]) & (case["min_mw"] > 0)
    offer = market.markup.copy()
    for unit in np.flatnonzero(is_block):
        for steps in case.timeline.runs(schedule["on"][unit]):
            if energy := schedule["output_mw"][unit, steps] @ hours[steps]:
                offer[unit, steps] += schedule["unit_cost"][unit, steps].sum() / energy
    freed = dict.fromkeys(("min_mw", "block_mw", *COSTS), 0.0) | dict.fromkeys(RAMPS, np.inf)
    flexible = case.setting(is_block, **freed)
    offer -= variable_cost(flexible) * is_block[:, None]  # whatever is left is in the average too
    return restricted.quote(replace(market, case=flexible, markup=offer), seconds)
