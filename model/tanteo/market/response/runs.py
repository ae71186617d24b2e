"""A thermal unit's best schedule over a chronology, by dynamic programming. Compiled by Numba.

    running[r] = max over pauses q of  paused[q] − start-up(hours off),  then + gain of each step
    paused[q]  = max over runs r of    running[r] + gain of its last step − shut-down

A schedule is runs and pauses in turn, each lasting its minimum time, so the best is a longest
path. A run's gain depends on the ramps within it: each run carries its best profit as a function
of present output, V_t(p), which `curves.py` advances. After Frangioni and Gentile (2006).
An outage ends any run, however short, at any output and at no cost.

Each curve is kept with its peak at 0, and the peak goes into `running`. Ramps are soon forgotten,
so runs whose curves have become alike share one copy, and few are `in_use` at once.

    r, q            `run` and `pause`: the step in which it began plus one, or 0 for the initial one
    gain            `gain`, or `gain_if_last` under the limits on the step before a stop
    `curve_of`      by run, its place among the `curves`, each with `sizes` corners
    `came_from`     the pause before each run, and below it the run before each pause
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.compiled import cached
from tanteo.market.response.curves import (
    CORNER,
    NO_ROOM,
    SAME_MW,
    VALUE,
    Step,
    advance,
    are_alike,
    best_earlier,
    peak,
    peak_range,
)
from tanteo.system.timeline import MOMENT

NONE = -np.inf


class Unit(NamedTuple):
    quadratic_cost: float
    no_load_cost: float
    shutdown_cost: float
    min_up_hours: float
    min_down_hours: float
    startup_ramp_mw: float
    shutdown_ramp_mw: float
    shutdown_headroom_mw: float
    max_reserve_mw: float
    initial_hours: float
    initial_mw: float


class Units(NamedTuple):
    """The first axis of each is the unit."""

    numbers: Floats  # in the order of Unit's fields
    limits: Floats  # by step: the four of a Horizon, from `least` to `down`
    rules: Flags  # by step: whether it is forced on, whether it may start, and whether it is out
    blocks: Floats
    tiers: Floats  # hours off, and below them costs


class Horizon(NamedTuple):
    """One unit's view of the steps."""

    edges: Floats  # the hours from the start, one more than there are steps
    least: Floats
    most: Floats
    up: Floats  # in MW over the step, and infinite where it cannot bind
    down: Floats
    margin: Floats  # price less variable cost
    reserve_price: Floats
    on_earns: Floats  # for an hour on, and below for a start: minus the prices of limits
    start_earns: Floats


@njit(inline="always")
def _step(unit: Unit, horizon: Horizon, t: int, is_start: bool, is_last: bool) -> Step:
    """`is_last` is for the step before a stop that the unit chooses."""
    h = horizon.edges[t + 1] - horizon.edges[t]
    up, down = (unit.startup_ramp_mw, np.inf) if is_start else (horizon.up[t], horizon.down[t])
    most = top = horizon.most[t]
    if is_last:
        most, top = min(most, unit.shutdown_ramp_mw), min(top, unit.shutdown_headroom_mw)
    return Step(
        horizon.least[t],
        most,
        top,
        up,
        down,
        unit.max_reserve_mw,
        h * horizon.margin[t],
        h * horizon.reserve_price[t],
        h * unit.quadratic_cost,
        h * (unit.no_load_cost - horizon.on_earns[t]),
        h,
    )


@njit(inline="always")
def _begin(curve: Floats, unit: Unit, is_start: bool) -> None:
    curve[CORNER, 0] = 0.0 if is_start or np.isnan(unit.initial_mw) else unit.initial_mw
    curve[VALUE, 0] = 0.0


@njit(inline="always")
def _start_cost(tiers: Floats, hours_off: float) -> float:
    cost = tiers[1, 0]
    for k in range(1, tiers.shape[1]):
        if tiers[0, k] < np.inf and tiers[0, k] <= hours_off + MOMENT:
            cost = tiers[1, k]
    return float(cost)


@njit()
def _best_runs(
    unit: Unit,
    horizon: Horizon,
    rules: Flags,
    must_run: bool,
    costs: tuple[Floats, Floats],
    curves: Floats,
    came_from: Ints,
) -> tuple[float, int, int]:
    """The best profit, and the last run's first step and end. NaN means too many corners."""
    is_forced, may_start, is_out, (blocks, tiers) = rules[0], rules[1], rules[2], costs
    count, edges = horizon.least.size, horizon.edges
    running, paused = np.full(count + 1, NONE), np.full(count + 2, NONE)
    began = np.append(-abs(unit.initial_hours), edges)
    curve_of, sizes = np.zeros(count + 1, np.int64), np.zeros(count + 2, np.int64)
    next_curve = np.zeros(count + 2, np.int64)
    gain, gain_if_last = np.empty(count + 2), np.empty(count + 2)
    scratch, in_use = curves[count + 2], 0
    has_no_ramps = min(horizon.up.min(), horizon.down.min()) == np.inf
    if unit.initial_hours < 0:
        paused[0] = 0.0
    else:
        running[0], sizes[0], in_use = 0.0, 1, 1
        _begin(curves[0], unit, False)
        is_free = unit.initial_hours + MOMENT >= unit.min_up_hours
        if is_out[0]:
            paused[1], came_from[1, 1] = 0.0, 0
        elif is_free and not unit.initial_mw > unit.shutdown_ramp_mw + SAME_MW:
            paused[1], came_from[1, 1] = -unit.shutdown_cost, 0

    for t in range(count):
        # The best way to start in this step.
        for pause in range(t + 1 if may_start[t] else 0):
            hours_off = edges[t] - began[pause]
            if paused[pause] > NONE and hours_off + MOMENT >= unit.min_down_hours:
                value = paused[pause] - _start_cost(tiers, hours_off) + horizon.start_earns[t]
                if value > running[t + 1]:
                    running[t + 1], came_from[0, t + 1] = value, pause
        if is_forced[t]:
            paused[: t + 2] = NONE
        if is_out[t]:
            running[: t + 2], in_use = NONE, 0
        new_curve = in_use
        if running[t + 1] > NONE:
            _begin(curves[in_use], unit, True)
            curve_of[t + 1], sizes[in_use] = in_use, 1
            in_use += 1

        # Every curve moves one step on, and those that become alike are joined.
        may_stop, kept = t + 1 < count and not is_forced[t + 1], 0
        is_tripped = may_stop and is_out[t + 1]
        for curve in range(in_use):
            gain[curve] = gain_if_last[curve] = NONE
            usual, last = (
                _step(unit, horizon, t, curve == new_curve, False),
                _step(unit, horizon, t, curve == new_curve, not is_tripped),
            )
            stops_as_usual = last.most == usual.most and last.top == usual.top
            if may_stop and not stops_as_usual:
                size = advance(curves[curve], sizes[curve], last, blocks, scratch)
                if size > 0:
                    gain_if_last[curve] = peak(scratch, size, 0.0)[1]
            size = advance(curves[curve], sizes[curve], usual, blocks, scratch)
            if size == NO_ROOM:
                return np.nan, 0, 0
            if size == 0:
                continue
            gain[curve] = peak(scratch, size, 0.0)[1]
            if may_stop and stops_as_usual:
                gain_if_last[curve] = gain[curve]
            for k in range(size):
                scratch[VALUE, k] -= gain[curve]
            if has_no_ramps:
                size, scratch[CORNER, 0], scratch[VALUE, 0] = 1, 0.0, 0.0
            if not (
                kept and sizes[kept - 1] == size and are_alike(curves[kept - 1], scratch, size)
            ):
                for row in range(3):
                    for k in range(size):
                        curves[kept, row, k] = scratch[row, k]
                sizes[kept] = size
                kept += 1
            next_curve[curve] = kept - 1
        in_use = kept

        # Each run gains this step, or ends with it.
        for run in range(t + 2):
            if running[run] > NONE:
                curve = curve_of[run]
                value = (
                    running[run] + gain_if_last[curve] - (0 if is_tripped else unit.shutdown_cost)
                )
                is_free = edges[t + 1] - began[run] + MOMENT >= unit.min_up_hours
                if (is_free or is_tripped) and value > paused[t + 2]:
                    paused[t + 2], came_from[1, t + 2] = value, run
                running[run] += gain[curve]
                curve_of[run] = next_curve[curve]

    if must_run:
        paused[:2] = NONE
    pause, run = int(np.argmax(paused)), int(np.argmax(running))
    if running[run] > paused[pause]:
        return running[run], run, count
    return paused[pause], came_from[1, pause] if pause else -1, pause - 1


@njit()
def _dispatch(
    unit: Unit,
    horizon: Horizon,
    blocks: Floats,
    stretch: tuple[int, int, bool],
    curves: Floats,
    schedule: Floats,
) -> None:
    """Goes through one run again, keeping each curve, and reads its outputs back from the end."""
    run, end, chooses_to_stop = stretch
    first, sizes = max(run - 1, 0), np.ones(horizon.edges.size, np.int64)
    _begin(curves[first], unit, run > 0)
    for t in range(first, end):
        step = _step(unit, horizon, t, t == run - 1, t == end - 1 and chooses_to_stop)
        sizes[t + 1] = advance(curves[t], sizes[t], step, blocks, curves[t + 1])
        level = curves[t + 1, VALUE, 0]
        for k in range(sizes[t + 1]):
            curves[t + 1, VALUE, k] -= level
    output = peak(curves[end], sizes[end], 0.0)[0]
    for t in range(end - 1, first - 1, -1):
        step = _step(unit, horizon, t, t == run - 1, t == end - 1 and chooses_to_stop)
        schedule[0, t], schedule[1, t] = 1.0, output
        output, schedule[2, t] = best_earlier(
            curves[t], sizes[t], step, peak_range(curves[t], sizes[t], step), output
        )


@cached
def best_schedules(
    units: Units,
    which: Ints,
    edges: Floats,
    prices: tuple[Floats, Floats],
    must_run: bool,
    profits: Floats,
    schedules: Floats,
) -> None:
    """Fills in each unit's profit, and its schedule: state, output and reserve by step."""
    curves = np.zeros((edges.size + 2, 3, 256 + 4 * units.blocks.shape[2]))
    came_from = np.zeros((2, edges.size + 1), np.int64)
    for i in which:
        row, limits, rules = units.numbers[i], units.limits[i], units.rules[i]
        unit = Unit(
            row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8], row[9], row[10]
        )
        margin, on, start = prices[0][i, 0], prices[0][i, 1], prices[0][i, 2]
        horizon = Horizon(
            edges, limits[0], limits[1], limits[2], limits[3], margin, prices[1], on, start
        )
        costs = units.blocks[i], units.tiers[i]
        profits[i], run, end = _best_runs(unit, horizon, rules, must_run, costs, curves, came_from)
        while profits[i] > NONE and run >= 0 and end > 0:
            chooses_to_stop = end < edges.size - 1 and not rules[2, end]
            _dispatch(
                unit, horizon, units.blocks[i], (run, end, chooses_to_stop), curves, schedules[i]
            )
            pause = came_from[0, run] if run else 0
            run, end = came_from[1, pause], pause - 1
