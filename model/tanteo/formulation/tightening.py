"""Constraints that every on/off schedule obeys already, and that cut off fractional ones.

They speed up integer problems. A relaxed model must not have them, since they change its prices.
"""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.formulation.parts import Expression, Model, constraint, where
from tanteo.formulation.ramps import Ramp
from tanteo.formulation.reserve import held_reserve
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT


def add_tightening(model: Model, case: Case) -> None:
    on, start, stop, output = model.on, model.start, model.stop, model.output
    # A unit that starts in a step cannot stop straight after it.
    stays = case["min_up_hours"][:, None] > case.timeline.hours + MOMENT
    stays[:, -1] = False

    def room(size: float, at_start: float, at_stop: float, i: int, t: int) -> Expression:
        """What is open of a stretch of output, given how much of it a start and a stop allow."""
        lost_at_stop = max(size - at_stop, 0) * stop[i, t + 1] if stays[i, t] else 0
        return size * on[i, t] - max(size - at_start, 0) * start[i, t] - lost_at_stop

    startup, shutdown = case["startup_ramp_mw"], case["shutdown_ramp_mw"]
    before_stop = case["shutdown_headroom_mw"] if case.has_reserve else shutdown
    is_limited = case.has_ramps[:, None] & (np.minimum(startup, shutdown)[:, None] < case.max_mw)
    constraint(
        model,
        "tight_capacity",
        where(is_limited),
        lambda i, t: (
            output[i, t] + held_reserve(model, i, t)
            <= room(case.max_mw.item(i, t), startup.item(i), before_stop.item(i), i, t)
        ),
    )
    # Blocks fill from the cheapest, so one above the start-up ramp is empty at a start.
    below = np.cumsum(case["block_mw"], axis=1) - case["block_mw"]
    reach = [(limit[:, None] - below).clip(0) for limit in (startup, shutdown)]
    constraint(
        model,
        "tight_block",
        [(i, t, k) for i, t, k in model.block if is_limited[i, t]],
        lambda i, t, k: (
            model.block[i, t, k]
            <= room(case["block_mw"].item(i, k), reach[0].item(i, k), reach[1].item(i, k), i, t)
        ),
    )
    _add_ramps_above_minimum(model, case, case["min_mw"][:, None] * case["availability"])


def _add_ramps_above_minimum(model: Model, case: Case, least: Floats) -> None:
    on, start, stop = model.on, model.start, model.stop
    up = Ramp.of(case, "ramp_up_mw", "startup_ramp_mw")
    down = Ramp.of(case, "ramp_down_mw", "shutdown_ramp_mw")
    rise_of_least = np.diff(least, axis=1, prepend=0)

    def rise(i: int, t: int) -> Expression:
        now, before = (model.output[i, s] - least.item(i, s) * on[i, s] for s in (t, t - 1))
        return now - before

    def can_bind(ramp: Ramp) -> list[tuple[int, ...]]:
        return where(
            ramp.binds & (ramp.running < case.max_mw - least) & (np.arange(least.shape[1]) > 0)
        )

    constraint(
        model,
        "tight_ramp_up",
        can_bind(up),
        lambda i, t: (
            rise(i, t) + held_reserve(model, i, t)
            <= (up.running.item(i, t) - rise_of_least.item(i, t)) * (on[i, t] - start[i, t])
            + (up.switching.item(i, t) - least.item(i, t)) * start[i, t]
        ),
    )
    constraint(
        model,
        "tight_ramp_down",
        can_bind(down),
        lambda i, t: (
            -rise(i, t)
            <= (down.running.item(i, t) + rise_of_least.item(i, t)) * (on[i, t - 1] - stop[i, t])
            + (down.switching.item(i, t) - least.item(i, t - 1)) * stop[i, t]
        ),
    )
