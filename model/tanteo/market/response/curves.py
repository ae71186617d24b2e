"""The best profit of a run so far, as a concave function of its last output. Compiled by Numba.

    V_t(p) = margin·p − cost(p) + max { V_t−1(q) + μ·r(p, q) : −down ≤ p − q ≤ up }
    r(p, q) = min(max_reserve, top − p, q + up − p),   least ≤ p ≤ most

V is concave, so the best q is V_t−1's peak, raised for as long as the reserve that this frees pays
for it, and then moved to within the ramps of p: `best_earlier`. V_t can bend only where that q
meets a corner of V_t−1, or at the edge of a limit or a cost block. `advance` lists those places
and evaluates it there. After Frangioni and Gentile (2006), with reserve r at the price μ added.

A curve is three rows of one array: each CORNER, the VALUE there, and each stretch's BULGE `b`,
which adds `b·(p − left)·(right − p)` to the straight line and is zero under linear costs. The
symbols above are the fields of `Step`. `best_range` is where V_t−1 peaks, without and with μ·q.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from tanteo.common.arrays import Floats

CORNER, VALUE, BULGE = 0, 1, 2
SAME_MW = 1e-8
NO_ROOM = -1


class Step(NamedTuple):
    """One step of one unit. Money is for the whole step, and ramps are in MW over it."""

    least: float
    most: float
    top: float  # of output plus reserve
    up: float
    down: float
    max_reserve: float
    margin: float  # price less variable cost
    reserve_price: float
    quadratic: float
    no_load: float
    hours: float


@njit(inline="always")
def value_at(curve: Floats, size: int, output: float) -> float:
    if size == 1:
        return float(curve[VALUE, 0])
    k = 0
    while k < size - 2 and curve[CORNER, k + 1] < output:
        k += 1
    past, width = output - curve[CORNER, k], curve[CORNER, k + 1] - curve[CORNER, k]
    slope = (curve[VALUE, k + 1] - curve[VALUE, k]) / width
    return float(curve[VALUE, k] + past * (slope + curve[BULGE, k] * (width - past)))


@njit(inline="always")
def peak(curve: Floats, size: int, tilt: float) -> tuple[float, float]:
    """Where `curve + tilt·output` is greatest, and its value there. Values are compared, not
    slopes, which rounding ruins on a very short stretch."""
    where, best = curve[CORNER, 0], curve[VALUE, 0] + tilt * curve[CORNER, 0]
    for k in range(1, size):
        if curve[VALUE, k] + tilt * curve[CORNER, k] > best:
            where, best = curve[CORNER, k], curve[VALUE, k] + tilt * curve[CORNER, k]
        bulge, width = curve[BULGE, k - 1], curve[CORNER, k] - curve[CORNER, k - 1]
        if bulge > 0:
            slope = (curve[VALUE, k] - curve[VALUE, k - 1]) / width + tilt + bulge * width
            past = min(max(slope / (2 * bulge), 0.0), width)
            value = (
                curve[VALUE, k - 1] + tilt * curve[CORNER, k - 1] + past * (slope - bulge * past)
            )
            if value > best:
                where, best = curve[CORNER, k - 1] + past, value
    return where, best


@njit(inline="always")
def peak_range(curve: Floats, size: int, step: Step) -> tuple[float, float]:
    """The best earlier output with no thought of reserve, and if each MW frees a MW of it."""
    plain = peak(curve, size, 0.0)[0]
    if step.reserve_price == 0 or step.up == np.inf:
        return plain, plain
    return plain, max(plain, peak(curve, size, step.reserve_price)[0])


@njit(inline="always")
def best_earlier(
    curve: Floats, size: int, step: Step, best_range: tuple[float, float], output: float
) -> tuple[float, float]:
    """The best output of the step before, given this one's, and the reserve that it leaves."""
    wanted = min(output + step.max_reserve, step.top)
    earlier = min(max(wanted - step.up, best_range[0]), best_range[1])
    earlier = min(max(earlier, output - step.up), output + step.down)
    earlier = min(max(earlier, curve[CORNER, 0]), curve[CORNER, size - 1])
    return earlier, max(min(wanted, earlier + step.up) - output, 0.0)


@njit(inline="always")
def _profit(
    curve: Floats,
    size: int,
    step: Step,
    blocks: Floats,
    best_range: tuple[float, float],
    output: float,
) -> float:
    earlier, reserve = best_earlier(curve, size, step, best_range, output)
    profit = (step.margin - step.quadratic * output) * output + step.reserve_price * reserve
    edge = 0.0
    for k in range(blocks.shape[1]):
        if output <= edge:
            break
        profit -= step.hours * blocks[1, k] * (min(output, blocks[0, k]) - edge)
        edge = blocks[0, k]
    return value_at(curve, size, earlier) + profit - step.no_load


@njit(inline="always")
def _insert(out: Floats, size: int, output: float) -> int:
    """Into the sorted breakpoints, if it lies between the ends and is new."""
    if not out[CORNER, 0] < output < out[CORNER, size - 1]:
        return size
    k = size - 1
    while out[CORNER, k - 1] >= output:
        k -= 1
    if min(out[CORNER, k] - output, output - out[CORNER, k - 1]) <= SAME_MW:
        return size
    for later in range(size, k, -1):
        out[CORNER, later] = out[CORNER, later - 1]
    out[CORNER, k] = output
    return size + 1


@njit()
def advance(curve: Floats, size: int, step: Step, blocks: Floats, out: Floats) -> int:
    """Writes the curve one step later, and returns its size: 0 if no output can be reached.

    `blocks` holds each cost block's upper edge, and below it its cost.
    """
    low = max(step.least, curve[CORNER, 0] - step.down)
    high = min(step.most, step.top, curve[CORNER, size - 1] + step.up)
    if low > high + SAME_MW:
        return 0
    if 3 * size + blocks.shape[1] + 10 > out.shape[1]:
        return NO_ROOM
    best_range = peak_range(curve, size, step)
    out[CORNER, 0], out[CORNER, 1] = low, high
    count = 1
    if high - low > SAME_MW:
        count = 2
        # The new curve bends only where `best_earlier` meets a corner of the old one, or a limit.
        for k in range(size + 2):
            bend = curve[CORNER, k] if k < size else best_range[k - size]
            if bend >= best_range[0]:
                count = _insert(out, count, bend + step.up)
            if bend <= best_range[1]:
                count = _insert(out, count, bend - step.down)
            if step.reserve_price > 0 and best_range[0] <= bend <= best_range[1]:
                count = _insert(out, count, bend + step.up - step.max_reserve)
        if step.reserve_price > 0:
            count = _insert(out, count, step.top - step.max_reserve)
            count = _insert(out, count, step.top - step.up - step.down)
        for k in range(blocks.shape[1]):
            count = _insert(out, count, blocks[0, k])
    for k in range(count):
        out[VALUE, k], out[BULGE, k] = (
            _profit(curve, size, step, blocks, best_range, out[CORNER, k]),
            0.0,
        )
    for k in range(count - 1 if step.quadratic > 0 else 0):
        half = (out[CORNER, k + 1] - out[CORNER, k]) / 2
        middle = _profit(curve, size, step, blocks, best_range, out[CORNER, k] + half)
        out[BULGE, k] = max(middle - (out[VALUE, k] + out[VALUE, k + 1]) / 2, 0.0) / half**2
    return _without_false_bends(out, count)


@njit(inline="always")
def _without_false_bends(curve: Floats, size: int) -> int:
    kept = 1
    for k in range(1, size):
        is_false = False
        if k < size - 1:
            left, right = (
                curve[CORNER, k] - curve[CORNER, kept - 1],
                curve[CORNER, k + 1] - curve[CORNER, k],
            )
            rise = (curve[VALUE, k + 1] - curve[VALUE, kept - 1]) * left / (left + right)
            through = curve[VALUE, kept - 1] + rise + curve[BULGE, kept - 1] * left * right
            error = abs(through - curve[VALUE, k])
            error += abs(curve[BULGE, k] - curve[BULGE, kept - 1]) * right**2
            is_false = error <= 1e-13 * (1 + abs(curve[VALUE, k]) + abs(curve[VALUE, kept - 1]))
        if not is_false:
            for row in range(3):
                curve[row, kept] = curve[row, k]
            kept += 1
    return kept


@njit(inline="always")
def are_alike(one: Floats, other: Floats, size: int) -> bool:
    for k in range(size):
        width = one[CORNER, min(k + 1, size - 1)] - one[CORNER, k]
        error = (
            abs(one[VALUE, k] - other[VALUE, k]) + abs(one[BULGE, k] - other[BULGE, k]) * width**2
        )
        if abs(one[CORNER, k] - other[CORNER, k]) > 1e-11 or error > 1e-10 + 1e-13 * abs(
            one[VALUE, k]
        ):
            return False
    return True
