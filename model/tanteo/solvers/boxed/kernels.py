"""The method's passes over the columns, compiled. Each is a loop with no branch, over flat arrays.

A column lies `above` its lower bound and `below` its upper one, and those bounds have the duals
`lift` and `press`. `give` is the inverse of its curvature with the barrier's, and `pull` is Aᵀ·Δy.
"""

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.compiled import vectorised


@vectorised
def gather(starts: Array, rows: Array, entries: Floats, by_row: Floats, by_column: Floats) -> None:
    """by_column = Aᵀ·by_row"""
    for j in range(by_column.size):
        total = 0.0
        for at in range(starts[j], starts[j + 1]):
            total += entries[at] * by_row[rows[at]]
        by_column[j] = total


@vectorised
def take_off(
    starts: Array, rows: Array, entries: Floats, by_column: Floats, by_row: Floats
) -> None:
    """by_row −= A·by_column"""
    for j in range(by_column.size):
        value = by_column[j]
        for at in range(starts[j], starts[j + 1]):
            by_row[rows[at]] -= entries[at] * value


@vectorised
def pair_places(starts: Array, rows: Array, normal_starts: Array, normal_rows: Array) -> Array:
    """Where each pair of a column's entries falls in the upper triangle of A·Aᵀ."""
    pairs = 0
    for j in range(starts.size - 1):
        pairs += (starts[j + 1] - starts[j]) * (starts[j + 1] - starts[j] + 1) // 2
    places, pair = np.empty(int(pairs), np.uint32), 0
    for j in range(starts.size - 1):
        for second in range(starts[j], starts[j + 1]):
            end = normal_starts[rows[second] + 1]
            for first in range(starts[j], second):
                low, high = normal_starts[rows[second]], end - 1
                while low < high:
                    middle = (low + high) // 2
                    if normal_rows[middle] < rows[first]:
                        low = middle + 1
                    else:
                        high = middle
                places[pair] = low
                pair += 1
            places[pair] = end - 1
            pair += 1
    return places


@vectorised
def add_products(
    starts: Array, entries: Floats, places: Array, give: Floats, normal: Floats
) -> None:
    """normal += A·diag(give)·Aᵀ"""
    pair = np.uint64(0)
    for j in range(give.size):
        for second in range(starts[j], starts[j + 1]):
            weighted = give[j] * entries[second]
            for first in range(starts[j], second + 1):
                normal[places[pair]] += weighted * entries[first]
                pair += np.uint64(1)


@vectorised
def centre(x: Floats, width: Floats, reduced: Floats, product: float, point: Floats) -> None:
    """Sets a point whose duals balance the reduced costs, with at least this product."""
    for j in range(x.size):
        point[0, j], point[1, j], point[4, j] = x[j], width[j] - x[j], reduced[j]
        point[2, j] = product / x[j] + max(reduced[j], 0.0)
        point[3, j] = product / (width[j] - x[j]) - min(reduced[j], 0.0)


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
def prepare(point: Floats, curvature: Floats, damping: float, work: Floats) -> tuple[float, float]:
    """Sets `give`, and where each column would go unaided. Returns the sum of the products of room
    and dual, and the largest reduced cost that the bounds' duals leave unbalanced."""
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, aim, products, unbalanced = work[0], work[1], 0.0, 0.0
    for j in range(above.size):
        room = above[j] * below[j]
        give[j] = room / (
            (curvature[j] + damping) * room + lift[j] * below[j] + press[j] * above[j]
        )
        aim[j] = above[j] - give[j] * reduced[j]
        products += above[j] * lift[j] + below[j] * press[j]
        unbalanced = max(unbalanced, abs(reduced[j] - lift[j] + press[j]))
    return products, unbalanced


@vectorised
def predict(point: Floats, work: Floats, products: float) -> float:
    """Sets the move that aims at zero for every product. Returns their sum at its longest."""
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, pull, move = work[0], work[2], work[3]
    primal, dual, first_order, second_order = 1.0, 1.0, 0.0, 0.0  # the first two are 1 / step
    for j in range(above.size):
        move[j] = give[j] * (pull[j] - reduced[j])
        rate = move[j] / (above[j] * below[j])
        up, down = rate * below[j], -rate * above[j]
        primal, dual = max(primal, max(-up, -down)), max(dual, 1 + max(up, down))
        low, high = above[j] * lift[j] * up, below[j] * press[j] * down
        first_order += low + high
        second_order += low * up + high * down
    both = (first_order + second_order) / (primal * dual)
    return products + first_order / primal - (products + first_order) / dual - both


@vectorised
def correct(point: Floats, work: Floats, target: float) -> None:
    """Sets the duals that would bring each product to the target, and the column's aim."""
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, aim, move, to_lift, to_press = work[0], work[1], work[3], work[4], work[5]
    for j in range(above.size):
        inverse = 1 / (above[j] * below[j])
        up, down = move[j] * inverse * below[j], -move[j] * inverse * above[j]
        to_lift[j] = target * inverse * below[j] + lift[j] * up * (1 + up)
        to_press[j] = target * inverse * above[j] + press[j] * down * (1 + down)
        aim[j] = above[j] + give[j] * (to_lift[j] - to_press[j] - reduced[j])


@vectorised
def direct(point: Floats, work: Floats) -> tuple[float, float]:
    """Sets the moves of the columns and of their duals. Returns 1 / the longest step of each."""
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    give, pull, move, to_lift, to_press = work[0], work[2], work[3], work[4], work[5]
    primal, dual = 1e-30, 1e-30
    for j in range(above.size):
        move[j] = give[j] * (to_lift[j] - to_press[j] - reduced[j] + pull[j])
        rate = move[j] / (above[j] * below[j])
        up, down = rate * below[j], -rate * above[j]
        to_lift[j] -= lift[j] * (1 + up)
        to_press[j] -= press[j] * (1 + down)
        primal = max(primal, max(-up, -down))
        dual = max(dual, max(-to_lift[j] * press[j], -to_press[j] * lift[j]) / (lift[j] * press[j]))
    return primal, dual


@vectorised
def advance(point: Floats, curvature: Floats, work: Floats, primal: float, dual: float) -> None:
    above, below, lift, press, reduced = point[0], point[1], point[2], point[3], point[4]
    pull, move, to_lift, to_press = work[2], work[3], work[4], work[5]
    for j in range(above.size):
        above[j] += primal * move[j]
        below[j] -= primal * move[j]
        reduced[j] += primal * curvature[j] * move[j] - dual * pull[j]
    for j in range(above.size):
        lift[j] += dual * to_lift[j]
        press[j] += dual * to_press[j]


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
