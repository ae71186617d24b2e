"""The best profit of a run so far, as a concave function of its last output. Compiled by Numba.

A curve is three rows of one array: its breakpoints, its values there, and each stretch's bulge `c`,
which adds `c·(p − left)·(right − p)` to the straight line. The bulge is zero under linear costs.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from tanteo.common.arrays import Floats

AT, VALUE, BULGE = 0, 1, 2
SAME_MW = 1e-8
NO_ROOM = -1


class Hour(NamedTuple):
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


@njit(cache=True, inline="always")
def value_at(curve: Floats, size: int, output: float) -> float:
    if size == 1:
        return float(curve[VALUE, 0])
    k = 0
    while k < size - 2 and curve[AT, k + 1] < output:
        k += 1
    past, width = output - curve[AT, k], curve[AT, k + 1] - curve[AT, k]
    slope = (curve[VALUE, k + 1] - curve[VALUE, k]) / width
    return float(curve[VALUE, k] + past * (slope + curve[BULGE, k] * (width - past)))


@njit(cache=True, inline="always")
def peak(curve: Floats, size: int, tilt: float) -> tuple[float, float]:
    """Where `curve + tilt·output` is greatest, and its value there. Values are compared, not
    slopes, which rounding ruins on a very short stretch."""
    where, best = curve[AT, 0], curve[VALUE, 0] + tilt * curve[AT, 0]
    for k in range(1, size):
        if curve[VALUE, k] + tilt * curve[AT, k] > best:
            where, best = curve[AT, k], curve[VALUE, k] + tilt * curve[AT, k]
        bulge, width = curve[BULGE, k - 1], curve[AT, k] - curve[AT, k - 1]
        if bulge > 0:
            slope = (curve[VALUE, k] - curve[VALUE, k - 1]) / width + tilt + bulge * width
            past = min(max(slope / (2 * bulge), 0.0), width)
            value = curve[VALUE, k - 1] + tilt * curve[AT, k - 1] + past * (slope - bulge * past)
            if value > best:
                where, best = curve[AT, k - 1] + past, value
    return where, best


@njit(cache=True, inline="always")
def peaks(curve: Floats, size: int, hour: Hour) -> tuple[float, float]:
    """The best earlier output with no thought of reserve, and if each MW frees a MW of it."""
    plain = peak(curve, size, 0.0)[0]
    if hour.reserve_price == 0 or hour.up == np.inf:
        return plain, plain
    return plain, max(plain, peak(curve, size, hour.reserve_price)[0])


@njit(cache=True, inline="always")
def before(
    curve: Floats, size: int, hour: Hour, span: tuple[float, float], output: float
) -> tuple[float, float]:
    """The best output of the step before, given this one's, and the reserve that it leaves."""
    wanted = min(output + hour.max_reserve, hour.top)
    earlier = min(max(wanted - hour.up, span[0]), span[1])
    earlier = min(max(earlier, output - hour.up), output + hour.down)
    earlier = min(max(earlier, curve[AT, 0]), curve[AT, size - 1])
    return earlier, max(min(wanted, earlier + hour.up) - output, 0.0)


@njit(cache=True, inline="always")
def _profit(
    curve: Floats, size: int, hour: Hour, blocks: Floats, span: tuple[float, float], output: float
) -> float:
    earlier, reserve = before(curve, size, hour, span, output)
    profit = (hour.margin - hour.quadratic * output) * output + hour.reserve_price * reserve
    edge = 0.0
    for k in range(blocks.shape[1]):
        if output <= edge:
            break
        profit -= hour.hours * blocks[1, k] * (min(output, blocks[0, k]) - edge)
        edge = blocks[0, k]
    return value_at(curve, size, earlier) + profit - hour.no_load


@njit(cache=True, inline="always")
def _insert(out: Floats, size: int, output: float) -> int:
    """Into the sorted breakpoints, if it lies between the ends and is new."""
    if not out[AT, 0] < output < out[AT, size - 1]:
        return size
    k = size - 1
    while out[AT, k - 1] >= output:
        k -= 1
    if min(out[AT, k] - output, output - out[AT, k - 1]) <= SAME_MW:
        return size
    for later in range(size, k, -1):
        out[AT, later] = out[AT, later - 1]
    out[AT, k] = output
    return size + 1


@njit(cache=True)
def advance(curve: Floats, size: int, hour: Hour, blocks: Floats, out: Floats) -> int:
    """Writes the curve one step later, and returns its size: 0 if no output can be reached.

    `blocks` holds each cost block's upper edge, and below it its cost.
    """
    low = max(hour.least, curve[AT, 0] - hour.down)
    high = min(hour.most, hour.top, curve[AT, size - 1] + hour.up)
    if low > high + SAME_MW:
        return 0
    if 3 * size + blocks.shape[1] + 10 > out.shape[1]:
        return NO_ROOM
    span = peaks(curve, size, hour)
    out[AT, 0], out[AT, 1] = low, high
    count = 1
    if high - low > SAME_MW:
        count = 2
        # The new curve can bend only where `before` meets a bend of the old one or of a limit.
        for k in range(size + 2):
            bend = curve[AT, k] if k < size else span[k - size]
            if bend >= span[0]:
                count = _insert(out, count, bend + hour.up)
            if bend <= span[1]:
                count = _insert(out, count, bend - hour.down)
            if hour.reserve_price > 0 and span[0] <= bend <= span[1]:
                count = _insert(out, count, bend + hour.up - hour.max_reserve)
        if hour.reserve_price > 0:
            count = _insert(out, count, hour.top - hour.max_reserve)
            count = _insert(out, count, hour.top - hour.up - hour.down)
        for k in range(blocks.shape[1]):
            count = _insert(out, count, blocks[0, k])
    for k in range(count):
        out[VALUE, k], out[BULGE, k] = _profit(curve, size, hour, blocks, span, out[AT, k]), 0.0
    for k in range(count - 1 if hour.quadratic > 0 else 0):
        half = (out[AT, k + 1] - out[AT, k]) / 2
        middle = _profit(curve, size, hour, blocks, span, out[AT, k] + half)
        out[BULGE, k] = max(middle - (out[VALUE, k] + out[VALUE, k + 1]) / 2, 0.0) / half**2
    return _without_false_bends(out, count)


@njit(cache=True, inline="always")
def _without_false_bends(curve: Floats, size: int) -> int:
    kept = 1
    for k in range(1, size):
        is_false = False
        if k < size - 1:
            left, right = curve[AT, k] - curve[AT, kept - 1], curve[AT, k + 1] - curve[AT, k]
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


@njit(cache=True, inline="always")
def are_alike(one: Floats, other: Floats, size: int) -> bool:
    for k in range(size):
        width = one[AT, min(k + 1, size - 1)] - one[AT, k]
        error = (
            abs(one[VALUE, k] - other[VALUE, k]) + abs(one[BULGE, k] - other[BULGE, k]) * width**2
        )
        if abs(one[AT, k] - other[AT, k]) > 1e-11 or error > 1e-10 + 1e-13 * abs(one[VALUE, k]):
            return False
    return True
