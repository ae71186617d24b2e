"""The most that each unit could earn alone at given prices, found a second time.

Leaving out ramps, minimum times and cold tiers can only raise a unit's best profit, and what is
left is a short dynamic programme over on and off. Where that bound is not exact, and is above
what the unit is said to earn, its whole problem is solved.
"""

from collections.abc import Mapping

import numpy as np

from tanteo.audit.costs import energy_cost, hourly_cost, quadratic_costs
from tanteo.audit.findings import TOLERANCE
from tanteo.audit.limits import Charges
from tanteo.audit.linked_units import Freedom, UnitProblems
from tanteo.audit.unit_bounds import ceiling, floor, is_out, is_ramped
from tanteo.common.arrays import Flags, Floats
from tanteo.system.case import Case


def best_profits(
    case: Case,
    price: Floats,
    reserve_price: Floats,
    freedom: Freedom,
    said: Mapping[str, Floats] | None = None,
    limit_price: Floats | float = 0.0,
) -> Floats:
    """Of thermal units and borders, at `price` by unit and step. Hydro units get 0.

    `said` has a schedule's `output_mw` and `profit`. A bound that it meets is then left as it is.
    """
    charges = Charges.at(case, limit_price)
    price = price - charges.output / case.timeline.hours
    near = said["output_mw"] if said else ceiling(case) / 2
    seen, tangent, is_curved = price, np.zeros(len(price)), case["quadratic_cost"] > 0
    is_relaxed = not freedom.is_binary and (freedom.least < freedom.most).any()
    hourly_case = case
    if is_relaxed:  # a convex cost lies above its tangent, which is exact at a best schedule
        slope = case["quadratic_cost"][:, None] * near
        seen, tangent = price - 2 * slope, slope * near @ case.timeline.hours
        hourly_case = case.replace(quadratic_cost=np.zeros(case.size("unit")))
    hourly = best_hour(hourly_case, seen, reserve_price) - charges.on / case.timeline.hours
    best = np.where(case.has_store, 0.0, _best_states(case, hourly, charges, freedom) + tangent)
    enough = (
        said["profit"] + TOLERANCE / 2 * (1 + abs(said["profit"]))
        if said
        else np.full(best.shape, -np.inf)
    )
    is_loose = (_is_linked(case) | (is_curved & is_relaxed)) & (best > enough)
    problems = None
    for unit in np.flatnonzero(
        (is_loose | (is_relaxed & _gains_by_part(case, charges, freedom))) & ~case.has_store
    ):
        problems = problems or UnitProblems(case, price, reserve_price, charges, freedom, near)
        best[unit] = problems.best_profit(int(unit), enough[unit])
    return np.asarray(best)


def _is_linked(case: Case) -> Flags:
    is_timed = np.maximum(case["min_up_hours"], case["min_down_hours"]) > case.timeline.hours.min()
    return np.asarray(
        is_timed | is_ramped(case) | (np.isfinite(case["tier_hours"]).sum(axis=1) > 1)
    )


def _gains_by_part(case: Case, charges: Charges, freedom: Freedom) -> Flags:
    """Units that may do best partly on: some bound or cost does not scale with the state, or a
    limit pays for starts, which a unit that is half on can make at every stage."""
    has_constants = case["must_take_mw"].any(axis=1)
    has_constants |= (case["max_reserve_mw"] > 0) & (case["max_reserve_mw"] < case["capacity_mw"])
    has_constants |= case["block_mw"].any(axis=1) & freedom.blocks_at_full_size
    loses_by_running = (
        (case["min_mw"] > 0) | (case["no_load_cost"] > 0) | case["tier_cost"].any(axis=1)
    )
    loses_by_running |= ((charges.on > 0) | (charges.start > 0)).any(axis=1)
    may_gain = (has_constants & loses_by_running) | (charges.start < 0).any(axis=1)
    return np.asarray(may_gain & (freedom.least < freedom.most).any(axis=1))


def best_hour(case: Case, price: Floats, reserve_price: Floats) -> Floats:
    """By unit and step, the most that an hour on can earn. That is at a corner or a flat spot."""
    least, most, reserve = floor(case), ceiling(case), case["max_reserve_mw"][:, None]
    outputs = [least, most, most - reserve, *np.cumsum(case["block_mw"], axis=1).T[:, :, None]]
    if curved := quadratic_costs(case):
        margin, curve = price - energy_cost(case), np.full(price.shape, np.inf)
        for unit, quadratic in curved.items():
            curve[unit] = np.where(quadratic > 0, 2 * quadratic, np.inf)
        blocks = (0, *case["block_cost"].T[:, :, None])
        outputs += [
            (margin - cost - given_up) / curve for cost in blocks for given_up in (0, reserve_price)
        ]
    profits = [
        price * output
        + reserve_price.clip(0) * np.minimum(most - output, reserve)
        - hourly_cost(case, np.ones(price.shape), output)
        for output in (np.clip(candidate, least, most) for candidate in outputs)
    ]
    return np.asarray(np.max(profits, axis=0))


def _best_states(case: Case, hourly: Floats, charges: Charges, freedom: Freedom) -> Floats:
    """Dynamic programming over on and off, from each state that a block could begin in."""
    time, units = case.timeline, case.size("unit")
    if_on, if_off = np.zeros((2, time.stages, units))
    np.add.at(if_on, time.stage, np.where(freedom.most > 0, hourly * time.hours, -np.inf).T)
    np.add.at(if_off, time.stage, np.where(freedom.least + case["must_take_mw"] > 0, -np.inf, 0).T)
    startup = np.where(np.isfinite(case["tier_hours"]), case["tier_cost"], np.inf).min(axis=1)
    shutdown = case["shutdown_cost"] * ~is_out(case)[:, time.first_step].T
    start_charge, total = time.by_stage(charges.start).T, np.zeros(units)
    for steps in time.blocks:
        # The first row began off, and the second on.
        off, on = np.array([[0.0], [-np.inf]]), np.array([[-np.inf], [0.0]])
        for stage in np.unique(time.stage[steps]):
            count = time.repeats[stage]
            off, on = (
                np.maximum(off, on - count * shutdown[stage]) + if_off[stage],
                np.maximum(on, off - count * startup - start_charge[stage]) + if_on[stage],
            )
        began_as_it_was = np.where(case["initial_hours"] > 0, *np.maximum(off, on)[::-1])
        total += np.maximum(off[0], on[1]) if time.wraps else began_as_it_was
    return total
