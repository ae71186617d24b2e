"""From a point near the optimum to one whose columns are on their bounds, or plainly inside."""

from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.solvers.boxed.form import Boxed
from tanteo.solvers.boxed.normal import NormalEquations, NotConvergedError

# In each of Newton's steps a column is taken to have at least this relative curvature. Without
# that, the normal equations lose their digits near the optimum.
DAMPING = 1e-7
_ROUNDS = 10
# Relative sizes
_HAIR = 1e-10  # of a column's room, and of a row's breach
_NO_COST = 1e-8
_LARGEST_BREACH = 1e-7


class Scales(NamedTuple):
    width: float
    cost: float
    rows: Floats


class Optimum(NamedTuple):
    x: Floats
    duals: Floats
    is_inside: Flags  # the other columns are on a bound, or all but
    is_tied: Flags  # those of them that move at no cost


def polished(
    problem: Boxed, system: NormalEquations, scales: Scales, near: Floats, duals: Floats
) -> Optimum:
    room = np.minimum(near, problem.width - near) / scales.width
    is_inside = room > np.maximum(abs(problem.reduced_costs(near, duals)) / scales.cost, _HAIR)
    may_move, bound = is_inside.copy(), problem.width * (2 * near > problem.width)
    for _ in range(_ROUNDS):
        x, free = np.where(may_move, near, bound), np.flatnonzero(may_move)
        part = problem.only(free, x)
        x[free], exact_duals = _by_newton(part, system, scales, x[free], duals)
        breach = abs(part.breach(x[free])) / scales.rows
        if breach.max(initial=0) < _HAIR:
            break
        # Some columns were off their bounds by little, but rightly.
        needed = (abs(problem.matrix).T @ (breach >= _HAIR) > 0) & (room > _HAIR) & ~may_move
        if not needed.any():
            break
        may_move |= needed
    if breach.max(initial=0) > _LARGEST_BREACH:
        raise NotConvergedError
    is_inside &= (x > 0) & (x < problem.width)
    is_level = abs(problem.reduced_costs(x, exact_duals)) < _NO_COST * scales.cost
    return Optimum(x, exact_duals, is_inside, is_inside & is_level & (problem.curvature == 0))


def _by_newton(
    problem: Boxed, system: NormalEquations, scales: Scales, x: Floats, duals: Floats
) -> tuple[Floats, Floats]:
    """Meets the rows and levels the costs. A column with no curvature moves only for the rows."""
    places: Ints = system.places(problem)
    matrix, is_cut = problem.matrix, True
    for _ in range(_ROUNDS):
        room = np.minimum(x, problem.width - x).clip(max=scales.width)
        give = room / (problem.curvature * room + DAMPING * scales.cost)
        system.factorise(problem, places, give, 1e-12)
        unbalanced = problem.reduced_costs(x, duals)
        for_costs = system.solve(matrix @ (give * unbalanced))
        aim = x + give * (matrix.T @ for_costs - unbalanced) * (problem.curvature > 0)
        for_rows = system.solve(problem.breach(aim))
        aim += give * (matrix.T @ for_rows)
        x, duals = (
            aim.clip(0, problem.width),
            duals + (for_costs + for_rows) * (abs(matrix) @ give > 0),
        )
        # A column that reaches a bound stays there, and the others must try again.
        was_cut, is_cut = is_cut, bool((x != aim).any())
        if not (was_cut or is_cut):
            break
    return x, duals
