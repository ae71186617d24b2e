"""On/off states, and the starts and stops between stages."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.core import Integers

from tanteo.common.arrays import Floats, Ints
from tanteo.formulation.known import Known, states
from tanteo.formulation.parts import (
    Expression,
    Model,
    before_or,
    constraint,
    each,
    numbers,
    sum_between,
    variable,
    where,
)
from tanteo.system.case import Case
from tanteo.system.costs import cost_weight, no_load_cost, shutdown_cost
from tanteo.system.dynamics import (
    forced_states,
    minimum_hours,
    outages,
    warm_savings,
)
from tanteo.system.timeline import MOMENT, Timeline

# The families of variables that a commitment fixes.
DECISIONS = ("on", "start", "stop", "warm_start")


def state_before(model: Model, case: Case, known: Known) -> Callable[[int, Any], Expression]:
    """By unit and stage."""
    on, before = states(model, "on", known), numbers(model, case.timeline.before)
    was_on = ((case["initial_hours"] > 0) * 1.0).tolist()
    return lambda i, s: before_or(was_on[i], on, i, before(s))


def _first_within(time: Timeline, hours: Floats) -> Ints:
    """By each of these spans of hours and by stage: the first of the `recent` stages."""
    spans, place = np.unique(hours, return_inverse=True)
    firsts = [[time.recent(s, span).start for s in range(time.stages)] for span in spans.tolist()]
    return np.array(firsts, int).reshape(-1, time.stages)[place.reshape(hours.shape)]


def add_states(model: Model, case: Case, known: Known) -> list[Expression]:
    time = case.timeline
    exists = np.repeat(~(case.has_store | known.units)[:, None], time.stages, axis=1)
    if not exists.any():
        variable(model, "on", "unit stage", exists, domain=Integers)
        return []
    is_on, is_off = (forced[:, time.first_step] for forced in forced_states(case))
    on = variable(model, "on", "unit stage", exists, is_on * 1.0, ~is_off * 1.0, Integers)
    # h·no_load·u
    no_load = numbers(model, time.by_stage(cost_weight(case) * no_load_cost(case)))
    return [no_load(i, s) * on[i, s] for i, s in each(model, exists)]


def add_transitions(model: Model, case: Case, known: Known) -> list[Expression]:
    time, on = case.timeline, model.on
    exists = np.repeat(~(case.has_store | known.units)[:, None], time.stages, axis=1)
    start = variable(model, "start", "unit stage", exists, 0.0, 1.0)
    stop = variable(model, "stop", "unit stage", exists, 0.0, 1.0)
    was_on = state_before(model, case, known)
    up, down = (_first_within(time, hours) for hours in minimum_hours(case))

    # start − stop = u − u_before
    constraint(
        model,
        "transition",
        "unit stage",
        exists,
        lambda i, s: start[i, s] - stop[i, s] == on[i, s] - was_on(i, s),
    )
    # Starts in the last min_up hours, and since the last outage, ≤ u. With neither, start ≤ u.
    is_out = outages(case)[:, time.first_step]
    last_outage = np.maximum.accumulate(is_out * np.arange(time.stages), axis=1)
    up_from, down_from = numbers(model, np.maximum(up, last_outage)), numbers(model, down)
    constraint(
        model,
        "minimum_up_time",
        "unit stage",
        exists,
        lambda i, s: sum_between(start, i, up_from(i, s), s + 1) <= on[i, s],
    )
    # Stops in the last min_down hours ≤ 1 − u
    constraint(
        model,
        "minimum_down_time",
        "unit stage",
        exists,
        lambda i, s: sum_between(stop, i, down_from(i, s), s + 1) <= 1 - on[i, s],
    )

    # n·(startup·start + shutdown·stop)
    weight = time.by_stage(cost_weight(case))
    repeats = time.repeats * weight / time.stage_hours
    startup, shutdown = (
        numbers(model, repeats * cost)
        for cost in (case.cold_start_cost[:, None], shutdown_cost(case))
    )
    return [
        startup(i, s) * start[i, s] + shutdown(i, s) * stop[i, s] for i, s in each(model, exists)
    ] + _add_startup_tiers(model, case)


def _add_startup_tiers(model: Model, case: Case) -> list[Expression]:
    """Every start pays the coldest tier, and gets back the saving of a warmer one that it earns."""
    time, tier_hours, saving = case.timeline, case["tier_hours"], warm_savings(case)
    is_warm = saving > 0
    exists = np.repeat(is_warm[:, None, :], time.stages, axis=1)
    warm = variable(model, "warm_start", "unit stage tier", exists, 0.0, 1.0)
    if not exists.any():
        return []
    since = numbers(model, _first_within(time, tier_hours))
    off_at_first = (time.begins - case["initial_hours"][:, None] + MOMENT)[:, None]
    has_reached = tier_hours[:, :, None] <= off_at_first
    is_within = (
        has_reached[:, :-1] & ~has_reached[:, 1:] & (case["initial_hours"] < 0)[:, None, None]
    )
    stopped_before = numbers(model, is_within * 1.0)

    def stopped_within_tier(i: int, s: int, k: int) -> Expression:
        """warm_start ≤ the stops that were between this tier's hours_off ago and the next's"""
        stops = sum_between(model.stop, i, since(i, k + 1, s), since(i, k, s))
        return warm[i, s, k] <= stops + stopped_before(i, k, s)

    constraint(model, "startup_tier", "unit stage tier", exists, stopped_within_tier)
    constraint(
        model,
        "one_tier",
        "unit stage",
        np.asarray(exists.any(axis=2)),
        lambda i, s: sum(warm[i, s, k] for (k,) in where(is_warm[i])) <= model.start[i, s],
    )
    saved = numbers(model, saving[:, None, :] * time.probability[: time.stages, None])
    return [-saved(*key) * warm[key] for key in each(model, exists)]
