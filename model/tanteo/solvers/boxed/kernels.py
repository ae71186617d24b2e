"""The method's passes over the columns, compiled. Each is a loop with no branch, over flat arrays.

A column lies `above` its lower bound and `below` its upper one, and those bounds have the duals
`lift` and `press`. With its `reduced` cost, these are the rows of `point`. Those of `work` are:

give    the inverse of its curvature with the barrier's
aim     where it would go if the rows' duals stood still
pull    Aᵀ·Δy
guess   the predictor's move

Reading them takes longer than the arithmetic, so whatever else is needed is worked out again.
"""

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.compiled import inlined, vectorised

# The corrector's estimate of a product's second-order change, as a multiple of the product. A
# predictor that was cut short would make it thousands.
_MOST_CORRECTION = 10.0
_VAST = 1e300  # stands for infinity, which these loops may not meet


@inlined
def _bits(value: float) -> int:
    """Positive numbers order as their bits do, and only a maximum of integers is vectorised."""
    return np.float64(value).view(np.int64)  # type: ignore[return-value]


@inlined
def _number(bits: int) -> float:
    return np.int64(bits).view(np.float64)


@vectorised
def centre(x: Floats, width: Floats, reduced: Floats, product: float, point: Floats) -> None:
    """Sets a point whose duals balance the reduced costs, with at least this product."""
    for j in range(x.size):
        point[0, j], point[1, j], point[4, j] = x[j], width[j] - x[j], reduced[j]
        point[2, j] = product / x[j] + max(reduced[j], 0.0)
        point[3, j] = product / (width[j] - x[j]) - min(reduced[j], 0.0)


@vectorised
def reduce_costs(cost: Floats, curvature: Floats, x: Floats, pull: Floats) -> None:
    """Turns Aᵀ·y into the reduced costs."""
    for j in range(x.size):
        pull[j] = cost[j] + curvature[j] * x[j] - pull[j]


@vectorised
def press_aside(cost: Floats, curvature: Floats, x: Floats, is_active: Flags, pull: Floats) -> None:
    """Turns Aᵀ·y into how hard each column that is set aside is pressed to its bound."""
    for j in range(x.size):
        reduced = cost[j] + curvature[j] * x[j] - pull[j]
        pull[j] = (-reduced if x[j] > 0 else reduced) + _VAST * is_active[j]


@vectorised
def keep_undecided(
    point: Floats, pull: Floats, near: float, width: float, margin: float, swings: int, stays: Flags
) -> None:
    """Marks the columns that are not near a bound, or not pressed firmly against it."""
    above, below, reduced = point[0], point[1], point[4]
    for j in range(above.size):
        room = above[j] if reduced[j] > 0 else below[j]
        stays[j] |= room > near * min(above[j] + below[j], width)
        stays[j] |= abs(reduced[j]) < margin + swings * abs(pull[j])


@vectorised
def prepare(
    point: Floats, curvature: Floats, damping: float, work: Floats
) -> tuple[float, float, float]:
    """Sets `give` and `aim`. Returns the sum and the largest of the products of room and dual, and
    the largest reduced cost that the bounds' duals leave unbalanced."""
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, aim, products, largest, unbalanced = work[0], work[1], 0.0, 0, 0
    for j in range(above.size):
        room, low, high = above[j] * below[j], above[j] * lift[j], below[j] * press[j]
        give[j] = room / (
            (curvature[j] + damping) * room + lift[j] * below[j] + press[j] * above[j]
        )
        aim[j] = above[j] - give[j] * reduced[j]
        products += low + high
        largest = max(largest, _bits(max(low, high)))
        unbalanced = max(unbalanced, _bits(abs(reduced[j] - lift[j] + press[j])))
    return products, _number(largest), _number(unbalanced)


@vectorised
def predict(point: Floats, work: Floats, products: float) -> float:
    """Sets the `guess` that aims at zero for every product. Returns their sum at its longest."""
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, pull, guess = work[0], work[2], work[3]
    fall, rise, first_order, second_order = _bits(1.0), 0, 0.0, 0.0
    for j in range(above.size):
        guess[j] = give[j] * (pull[j] - reduced[j])
        rate = guess[j] / (above[j] * below[j])
        up, down = rate * below[j], -rate * above[j]
        fall, rise = max(fall, _bits(max(-up, -down))), max(rise, _bits(max(up, down)))
        low, high = above[j] * lift[j] * up, below[j] * press[j] * down
        first_order += low + high
        second_order += low * up + high * down
    primal, dual = 1 / _number(fall), 1 / (1 + _number(rise))
    both = (first_order + second_order) * primal * dual
    return float(products + first_order * primal - (products + first_order) * dual - both)


@inlined
def _moves(
    column: tuple[float, float, float, float], give: float, guess: float, push: float, target: float
) -> tuple[float, float, float]:
    """Of a column, its `lift` and its `press`, that would bring both products to the target."""
    above, below, lift, press = column
    inverse = 1 / (above * below)
    low, high = inverse * below, inverse * above
    to_lift = target * low + lift * min(guess * low * (guess * low + 1), _MOST_CORRECTION)
    to_press = target * high + press * min(guess * high * (guess * high - 1), _MOST_CORRECTION)
    move = give * (to_lift - to_press + push)
    return move, to_lift - lift * (1 + move * low), to_press - press * (1 - move * high)


@vectorised
def correct(point: Floats, work: Floats, target: float) -> None:
    """Sets the `aim` for this target."""
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, aim, guess = work[0], work[1], work[3]
    for j in range(above.size):
        column = above[j], below[j], lift[j], press[j]
        aim[j] = above[j] + _moves(column, give[j], guess[j], -reduced[j], target)[0]


@vectorised
def steepest_falls(point: Floats, work: Floats, target: float) -> tuple[float, float]:
    """Of a column's room and of a bound's dual, as shares of what they are."""
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, pull, guess, primal, dual = work[0], work[2], work[3], _bits(1e-30), _bits(1e-30)
    for j in range(above.size):
        column = above[j], below[j], lift[j], press[j]
        move, lifted, pressed = _moves(column, give[j], guess[j], pull[j] - reduced[j], target)
        primal = max(primal, _bits(max(-move * below[j], move * above[j]) / (above[j] * below[j])))
        fall = max(-lifted * press[j], -pressed * lift[j]) / (lift[j] * press[j])
        dual = max(dual, _bits(fall))
    return _number(primal), _number(dual)


@vectorised
def advance(
    point: Floats, curvature: Floats, work: Floats, target: float, primal: float, dual: float
) -> None:
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, pull, guess = work[0], work[2], work[3]
    for j in range(above.size):
        column = above[j], below[j], lift[j], press[j]
        move, lifted, pressed = _moves(column, give[j], guess[j], pull[j] - reduced[j], target)
        above[j] += primal * move
        below[j] -= primal * move
        lift[j] += dual * lifted
        press[j] += dual * pressed
        reduced[j] += primal * curvature[j] * move - dual * pull[j]


@vectorised
def pinned_rows(starts: Array, rows: Array, row_starts: Array, columns: Array) -> Flags:
    """The rows whose duals these columns settle, each being an equation among its rows' duals."""
    is_pinned = np.zeros(row_starts.size - 1, np.bool_)
    unknown = (starts[1:] - starts[:-1]).astype(np.int64)
    waiting = list(np.flatnonzero(unknown == 1))
    while waiting:
        j = waiting.pop()
        for row in rows[starts[j] : starts[j + 1]]:
            if not is_pinned[row]:
                is_pinned[row] = True
                for other in columns[row_starts[row] : row_starts[row + 1]]:
                    unknown[other] -= 1
                    if unknown[other] == 1:
                        waiting.append(np.int64(other))
    return is_pinned
