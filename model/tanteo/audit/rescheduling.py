"""No unit of a relaxed solution could earn more by rescheduling at the prices that it sees.

A convex cost is least exactly where its tangent is, so quadratic costs are replaced by their
tangents at the schedule. A thermal unit's problem is then linear, and best at on or off.
"""

import numpy as np

from tanteo.audit.costs import hourly_cost
from tanteo.audit.findings import Audit
from tanteo.audit.linked_units import best_linked_profit
from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT


def check_no_unit_would_reschedule(audit: Audit, price: Floats) -> None:
    """`price` is by unit and step: its bus's price less its owners' markup."""
    case, hours, output = audit.case, audit.case.timeline.hours, audit["output_mw"]
    reserve_price = audit["reserve_price"]
    quadratic = case["quadratic_cost"][:, None]
    seen = price - 2 * quadratic * output
    linear = case.replace(quadratic_cost=np.zeros(case.size("unit")))
    earned = hours * (price * output + reserve_price * audit["reserve_mw"]) - audit["unit_cost"]
    earned = (earned - hours * quadratic * output**2).sum(axis=1)
    best = np.where(
        case.is_hydro,
        _hydro_bound(case, price, reserve_price, audit["water_value"]),
        _best_states(linear, hours * _best_hour(linear, seen, reserve_price)),
    )
    for unit in np.flatnonzero(_is_linked(case)):
        best[unit] = best_linked_profit(case, int(unit), seen[unit], reserve_price)
    turnover = (abs(price) + abs(reserve_price)) * (case.max_mw + case.max_pump_mw) @ hours
    audit.at_most("equilibrium: best profit alone", best, earned, "unit", turnover)


def _is_linked(case: Case) -> np.ndarray:
    """Units whose relaxed problem can be best at a fractional state."""
    is_timed = np.maximum(case["min_up_hours"], case["min_down_hours"]) > case.timeline.hours.min()
    is_timed |= np.isfinite(case["tier_hours"]).sum(axis=1) > 1
    is_timed |= np.maximum(case["min_up_hours"], case["min_down_hours"]) > abs(
        case["initial_hours"]
    )
    has_constants = case["must_take_mw"].any(axis=1) | case.has_ramps
    has_constants |= case.has_reserve & (case["max_reserve_mw"] < case["capacity_mw"])
    is_on = case["must_run"] | case.is_always_on
    is_linked = is_timed | has_constants
    return np.asarray(is_linked & ~case.is_hydro & (case.has_ramps | ~is_on))


def _corners(case: Case) -> list[Floats]:
    """The outputs at which an hour's profit can change slope."""
    edges = [*np.cumsum(case["block_mw"], axis=1).T[:, :, None]]
    edges.append(case.max_mw - case["max_reserve_mw"][:, None])
    return [case.min_mw, case.max_mw, *(np.clip(edge, case.min_mw, case.max_mw) for edge in edges)]


def _best_hour(case: Case, price: Floats, reserve_price: Floats) -> Floats:
    """By unit and step, the most that an hour on can earn."""
    on = np.ones(price.shape)
    profits = [
        price * output
        + reserve_price.clip(0) * np.minimum(case.max_mw - output, case["max_reserve_mw"][:, None])
        - hourly_cost(case, on, output)
        for output in _corners(case)
    ]
    return np.asarray(np.max(profits, axis=0))


def _best_states(case: Case, profit_on: Floats) -> Floats:
    """Dynamic programming over on and off, from each state that a block could begin in."""
    time, units = case.timeline, case.size("unit")
    by_stage = np.zeros((time.stages, units))
    np.add.at(by_stage, time.stage, profit_on.T)
    # A unit with tiers comes here only if it is never off, so it starts once, in a known tier.
    offline = np.clip(-case["initial_hours"], 0, 1e30)[:, None] + MOMENT
    startup = (case["tier_cost"] * (case["tier_hours"] <= offline)).max(axis=1)
    shutdown = case["shutdown_cost"]
    stays_on = case["must_run"] | case.is_always_on
    total = np.zeros(units)
    for steps in time.blocks:
        ends = []
        for began_on in (False, True):
            off, on = (
                np.full(units, -np.inf if began_on else 0.0),
                np.full(units, 0.0 if began_on else -np.inf),
            )
            for stage in np.unique(time.stage[steps]):
                count = time.repeats[stage]
                off, on = (
                    np.where(stays_on, -np.inf, np.maximum(off, on - count * shutdown)),
                    np.maximum(on, off - count * startup) + by_stage[stage],
                )
            ends.append((on if began_on else off) if time.wraps else np.maximum(off, on))
        was_on = case["initial_hours"] > 0
        total += np.maximum(*ends) if time.wraps else np.where(was_on, ends[1], ends[0])
    return total


def _hydro_bound(case: Case, price: Floats, reserve_price: Floats, water_value: Floats) -> Floats:
    """Were its water bought and sold at any value of 0 or more, a unit could only do better.
    So this bounds its best profit, and meets it only if the water value is right too."""
    value = water_value.clip(0)
    by_step = value[:, case.timeline.period]
    pumping = case.max_pump_mw * (by_step * case["efficiency"][:, None] - price).clip(0)
    hourly = _best_hour(case, price - by_step, reserve_price) + pumping
    return np.asarray(hourly @ case.timeline.hours + (value * case["inflow_mwh"]).sum(axis=1))
