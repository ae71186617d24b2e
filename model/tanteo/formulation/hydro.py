"""Hydro, pumping and storage units, and the energy in their stores."""

from collections import defaultdict

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.formulation.parts import Expression, Key, Model, constraint, variable, where
from tanteo.formulation.reserve import held_reserve
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.costs import cost_weight, variable_cost
from tanteo.system.timeline import INITIAL


def net_output(model: Model, i: int, t: int) -> Expression:
    return model.output[i, t] - model.pump[i, t] if (i, t) in model.pump else model.output[i, t]


def add_hydro(model: Model, case: Case) -> list[Expression]:
    variable(model, "pump", case.max_pump_mw > 0, 0.0, case.max_pump_mw)
    variable(model, "level", *_levels(case))
    _add_water_balances(model, case)
    _add_reserve_limits(model, case)
    cost = variable_cost(case) * cost_weight(case) * case.is_hydro[:, None]
    return [cost.item(i, t) * model.output[i, t] for i, t in where(cost != 0)]


def _levels(case: Case) -> tuple[Flags, Floats, Floats]:
    least, most = water.level_limits(case)
    return np.broadcast_to(water.has_level(case)[:, None], least.shape), least, most


def _add_water_balances(model: Model, case: Case) -> None:
    hours, efficiency = case.timeline.hours.tolist(), case["efficiency"].tolist()
    inflow, span, is_storage = water.span_inflow(case), water.spans(case), water.is_storage(case)
    steps_of: dict[Key, list[int]] = defaultdict(list)
    for i in np.flatnonzero(case.is_hydro).tolist():
        for t, s in enumerate(span[i].tolist()):
            steps_of[i, s].append(t)
    before = case.timeline.span_before.tolist()

    def water_used(i: int, t: int) -> Expression:
        stored = efficiency[i] * model.pump[i, t] if (i, t) in model.pump else 0
        return hours[t] * (model.output[i, t] - stored)

    def balance(i: int, s: int) -> Expression:
        """Σ h·(out − efficiency·pump) + level − level_before ≤ inflow. The slack is spill, which
        storage with a level does not have. The dual is the water value."""
        used = sum(water_used(i, t) for t in steps_of[i, s])
        if (i, s) not in model.level:
            return used <= inflow.item(i, s)
        last = model.level[i, len(before) - 1]
        first = last if case["cyclic"][i] else case["initial_mwh"].item(i)
        used += model.level[i, s] - (first if before[s] == INITIAL else model.level[i, before[s]])
        return used == inflow.item(i, s) if is_storage[i] else used <= inflow.item(i, s)

    constraint(model, "water", steps_of, balance)
    if "allowance_mw" in case.data:
        # In a window, a reservoir keeps to the plan too: Σ h·(out − efficiency·pump) ≤ allowance
        budget = case["budget"]
        most = water.by_span(budget, case["allowance_mw"] * case.timeline.hours)
        constraint(
            model,
            "allowance",
            where(
                water.is_reservoir(case)[:, None] & (water.by_span(budget, budget * 0 + 1.0) > 0)
            ),
            lambda i, b: (
                sum(water_used(i, t) for t in np.flatnonzero(budget[i] == b).tolist())
                <= most.item(i, b)
            ),
        )
    # Storage with no level cycles daily: Σ h·give ≤ storage_mwh × the stage's hours / 24
    days = case.timeline.stage_hours / water.HOURS_IN_A_DAY
    constraint(
        model,
        "daily_cycle",
        [(i, s) for i, s in steps_of if is_storage[i] and (i, s) not in model.level],
        lambda i, s: (
            sum(hours[t] * model.output[i, t] for t in steps_of[i, s])
            <= case["storage_mwh"].item(i) * days.item(s)
        ),
    )


def _add_reserve_limits(model: Model, case: Case) -> None:
    # out + reserve ≤ capacity
    constraint(
        model,
        "hydro_headroom",
        [(i, t) for i, t in model.reserve if case.is_hydro[i]],
        lambda i, t: model.output[i, t] + held_reserve(model, i, t) <= case.max_mw.item(i, t),
    )
    # reserve × an hour ≤ level, where there is a level in every step
    applies = (
        water.needs_water_for_reserve(case) & water.has_level(case) & (not case.timeline.wraps)
    )
    constraint(
        model,
        "reserve_in_store",
        [(i, t) for i, t in model.reserve if applies[i]],
        lambda i, t: water.RESERVE_HOURS * model.reserve[i, t] <= model.level[i, t],
    )
