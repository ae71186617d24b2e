"""A primal-dual interior-point method that follows a weighted central path.

    minimise  c·x + ½ q·x²   subject to  A·x − s = 0,   lower ≤ (x, s) ≤ upper

Each bound's room times its dual is kept near w·μ, where w is the variable's weight, and μ falls to
zero. With w a node's probability, every node nears its optimum at the same pace: the iterations
hardly grow with the tree, and an unlikely node is solved as exactly as a likely one. General
solvers take w = 1. The steps are Mehrotra's (1992) predictor and corrector.

    v = (x, s)  `Point.value`, with the `room` to its two bounds and their duals, `push`
    y           `duals`, of the rows
    w           `Program.weight` for x, and for a row's s the least among its variables
"""

import time

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.solvers.interior import steps
from tanteo.solvers.interior.newton import NewtonSystem
from tanteo.solvers.program import Answer, Program, Request, Status
from tanteo.solvers.scaling import scale

_ITERATIONS = 150
_FEASIBLE = 1e-10
_COMPLEMENTARY = 1e-15
_PATIENCE = 12  # iterations with no better point
_FAR = 1e4  # times a variable's size: no solution is looked for beyond that


class Point:
    def __init__(self, program: Program) -> None:
        self.program, self.size = program, program.cost.size
        self.weight = np.append(program.column_weight, program.row_weight)
        lower = np.append(program.lower, program.row_lower)
        upper = np.append(program.upper, program.row_upper)
        self.value, self.room, self.push = steps.first_point(lower, upper, self.weight)
        self.is_fixed = lower == upper
        self.duals = np.zeros(program.row_lower.size)
        self.total_weight = float((self.push > 0).sum(axis=1) @ self.weight) or 1.0

    @property
    def x(self) -> Floats:
        return np.asarray(self.value[: self.size])

    def errors(self) -> tuple[Floats, Floats]:
        """s − A·x by row, and the Lagrangian's gradient, before the bounds' duals, by variable."""
        program = self.program
        gradient = program.gradient(self.x) - program.matrix.T @ self.duals
        return self.value[self.size :] - program.matrix @ self.x, np.append(gradient, self.duals)


def solve(program: Program, request: Request) -> Answer:
    deadline, scaling = time.monotonic() + request.seconds, scale(program)
    point = Point(scaling.program)
    system = NewtonSystem(point.program, is_careful=request.careful)
    best, least_error, waited = Answer(Status.FAILED), np.inf, 0
    for _ in range(_ITERATIONS):
        if time.monotonic() > deadline:
            return Answer(Status.OUT_OF_TIME)
        breach, gradient = point.errors()
        stiffness, products, unbalanced = steps.measure(
            point.room, point.push, point.weight, point.is_fixed, gradient
        )
        mu = products / point.total_weight
        error = max(abs(breach).max(initial=0), unbalanced, mu * _FEASIBLE / _COMPLEMENTARY)
        waited = 0 if error < least_error or mu > 1e-6 else waited + 1
        if error < least_error:
            duals = point.duals * scaling.row * scaling.objective
            best, least_error = Answer(Status.OPTIMAL, point.x * scaling.column, duals), error
        if error <= _FEASIBLE or waited > _PATIENCE or request.stop.is_set or np.isnan(error):
            break
        if _proves_infeasibility(point, gradient):
            return Answer(Status.INFEASIBLE, is_proven=True)
        if not system.factorise(stiffness):
            break
        _advance(point, system, breach, gradient, mu)
    return best


def _advance(
    point: Point, system: NewtonSystem, breach: Floats, gradient: Floats, mu: float
) -> None:
    state = point.room, point.push, point.weight
    move, _ = system.solve(-gradient, breach)
    reachable = steps.predicted_products(*state, move) / point.total_weight
    target = max(mu * min(reachable / mu, 1) ** 3, _COMPLEMENTARY / 4) if mu else 0.0
    force, aims = steps.corrector(*state, move, gradient, target)
    move, dual_move = system.solve(force, breach)
    point.duals += steps.advance(point.value, point.room, point.push, move, aims) * dual_move


def _proves_infeasibility(point: Point, gradient: Floats) -> bool:
    """Farkas: the duals have run away along a y for which y·(A·x − s) < 0 within all bounds."""
    program, duals = point.program, point.duals
    if abs(duals / program.row_weight).max(initial=0) < 1e5:
        return False
    slope = np.append(program.matrix.T @ duals, -duals)
    upper = np.minimum(np.append(program.upper, program.row_upper), point.value + _FAR)
    lower = np.maximum(np.append(program.lower, program.row_lower), point.value - _FAR)
    terms = slope * np.where(slope > 0, upper, lower)
    return bool(terms.sum() < -1e-9 * abs(terms).sum())
