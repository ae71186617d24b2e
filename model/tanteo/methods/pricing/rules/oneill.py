"""O'Neill's prices: the restricted ones, plus a payment for each integer decision."""

from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.formulation.known import Known
from tanteo.formulation.timeline import DECISIONS
from tanteo.market.offers import Market, Quote
from tanteo.methods.pricing.rules.duals import quote_from_duals, with_commitment
from tanteo.solvers.program import Solution


def quote(market: Market, seconds: float) -> Quote:
    # Every state keeps its variable, whose dual is the payment.
    block = market.block(Known.nothing(market.case))
    energy = quote_from_duals(market, with_commitment(market, block))
    assert energy.alternatives is not None
    payment = _payments(energy.alternatives.solution, market.case.size("unit"))
    # An idle unit's dual is not unique, so take minus the most it could make if it had to run.
    if_it_ran = market.lagrangian.best_plans(energy.prices, must_run=True).profit
    is_running = market.schedule["on"].any(axis=1)
    figures = {"payment": payment, "decision_price": np.where(is_running, payment, -if_it_ran)}
    return replace(energy, by_unit=figures)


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
