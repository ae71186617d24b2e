"""Limits on how fast a thermal unit's output changes, in a chronology."""

from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.formulation.known import Known, states
from tanteo.formulation.parts import Expression, Model, before_or, constraint, numbers
from tanteo.formulation.reserve import held_reserve
from tanteo.formulation.timeline import state_before
from tanteo.system.case import Case
from tanteo.system.dynamics import outages, ramp_limits


@dataclass(frozen=True)
class Ramp:
    """One direction's limits by unit and step, in MW. A blank limit stands at the capacity."""

    running: Floats
    switching: Floats
    binds: Flags

    @classmethod
    def up_and_down(cls, case: Case) -> tuple["Ramp", "Ramp"]:
        up, down = ramp_limits(case)
        return cls._of(case, up, "startup_ramp_mw"), cls._of(case, down, "shutdown_ramp_mw")

    @classmethod
    def _of(cls, case: Case, running: Floats, on_switching: str) -> "Ramp":
        capacity = case["capacity_mw"][:, None]
        switching = np.broadcast_to(case[on_switching][:, None], running.shape)
        binds = case.has_ramps[:, None] & (np.minimum(running, switching) < capacity)
        binds &= ~outages(case)  # the stop into one waits for no ramp
        binds[:, 0] &= ~np.isnan(case["initial_mw"])
        running, switching = (np.where(np.isinf(x), capacity, x) for x in (running, switching))
        return cls(running, switching, binds)


def add_ramps(model: Model, case: Case, known: Known) -> None:
    on, start, stop = (states(model, name, known) for name in ("on", "start", "stop"))
    output, (up, down), is_free = model.output, Ramp.up_and_down(case), ~known.units[:, None]
    # Of a known unit's rows, only those in which it could go too far are kept.
    ran = (known.on - known.start + known.stop) > 0
    may_rise = is_free | np.where(known.start, up.switching < case.max_mw, known.on > 0)
    may_fall = is_free | (ran & ((known.on > 0) | (down.switching < case["capacity_mw"][:, None])))

    rise, at_start, fall, at_stop = (
        numbers(model, mw) for mw in (up.running, up.switching, down.running, down.switching)
    )
    was_on = state_before(model, case, known)

    def output_before(i: int, t: int) -> Expression:
        return before_or(case["initial_mw"].item(i), lambda *key: output[key], i, t - 1)

    # p + reserve − p_before ≤ h·ramp_up·(u − start) + startup_ramp·start
    constraint(
        model,
        "ramp_up",
        "unit step",
        up.binds & may_rise,
        lambda i, t: (
            output[i, t] + held_reserve(model, i, t) - output_before(i, t)
            <= rise(i, t) * (on(i, t) - start(i, t)) + at_start(i, t) * start(i, t)
        ),
    )
    # p_before − p ≤ h·ramp_down·(u_before − stop) + shutdown_ramp·stop
    constraint(
        model,
        "ramp_down",
        "unit step",
        down.binds & may_fall,
        lambda i, t: (
            output_before(i, t) - output[i, t]
            <= fall(i, t) * (was_on(i, t) - stop(i, t)) + at_stop(i, t) * stop(i, t)
        ),
    )
    # p + reserve ≤ a·capacity·u − (a·capacity − shutdown_ramp)·stop_after
    lost_mw = case.max_mw - case["shutdown_headroom_mw"][:, None]
    most, lost = numbers(model, case.max_mw), numbers(model, lost_mw)
    holds_reserve = case.has_reserve & case.has_ramps & (case["max_reserve_mw"] > 0)
    constraint(
        model,
        "headroom_before_stop",
        "unit step",
        holds_reserve[:, None] & (lost_mw[:, :-1] > 0) & ~outages(case)[:, 1:],
        lambda i, t: (
            output[i, t] + held_reserve(model, i, t)
            <= most(i, t) * on(i, t) - lost(i, t) * stop(i, t + 1)
        ),
    )
