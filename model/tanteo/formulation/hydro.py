"""Hydro, pumping and storage units, and the energy in their stores."""

from collections import defaultdict

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.formulation.parts import Expression, Model, constraint, variable, where
from tanteo.formulation.reserve import held_reserve
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.costs import cost_weight, variable_cost
from tanteo.system.timeline import INITIAL


def net_output(model: Model, i: int, t: int) -> Expression:
    return model.output[i, t] - model.pump[i, t] if (i, t) in model.pump else model.output[i, t]


def add_hydro(model: Model, case: Case) -> list[Expression]:
    variable(model, "pump", "unit step", case.max_pump_mw > 0, 0.0, case.max_pump_mw)
    variable(model, "level", "unit level_span", *_levels(case))
    _add_water_balances(model, case)
    _add_reserve_limits(model, case)
    cost = variable_cost(case) * cost_weight(case) * case.has_store[:, None]
    return [cost.item(i, t) * model.output[i, t] for i, t in where(cost != 0)]


def _levels(case: Case) -> tuple[Flags, Floats, Floats]:
    least, most = water.level_limits(case)
    return np.broadcast_to(water.has_level(case)[:, None], least.shape), least, most


def _add_water_balances(model: Model, case: Case) -> None:
    """For units with a level. The budgets of the others are couplings."""
    time, efficiency = case.timeline, case["efficiency"].tolist()
    inflow, is_storage = water.span_inflow(case), water.is_storage(case)
    hours, before, steps_of = time.hours.tolist(), time.span_before.tolist(), defaultdict(list)
    for t, s in enumerate(time.level_span.tolist()):
        steps_of[s].append(t)

    def water_used(i: int, t: int) -> Expression:
        stored = efficiency[i] * model.pump[i, t] if (i, t) in model.pump else 0
        return hours[t] * (model.output[i, t] - stored)

    def balance(i: int, s: int) -> Expression:
        """Σ h·(out − efficiency·pump) + level − level_before ≤ inflow. The slack is spill, which
        storage does not have. The dual is the water value."""
        used = sum(water_used(i, t) for t in steps_of[s])
        last = model.level[i, len(before) - 1]
        first = last if case["cyclic"][i] else case["initial_mwh"].item(i)
        used += model.level[i, s] - (first if before[s] == INITIAL else model.level[i, before[s]])
        return used == inflow.item(i, s) if is_storage[i] else used <= inflow.item(i, s)

    constraint(model, "water", "unit level_span", list(model.level), balance)


def _add_reserve_limits(model: Model, case: Case) -> None:
    # out + reserve ≤ capacity
    constraint(
        model,
        "hydro_headroom",
        "unit step",
        [(i, t) for i, t in model.reserve if case.has_store[i]],
        lambda i, t: model.output[i, t] + held_reserve(model, i, t) <= case.max_mw.item(i, t),
    )
    # reserve × an hour ≤ level, where there is a level in every step
    applies = (
        water.needs_water_for_reserve(case)
        & water.has_level(case)
        & case.timeline.has_level_by_step
    )
    constraint(
        model,
        "reserve_in_store",
        "unit step",
        [(i, t) for i, t in model.reserve if applies[i]],
        lambda i, t: water.RESERVE_HOURS * model.reserve[i, t] <= model.level[i, t],
    )
