"""On/off states, and the starts and stops between stages."""

from typing import Any

import numpy as np
from pyomo.core import Integers

from tanteo.formulation.known import Known
from tanteo.formulation.parts import (
    Expression,
    Model,
    constraint,
    each,
    numbers,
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
from tanteo.system.timeline import INITIAL, MOMENT

# The families of variables that a commitment fixes.
DECISIONS = ("on", "start", "stop", "warm_start")


def state_before(on: Any, case: Case, i: int, s: int) -> Expression:
    before = case.timeline.before.item(s)
    return float(case["initial_hours"][i] > 0) if before == INITIAL else on[i, before]


def add_states(model: Model, case: Case, known: Known) -> list[Expression]:
    time = case.timeline
    exists = np.repeat(~(case.has_store | known.units)[:, None], time.stages, axis=1)
    is_on, is_off = (forced[:, time.first_step] for forced in forced_states(case))
    on = variable(model, "on", "unit stage", exists, is_on * 1.0, ~is_off * 1.0, Integers)
    # h·no_load·u
    no_load = numbers(
        model, time.by_stage(cost_weight(case) * no_load_cost(case)) if exists.any() else exists
    )
    return [no_load(i, s) * on[i, s] for i, s in each(model, exists)]


def add_transitions(model: Model, case: Case, known: Known) -> list[Expression]:
    time, on = case.timeline, model.on
    exists = np.repeat(~(case.has_store | known.units)[:, None], time.stages, axis=1)
    start = variable(model, "start", "unit stage", exists, 0.0, 1.0)
    stop = variable(model, "stop", "unit stage", exists, 0.0, 1.0)
    index = where(exists)
    up, down = (hours.tolist() for hours in minimum_hours(case))

    # start − stop = u − u_before
    constraint(
        model,
        "transition",
        "unit stage",
        index,
        lambda i, s: start[i, s] - stop[i, s] == on[i, s] - state_before(on, case, i, s),
    )
    # Starts in the last min_up hours, and since the last outage, ≤ u. With neither, start ≤ u.
    is_out = outages(case)[:, time.first_step]
    last_outage = np.maximum.accumulate(is_out * np.arange(time.stages), axis=1).tolist()
    constraint(
        model,
        "minimum_up_time",
        "unit stage",
        index,
        lambda i, s: (
            sum(start[i, r] for r in time.recent(s, up[i]) if r >= last_outage[i][s]) <= on[i, s]
        ),
    )
    # Stops in the last min_down hours ≤ 1 − u
    constraint(
        model,
        "minimum_down_time",
        "unit stage",
        index,
        lambda i, s: sum(stop[i, r] for r in time.recent(s, down[i])) <= 1 - on[i, s],
    )

    # n·(startup·start + shutdown·stop)
    weight = time.by_stage(cost_weight(case))
    repeats = (time.repeats * weight / time.stage_hours).tolist()
    startup, shutdown = case.cold_start_cost.tolist(), shutdown_cost(case).tolist()
    return [
        repeats[i][s] * startup[i] * start[i, s] + repeats[i][s] * shutdown[i][s] * stop[i, s]
        for i, s in index
    ] + _add_startup_tiers(model, case)


def _add_startup_tiers(model: Model, case: Case) -> list[Expression]:
    """Every start pays the coldest tier, and gets back the saving of a warmer one that it earns."""
    time, tier_hours, saving = case.timeline, case["tier_hours"], warm_savings(case)
    is_warm = saving > 0
    exists = np.repeat(is_warm[:, None, :], time.stages, axis=1)
    warm = variable(model, "warm_start", "unit stage tier", exists, 0.0, 1.0)

    def stopped_within_tier(i: int, s: int, k: int) -> Expression:
        """warm_start ≤ the stops that were between this tier's hours_off ago and the next's"""
        first, last = time.recent(s, tier_hours[i, k + 1]), time.recent(s, tier_hours[i, k])
        stops = sum(model.stop[i, r] for r in range(first.start, last.start))
        off_at_first = time.begins[s] - case["initial_hours"][i] + MOMENT
        is_within = tier_hours[i, k] <= off_at_first < tier_hours[i, k + 1]
        return warm[i, s, k] <= stops + float(case["initial_hours"][i] < 0 and is_within)

    constraint(model, "startup_tier", "unit stage tier", where(exists), stopped_within_tier)
    constraint(
        model,
        "one_tier",
        "unit stage",
        where(exists.any(axis=2)),
        lambda i, s: sum(warm[i, s, k] for (k,) in where(is_warm[i])) <= model.start[i, s],
    )
    return [-float(saving[i, k] * time.probability[s]) * warm[i, s, k] for i, s, k in where(exists)]
