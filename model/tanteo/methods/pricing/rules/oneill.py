"""O'Neill's prices: the restricted ones, plus a payment for each integer decision."""

from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.formulation.known import Known
from tanteo.formulation.timeline import DECISIONS
from tanteo.market.offers import Market, Quote
from tanteo.methods.pricing.rules.duals import is_convex, quote_from_duals, with_commitment
from tanteo.solvers.program import Solution
from tanteo.system.borders import is_border
from tanteo.system.case import Case


def quote(market: Market, seconds: float) -> Quote:
    # Otherwise every state keeps its variable, whose dual is the payment.
    known = None if states_only_bound_output(market.case) else Known.nothing(market.case)
    block = with_commitment(market, market.block(known))
    return with_payments(market, quote_from_duals(market, block))


def states_only_bound_output(case: Case) -> bool:
    """Whether every state is known, and enters no constraint but p ≤ a·capacity·u."""
    has_more = case.has_reserve or case["block_mw"].any() or case.has_ramps.any()
    return is_convex(case) and not (has_more or case["min_mw"][~case.has_store].any())


def with_payments(market: Market, energy: Quote) -> Quote:
    assert energy.alternatives is not None
    case, solution = market.case, energy.alternatives.solution
    payment = _payments(solution, case.size("unit"))
    if states_only_bound_output(case):  # that constraint is then a bound, with its dual here
        rents = solution.reduced_costs.clip(max=0) * solution.x
        by_step = solution.program.columns["output"].spread(rents, case.max_mw.shape)
        payment += by_step.sum(axis=1) * ~case.has_store
    payment[is_border(case)] = 0  # like a store, it decides nothing whole, and keeps its rent
    # An idle unit's dual is not unique, so take minus the most it could make if it had to run.
    decision_price, is_running = payment, market.schedule["on"].any(axis=1)
    if not is_running.all():
        if_it_ran = market.lagrangian.best_responses(energy.prices, must_run=True).profit
        decision_price = np.where(is_running, payment, -if_it_ran)
    return replace(energy, by_unit={"payment": payment, "decision_price": decision_price})


def _payments(solution: Solution, units: int) -> Floats:
    """The dual of fixing each decision, times its value. The decisions' bounds and the
    constraints among them alone are dropped, or they would take a share of that dual."""
    program = solution.program
    families = [program.columns[name] for name in DECISIONS if program.columns[name].places.size]
    is_dispatch = np.ones(program.cost.size)
    for family in families:
        is_dispatch[family.places] = 0
    duals = solution.row_duals * (program.magnitudes @ is_dispatch > 0)
    paid = (program.cost - program.matrix.T @ duals) * solution.x
    payments = np.zeros(units)
    for family in families:
        np.add.at(payments, family.keys[0], paid[family.places])
    return payments
