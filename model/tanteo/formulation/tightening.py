"""Constraints that every on/off schedule obeys already, and that cut off fractional ones.

    p_t + r_t ≤ most·u_t − (most − SU)⁺·start_t − (most − SD)⁺·stop_t+1              tight_capacity
    q_t + r_t − q_t−1 ≤ (RU − Δleast)·(u_t − start_t) + (SU − least_t)·start_t        tight_ramp_up
    q_t−1 − q_t ≤ (RD + Δleast)·(u_t−1 − stop_t) + (SD − least_t−1)·stop_t          tight_ramp_down

Here most and least are the capacity and min_mw times the availability, q = p − least·u is the
output above that minimum, and Δleast = least_t − least_t−1. RU and RD are a `Ramp`'s `running`
limits, and SU and SD its `switching` ones, but where there is reserve the first row's SD is the
shut-down headroom. To check a row, put in each of on-on, off-on, on-off and off-off: it becomes a
limit in `thermal` or `ramps`, or 0 ≤ 0. The term in stop_t+1 holds only where a unit cannot both
start in t and stop after it (`must_stay`).
`tight_block` is the first row again for each cost block.

The first is from Gentile, Morales-España and Ramos (2017), and the others from Damcı-Kurt,
Küçükyavuz, Rajan and Atamtürk (2016). They speed up integer problems. A relaxed model must not have
them, since they change its prices.
"""

from typing import Any

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.formulation.arrays import ArrayModel
from tanteo.formulation.known import Known
from tanteo.formulation.parts import Expression, Model, constraint, numbers
from tanteo.formulation.ramps import Ramp
from tanteo.formulation.reserve import held_reserve
from tanteo.system.case import Case
from tanteo.system.dynamics import outages
from tanteo.system.timeline import MOMENT


def add_tightening(model: Model, case: Case, known: Known) -> None:
    on, start, stop, output = model.on, model.start, model.stop, model.output
    # A unit that starts in a step cannot stop straight after it, but for an outage.
    must_stay = case["min_up_hours"][:, None] > case.timeline.hours + MOMENT
    must_stay[:, -1] = False
    must_stay[:, :-1] &= ~outages(case)[:, 1:]
    stays, most = numbers(model, must_stay * 1.0), numbers(model, case.max_mw)
    least_of: Any = np.minimum if isinstance(model, ArrayModel) else min

    def usable_mw(size: Any, at_start: float, at_stop: float, i: int, t: int) -> Expression:
        """What is open of a stretch of output, given how much of it a start and a stop allow."""
        lost_at_start, lost_at_stop = (size - least_of(size, mw) for mw in (at_start, at_stop))
        stops_next = stays(i, t) * stop[i, (t + 1) % must_stay.shape[1]]
        return size * on[i, t] - lost_at_start * start[i, t] - lost_at_stop * stops_next

    startup, shutdown = case["startup_ramp_mw"], case["shutdown_ramp_mw"]
    before_stop = case["shutdown_headroom_mw"] if case.has_reserve else shutdown
    is_limited = case.has_ramps[:, None] & (np.minimum(startup, shutdown)[:, None] < case.max_mw)
    is_limited &= ~known.units[:, None]
    constraint(
        model,
        "tight_capacity",
        "unit step",
        is_limited,
        lambda i, t: (
            output[i, t] + held_reserve(model, i, t)
            <= usable_mw(most(i, t), startup.item(i), before_stop.item(i), i, t)
        ),
    )
    # Blocks fill from the cheapest, so one above the start-up ramp is empty at a start.
    block_begins = np.cumsum(case["block_mw"], axis=1) - case["block_mw"]
    at_start, at_stop = ((limit[:, None] - block_begins).clip(0) for limit in (startup, shutdown))
    constraint(
        model,
        "tight_block",
        "unit step block",
        is_limited[:, :, None] & (case["block_mw"][:, None, :] > 0),
        lambda i, t, k: (
            model.block[i, t, k]
            <= usable_mw(case["block_mw"].item(i, k), at_start.item(i, k), at_stop.item(i, k), i, t)
        ),
    )
    _add_ramps_above_minimum(model, case, known, case["min_mw"][:, None] * case["availability"])


def _add_ramps_above_minimum(model: Model, case: Case, known: Known, least: Floats) -> None:
    on, start, stop = model.on, model.start, model.stop
    up, down = Ramp.up_and_down(case)
    rise_of_least = np.diff(least, axis=1, prepend=0)
    lowest, rise, at_start, fall, at_stop = (
        numbers(model, mw)
        for mw in (
            least,
            up.running - rise_of_least,
            up.switching,
            down.running + rise_of_least,
            down.switching,
        )
    )

    def rise_above_least(i: int, t: int) -> Expression:
        now, before = (model.output[i, s] - lowest(i, s) * on[i, s] for s in (t, t - 1))
        return now - before

    def can_bind(ramp: Ramp) -> Flags:
        return np.asarray(
            ramp.binds
            & ~known.units[:, None]
            & (ramp.running < case.max_mw - least)
            & (np.arange(least.shape[1]) > 0)
        )

    constraint(
        model,
        "tight_ramp_up",
        "unit step",
        can_bind(up),
        lambda i, t: (
            rise_above_least(i, t) + held_reserve(model, i, t)
            <= rise(i, t) * (on[i, t] - start[i, t]) + (at_start(i, t) - lowest(i, t)) * start[i, t]
        ),
    )
    constraint(
        model,
        "tight_ramp_down",
        "unit step",
        can_bind(down),
        lambda i, t: (
            -1 * rise_above_least(i, t)
            <= fall(i, t) * (on[i, t - 1] - stop[i, t])
            + (at_stop(i, t) - lowest(i, t - 1)) * stop[i, t]
        ),
    )
