"""The method's work on each variable, compiled so that it takes one pass and no scratch arrays.

`room` and `push` have a column for the lower bound and one for the upper. Where there is no such
bound, or the variable is fixed, `push` is 0. A `move` widens the first room and narrows the second.
"""

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.common.compiled import cached

_FIRST_ROOM = 2.0
_FIRST_MU = 20.0
_TOWARDS_THE_BOUND = 0.995


@cached
def first_point(lower: Floats, upper: Floats, weight: Floats) -> tuple[Floats, Floats, Floats]:
    value, room, push = np.zeros(lower.size), np.ones((lower.size, 2)), np.zeros((lower.size, 2))
    for j in range(lower.size):
        margin = min((upper[j] - lower[j]) / 2, _FIRST_ROOM)
        value[j] = min(max(0.0, lower[j] + margin), upper[j] - margin)
        for side, away in enumerate((value[j] - lower[j], upper[j] - value[j])):
            if 0 < away < np.inf:
                room[j, side], push[j, side] = away, _FIRST_MU * weight[j] / away
    return value, room, push


@cached
def measure(
    room: Floats, push: Floats, weight: Floats, is_fixed: Flags, gradient: Floats
) -> tuple[Floats, float, float]:
    """The barrier's curvature by variable, Σ room·push, and the worst unbalanced gradient."""
    stiffness, products, unbalanced = np.full(weight.size, np.inf), 0.0, 0.0
    for j in range(weight.size):
        if not is_fixed[j]:
            stiffness[j] = push[j, 0] / room[j, 0] + push[j, 1] / room[j, 1]
            products += push[j, 0] * room[j, 0] + push[j, 1] * room[j, 1]
            left = abs(gradient[j] - push[j, 0] + push[j, 1])
            unbalanced = max(unbalanced, left / (weight[j] + abs(gradient[j])))
    return stiffness, products, unbalanced


@cached
def predicted_products(room: Floats, push: Floats, weight: Floats, move: Floats) -> float:
    """Σ room·push after the longest step that aims at zero for them all."""
    primal, dual = 1.0, 1.0  # the inverses of the two step lengths
    now, by_primal, by_dual, by_both = 0.0, 0.0, 0.0, 0.0
    for j in range(weight.size):
        for side in range(2):
            if push[j, side]:
                product = room[j, side] * push[j, side]
                widening = move[j] * (1 - 2 * side) / room[j, side]
                primal, dual = max(primal, -widening), max(dual, 1 + widening)
                now += product
                by_primal += product * widening
                by_dual -= product * (1 + widening)
                by_both -= product * widening * (1 + widening)
    return max(now + by_primal / primal + by_dual / dual + by_both / (primal * dual), 0.0)


@cached
def corrector(
    room: Floats, push: Floats, weight: Floats, move: Floats, gradient: Floats, mu: float
) -> tuple[Floats, Floats]:
    """The next system's right-hand side, and the push that each bound aims at."""
    force, aims = -gradient, np.zeros(room.shape)
    for j in range(weight.size):
        for side in range(2):
            if push[j, side]:
                widening = move[j] * (1 - 2 * side) / room[j, side]
                second_order = push[j, side] * widening * (1 + widening)
                aims[j, side] = weight[j] * mu / room[j, side] + second_order
        force[j] += aims[j, 0] - aims[j, 1]
    return force, aims


@cached
def advance(value: Floats, room: Floats, push: Floats, move: Floats, aims: Floats) -> float:
    """Steps as far as the bounds allow, and returns the dual step's length."""
    primal = dual = _TOWARDS_THE_BOUND
    for j in range(value.size):
        for side in range(2):
            if push[j, side]:
                widening = move[j] * (1 - 2 * side) / room[j, side]
                aims[j, side] -= push[j, side] * (1 + widening)  # now the push's own move
                primal, dual = max(primal, -widening), max(dual, -aims[j, side] / push[j, side])
    primal, dual = _TOWARDS_THE_BOUND / primal, _TOWARDS_THE_BOUND / dual
    for j in range(value.size):
        value[j] += primal * move[j]
        for side in range(2):
            if push[j, side]:
                room[j, side] += primal * move[j] * (1 - 2 * side)
                push[j, side] += dual * aims[j, side]
    return dual
