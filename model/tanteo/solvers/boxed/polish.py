"""From a point near the optimum to one whose columns are on their bounds, or plainly inside."""

from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.solvers.boxed.form import Boxed
from tanteo.solvers.boxed.normal import NormalEquations
from tanteo.solvers.program import NotConvergedError

_ROUNDS = 10
# Relative sizes
_HAIR = 1e-11  # of room
_STIFFNESS = 1e-7  # the least curvature that a column is taken to have
_NO_COST = 1e-8
_NO_BREACH = 1e-8


class Scales(NamedTuple):
    width: float
    cost: float
    rows: Floats


class Optimum(NamedTuple):
    x: Floats
    duals: Floats
    is_inside: Flags  # the other columns are on a bound, or all but
    is_tied: Flags  # those of them that move at no cost
    forgone: float  # the most that a column would gain by moving, in relative terms


def polished(
    problem: Boxed, system: NormalEquations, scales: Scales, near: Floats, duals: Floats
) -> Optimum:
    room = np.minimum(near, problem.width - near) / scales.width
    is_inside = room > np.maximum(abs(problem.reduced_costs(near, duals)) / scales.cost, _HAIR)
    bound = problem.width * (2 * near > problem.width)
    # If the first is not exact, some columns were rightly off their bounds by a little.
    for may_move in (is_inside, room > _HAIR):
        x, free = np.where(may_move, near, bound), np.flatnonzero(may_move)
        part = problem.only(free, x)
        x[free], exact_duals, unlevel = _by_newton(part, system, scales, x[free], duals)
        breach, reduced = abs(part.breach(x[free])), problem.reduced_costs(x, exact_duals)
        way = np.where(reduced > 0, x, problem.width - x).clip(max=scales.width)
        forgone = float((abs(reduced) * way).max()) / (scales.width * scales.cost)
        if breach.sum() < _NO_BREACH * scales.width and forgone < _NO_COST:
            break
    if (breach > _NO_BREACH * scales.rows).any():
        raise NotConvergedError
    is_inside &= (x > 0) & (x < problem.width)
    is_tied = is_inside & (problem.curvature == 0)
    is_tied[free] &= abs(unlevel) < _NO_COST * scales.cost
    return Optimum(x, exact_duals, is_inside, is_tied, forgone)


def _by_newton(
    problem: Boxed, system: NormalEquations, scales: Scales, x: Floats, duals: Floats
) -> tuple[Floats, Floats, Floats]:
    """Meets the rows, and levels the costs of the columns with curvature. The others keep their
    reduced costs, since to clear those of a near tie would push a neighbour's the wrong way.

    Returns the columns, the duals, and the part of the reduced costs that no duals could clear.
    """
    places: Ints = system.places(problem)
    matrix, is_curved, is_cut = problem.matrix, problem.curvature > 0, True
    kept = problem.reduced_costs(x, duals) * ~is_curved
    for _ in range(_ROUNDS):
        room = np.minimum(x, problem.width - x).clip(max=scales.width)
        give = room / (problem.curvature * room + _STIFFNESS * scales.cost)
        system.factorise(problem, places, give, 1e-12)
        unbalanced = problem.reduced_costs(x, duals) - kept
        dual_move = system.solve(matrix @ (give * unbalanced))
        aim = x + give * (matrix.T @ dual_move - unbalanced) * is_curved
        aim += give * (matrix.T @ system.solve(problem.breach(aim)))
        x, duals = aim.clip(0, problem.width), duals + dual_move * (abs(matrix) @ give > 0)
        # A column that reaches a bound stays there, and the others must try again.
        was_cut, is_cut = is_cut, bool((x != aim).any())
        if not (was_cut or is_cut):
            break
    return x, duals, kept - matrix.T @ system.solve(matrix @ (give * kept))
