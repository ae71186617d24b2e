"""Hydro units keep to their water, and could earn no more with it."""

import numpy as np

from tanteo.audit.findings import Audit
from tanteo.audit.limits import ceiling, floor, most_pumped, most_reserve
from tanteo.audit.programme import Programme
from tanteo.common.arrays import Floats
from tanteo.system.case import Case


def check_water(audit: Audit) -> None:
    case, pump = audit.case, audit["pump_mw"]
    used = audit["output_mw"] + (1 - case["efficiency"][:, None]) * pump
    used = used * case.timeline.hours * case.is_hydro[:, None]
    by_period = np.stack([used[:, at].sum(axis=1) for at in case.timeline.period_steps], axis=1)
    size = case["capacity_mw"][:, None]
    audit.at_most("water", by_period, case["inflow_mwh"], "unit period", size)


def best_hydro_profits(case: Case, price: Floats, reserve_price: Floats) -> Floats:
    """By unit, and 0 for the thermal ones. They share nothing, so one problem holds them all."""
    profits, own, time = np.zeros(case.size("unit")), case.is_hydro, case.timeline
    if not own.any():
        return profits
    problem, worth = Programme(), price[own] * time.hours
    output = problem.variables(worth, floor(case)[own])
    pump = problem.variables(-worth, 0, most_pumped(case)[own])
    reserve = problem.variables(reserve_price * time.hours, 0, most_reserve(case)[own])
    problem.at_most(ceiling(case)[own], (1, output), (1, reserve))
    water = problem.at_most(case["inflow_mwh"][own], (0, output[:, :1]))[:, time.period]
    problem.add(water, time.hours, output)
    problem.add(water, -case["efficiency"][own, None] * time.hours, pump)
    bound, x = problem.best()
    earned = worth * (x[output] - x[pump]) + reserve_price * time.hours * x[reserve]
    profits[own] = earned.sum(axis=1) + 0 * bound  # NaN if there is no schedule
    return profits
