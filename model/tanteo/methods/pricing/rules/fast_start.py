"""Restricted prices, but a running fast-start unit may be partly on, bearing part of its start."""

from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.formulation.known import Known
from tanteo.market.offers import Market, Quote
from tanteo.methods.pricing.rules.duals import quote_from_duals, with_commitment
from tanteo.system.dynamics import minimum_hours

_DROPPED = ("tier_cost", "shutdown_cost", "min_up_hours", "min_down_hours")


def quote(market: Market, seconds: float) -> Quote:
    case = market.case
    is_fast = case["fast_start"] & ~case["must_run"] & ~case.is_always_on
    freed = case.setting(is_fast, **dict.fromkeys(_DROPPED, 0.0))
    block = with_commitment(market, replace(market, case=freed).block(Known.nothing(case)))
    on = block.program.columns["on"]
    lower, cost = block.program.lower.copy(), block.program.cost.copy()
    lower[on.places] *= on.pick(np.repeat(~is_fast[:, None], case.timeline.stages, axis=1))
    cost[on.places] += on.pick(_spread_starts(market, is_fast))
    return quote_from_duals(market, block, replace(block.program, lower=lower, cost=cost))


def _spread_starts(market: Market, is_fast: Flags) -> Floats:
    """By unit and stage: each start's cost over the minimum up time, or one stage if longer."""
    case, time = market.case, market.case.timeline
    paid = np.zeros((time.stages, case.size("unit")))
    np.add.at(paid, time.stage, (market.schedule["switching_cost"] * market.schedule["start"]).T)
    paid *= is_fast
    spread, hours = np.zeros(paid.T.shape), time.stage_hours
    for stage, unit in np.argwhere(paid > 0):
        length = max(minimum_hours(case)[0][unit], hours[stage])
        left = length - (hours[stage:].cumsum() - hours[stage:])
        spread[unit, stage:] += paid[stage, unit] * left.clip(0, hours[stage:]) / length
    return spread
