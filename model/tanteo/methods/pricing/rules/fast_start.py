"""Restricted prices, but a running fast-start unit may be partly on, bearing part of its start."""

from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.market.offers import Period, Quote
from tanteo.methods.pricing.rules.duals import quote_from_duals, with_commitment

_DROPPED = ("tier_cost", "shutdown_cost", "min_up_hours", "min_down_hours")


def quote(period: Period, seconds: float) -> Quote:
    case = period.case
    is_fast = case["fast_start"] & ~case["must_run"] & ~case.is_always_on
    freed = case.setting(is_fast, **dict.fromkeys(_DROPPED, 0.0))
    block = with_commitment(period, replace(period, case=freed).block())
    on = block.program.columns["on"]
    lower, cost = block.program.lower.copy(), block.program.cost.copy()
    lower[on.places] *= on.pick(np.repeat(~is_fast[:, None], case.timeline.stages, axis=1))
    cost[on.places] += on.pick(_spread_starts(period, is_fast))
    return quote_from_duals(period, block, replace(block.program, lower=lower, cost=cost))


def _spread_starts(period: Period, is_fast: Flags) -> Floats:
    """By unit and stage: each start's cost over the minimum up time, or one stage if longer."""
    case, time = period.case, period.case.timeline
    paid = np.zeros((time.stages, case.size("unit")))
    np.add.at(paid, time.stage, (period.schedule["switching_cost"] * period.schedule["start"]).T)
    paid *= is_fast
    if not time.is_chronological:
        return paid.T
    spread = np.zeros(case.max_mw.shape)
    for step, unit in np.argwhere(paid > 0):
        length = max(case["min_up_hours"][unit], time.hours[step])
        left = length - (time.begins[step:] - time.begins[step])
        spread[unit, step:] += paid[step, unit] * left.clip(0, time.hours[step:]) / length
    return spread
