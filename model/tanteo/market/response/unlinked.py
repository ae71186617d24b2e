"""The best schedule of thermal units whose output in one step does not limit the next."""

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.market.response.responses import Earnings, Responses
from tanteo.system.case import Case
from tanteo.system.costs import (
    cost_blocks,
    hourly_cost,
    quadratic_cost,
    shutdown_cost,
    variable_cost,
)
from tanteo.system.dynamics import forced_states


def best_hours(case: Case, price: Floats, reserve_price: Floats) -> tuple[Floats, Floats, Floats]:
    """By unit and step: the most that an hour on can earn, with its output and its reserve.

    Profit is concave in output, so output rises through each stretch until its slope is zero.
    """
    margin = price - variable_cost(case)
    quadratic = quadratic_cost(case)
    max_reserve = case["max_reserve_mw"][:, None]
    eats_reserve = (case.max_mw - max_reserve).clip(0)
    whole = np.where(case["block_mw"].any(axis=1), 0.0, case["capacity_mw"])
    lowest = case.min_mw.clip(max=0)  # a border starts from its greatest export
    output, zero = lowest + np.zeros(price.shape), np.zeros((1, 1))
    for first, size, cost in (*cost_blocks(case), (lowest, whole[:, None] - lowest, zero)):
        middle = eats_reserve.clip(first, first + size)
        for low, high, forgone in ((first, middle, 0), (middle, first + size, reserve_price)):
            slope = margin - cost - forgone
            flat = np.where(slope > 0, np.inf, -np.inf)
            output += (
                np.divide(slope, 2 * quadratic, flat, where=quadratic > 0).clip(low, high) - low
            )
    output = output.clip(case.min_mw, case.max_mw)
    reserve = np.minimum(case.max_mw - output, max_reserve)
    profit = price * output + reserve_price * reserve - hourly_cost(case, 1.0, output)
    return profit, output, reserve


def best_unlinked_responses(case: Case, earns: Earnings, must_run: bool) -> Responses:
    """For stages that wrap round, and otherwise only for units that are always on."""
    time = case.timeline
    hourly, output, reserve = best_hours(case, earns.output, earns.reserve)
    hourly += earns.on
    is_on, is_off = forced_states(case)
    if time.links_steps:
        profit = np.where(must_run & is_off.all(axis=1), -np.inf, hourly * is_on @ time.hours)
        return Responses(profit, is_on * 1.0, output * is_on, output * 0, reserve * is_on)
    is_forced = time.by_stage(is_on + case["must_take_mw"]) > 0
    switching = (
        time.repeats * case.cold_start_cost[:, None] - earns.start,
        time.repeats * shutdown_cost(case),
    )
    gain = np.where(is_off[:, time.first_step], -np.inf, time.by_stage(hourly * time.hours))
    choices = [_best_cycle(gain, *switching, is_forced, first) for first in range(time.stages)]
    if not must_run:
        choices.append((np.where(is_forced.any(axis=1), -np.inf, 0), np.zeros(gain.shape, bool)))
    profits, states = map(np.array, zip(*choices, strict=True))
    on = states[profits.argmax(axis=0), np.arange(len(gain))][:, time.stage] * 1.0
    return Responses(profits.max(axis=0), on, output * on, output * 0, reserve * on)


def _best_cycle(
    gain: Floats, start_cost: Floats, stop_cost: Floats, is_forced: Flags, first: int
) -> tuple[Floats, Flags]:
    """The best week that has the unit on in stage `first`."""
    stages = np.roll(np.arange(gain.shape[1]), -first)
    on, off = gain[:, first], np.full(len(gain), -np.inf)
    came_from_on = []
    for stage in stages[1:]:
        started, stopped = off - start_cost[:, stage], on - stop_cost[:, stage]
        came_from_on.append((on >= started, stopped >= off))
        stays_off = np.where(is_forced[:, stage], -np.inf, np.maximum(off, stopped))
        on, off = np.maximum(on, started) + gain[:, stage], stays_off
    off = off - start_cost[:, first]
    states, is_on = np.ones(gain.shape, bool), on >= off
    for stage, (if_on, if_off) in zip(stages[:0:-1], came_from_on[::-1], strict=True):
        states[:, stage] = is_on
        is_on = np.where(is_on, if_on, if_off)
    return np.maximum(on, off), states
