"""Restricted prices, but a running unit that is all on or off may go down at its average cost."""

from dataclasses import replace

import numpy as np

from tanteo.market.offers import Period, Quote
from tanteo.methods.pricing.rules import restricted
from tanteo.methods.pricing.rules.runs import runs

_COSTS = (
    "variable_cost",
    "quadratic_cost",
    "no_load_cost",
    "shutdown_cost",
    "tier_cost",
    "block_mw",
)
_RAMPS = ("ramp_up_mw", "ramp_down_mw", "startup_ramp_mw", "shutdown_ramp_mw")


def quote(period: Period, seconds: float) -> Quote:
    case, schedule, hours = period.case, period.schedule, period.case.timeline.hours
    is_block = ~case.is_hydro & (case["min_mw"] == case["capacity_mw"]) & (case["min_mw"] > 0)
    offer = period.markup.copy()
    for unit in np.flatnonzero(is_block):
        for steps in runs(case.timeline, schedule["on"][unit]):
            if energy := schedule["output_mw"][unit, steps] @ hours[steps]:
                offer[unit, steps] += schedule["unit_cost"][unit, steps].sum() / energy
    freed = dict.fromkeys(("min_mw", *_COSTS), 0.0) | dict.fromkeys(_RAMPS, np.inf)
    flexible = case.setting(is_block, **freed)
    return restricted.quote(replace(period, case=flexible, markup=offer), seconds)
