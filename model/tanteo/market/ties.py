"""The rules that choose among optima, so that no result depends on the solver.

dispatch      the least Σ weight·(p − target)² / capacity
pro rata      the least charging, and then the least Σ weight·p² / available capacity
links         the least Σ weight·flow², with the dispatch held
prices        the least Σ weight·(price − preferred)², over limits, and then over buses and reserve
water values  the least Σ value², with the prices held

A border's p is its net import, and its capacity is the larger of its two limits.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import SolverError
from tanteo.market.balances import NO_ROW, price_rows, water_rows
from tanteo.market.price_set import PriceSet
from tanteo.solvers.clock import OutOfTimeError
from tanteo.solvers.faces import least_duals, nearest_optimum
from tanteo.solvers.program import NoSolutionError, Program, Solution
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case

# A pump's target is so many times its size below zero, so that charging counts first.
_AGAINST_CHARGING = 10


def size_mw(case: Case) -> Floats:
    """By unit: its capacity, or a border's largest export limit if that is more."""
    return np.asarray(np.maximum(case["capacity_mw"], -case.min_mw.min(axis=1)))


def with_nearest_dispatch(
    case: Case,
    solution: Solution,
    solver: Solver,
    near: Mapping[Any, Any] | None = None,
    steps: Ints | slice = slice(None),
) -> Solution:
    """The target is these `steps` of the schedule `near`, or else zero."""
    columns = solution.program.columns
    target, weight = np.zeros((2, solution.x.size))
    for name, size in (("output", size_mw(case)), ("pump", case["pump_mw"])):
        family, capacity = columns[name], size[:, None]
        weights = case.timeline.weight / np.where(capacity > 0, capacity, np.inf)
        weight[family.places] = family.pick(weights)
        if near is not None:
            wanted = np.asarray(near["pump_mw"] + near["output_mw"] * (name == "output"))
            target[family.places] = family.pick(wanted[:, steps])
    return with_dispatch_nearest_to(case, solution, solver, target, weight)


def pro_rata(case: Case, program: Program) -> tuple[Floats, Floats]:
    """The target and the weight by column, with which equal offers are curtailed alike."""
    target, weight = np.zeros((2, program.cost.size))
    output, pump = program.columns["output"], program.columns["pump"]
    either_way = np.maximum(case.max_mw, -case.min_mw)
    for family, available in ((output, either_way), (pump, case["pump_mw"][:, None])):
        weights = case.timeline.weight / np.where(available > 0, available, np.inf)
        weight[family.places] = family.pick(weights)
    target[pump.places] = -_AGAINST_CHARGING * program.upper[pump.places]
    return target, weight


def least_link_flows(case: Case, program: Program) -> tuple[Floats, Floats, Ints]:
    """The target, the weight and the columns to hold. Power could otherwise circle round a loop."""
    held = np.concatenate([program.columns[name].places for name in ("output", "pump")])
    flow, weight = program.columns["flow"], np.zeros(program.cost.size)
    weight[flow.places] = flow.pick(np.outer(np.isnan(case["reactance"]), case.timeline.weight))
    return weight * 0, weight, held


def with_dispatch_nearest_to(
    case: Case, solution: Solution, solver: Solver, target: Floats, weight: Floats
) -> Solution:
    try:
        nearest = nearest_optimum(solution, target, weight, solver)
        if not np.isnan(case["reactance"]).any():
            return nearest
        target, weight, held = least_link_flows(case, nearest.program)
        dispatched = replace(nearest, program=nearest.program.fixed(held, nearest.x[held]))
        return replace(nearest, x=nearest_optimum(dispatched, target, weight, solver).x)
    except (NoSolutionError, SolverError) as error:
        note_unbroken("schedules", error, solver)
        return solution


def optimal_prices(case: Case, solution: Solution, solver: Solver) -> PriceSet:
    rows = price_rows(solution.program, case)
    return PriceSet(solution, rows, case.timeline.weight, solver, case.size("limit"))


def choose_prices(prices: PriceSet, preferred: Floats | float = 0.0) -> Floats:
    """Settles the set's own solution on the nearest prices, and returns them."""
    # A balance's dual is its price times the step's weight.
    target = prices.by_row(preferred * prices.weight)

    def nearest(among: Flags, held: Mapping[int, float]) -> Floats:
        def objective(face: Program) -> Program:
            # The far ends that keep a range finite cannot bind here, and would spoil the scaling.
            is_far = prices.by_row(np.ones(1)) > 0
            lower = np.where(is_far & (face.lower == -face.upper), -np.inf, face.lower)
            near = replace(face, lower=lower, upper=np.where(is_far, np.inf, face.upper))
            near = near.fixed(np.array(list(held), int), list(held.values()))
            # The hull's master may have gained rows by now.
            wanted = np.pad(target, (0, is_far.size - target.size))
            return near.nearest_to(wanted, prices.by_row(among / prices.weight))

        return prices.best(objective)

    try:
        # Limits first, so that one which is only just met has no price and changes nothing.
        held, rows = {}, prices.rows[prices.is_of_a_limit & (prices.rows != NO_ROW)]
        if rows.size:
            held = dict(zip(rows.tolist(), nearest(prices.is_of_a_limit, {})[rows], strict=True))
        duals = nearest(~prices.is_of_a_limit, held)
        prices.solution = replace(prices.solution, row_duals=duals)
    except SolverError as error:
        note_unbroken("prices", error, prices.solver)
    return prices.current


def with_least_prices(
    case: Case, solution: Solution, solver: Solver, preferred: Floats | float = 0.0
) -> Solution:
    prices = optimal_prices(case, solution, solver)
    choose_prices(prices, preferred)
    return prices.solution


def with_chosen_prices(
    case: Case, solution: Solution, solver: Solver, preferred: Floats | float = 0.0
) -> Solution:
    """The same, but it first asks whether there is a choice, which is far quicker."""
    if optimal_prices(case, solution, solver).is_unique.all():
        return solution
    return with_least_prices(case, solution, solver, preferred)


def with_least_water_values(
    case: Case, solution: Solution, solver: Solver, units: Flags | slice = slice(None)
) -> Solution:
    """For a solution whose prices have been chosen."""
    rows, water = price_rows(solution.program, case), water_rows(solution.program, case)[units]
    water = np.unique(water[water != NO_ROW])
    if not solution.row_duals[water].any():
        return solution
    try:
        return least_duals(solution, water, rows[rows != NO_ROW], solver)
    except SolverError as error:
        note_unbroken("water values", error, solver)
        return solution


def note_unbroken(among: str, error: Exception, solver: Solver) -> None:
    when = " within the time limit" if isinstance(error, OutOfTimeError) else ""
    solver.note(f"A tie between optimal {among} could not be broken by the rule{when}.")
