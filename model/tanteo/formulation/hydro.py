"""Hydro, pumping and storage units, and the energy in their stores."""

import numpy as np

from tanteo.common.arrays import for_all_units
from tanteo.formulation.parts import Expression, Model, constraint, each, if_any, numbers, variable
from tanteo.formulation.reserve import held_reserve, may_hold_reserve
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.costs import cost_weight, variable_cost
from tanteo.system.timeline import INITIAL


def net_output(model: Model, i: int, t: int) -> Expression:
    return model.output[i, t] - model.pump[i, t] if (i, t) in model.pump else model.output[i, t]


def add_hydro(model: Model, case: Case) -> list[Expression]:
    variable(model, "pump", "unit step", case.max_pump_mw > 0, 0.0, case.max_pump_mw)
    _add_levels(model, case)
    _add_reserve_limits(model, case)
    stores = case.has_store
    costs = for_all_units(stores, variable_cost(case, stores) * cost_weight(case)[stores])
    cost = numbers(model, costs)
    return [cost(i, t) * model.output[i, t] for i, t in each(model, costs != 0)]


def _add_levels(model: Model, case: Case) -> None:
    """With their balances. The budgets of units with no level are couplings."""
    time, efficiency = case.timeline, case["efficiency"].tolist()
    units, is_storage = water.has_level(case), water.is_storage(case)
    least, most = (for_all_units(units, limit) for limit in water.level_limits(case, units))
    has_level = np.repeat(units[:, None], least.shape[1], axis=1)
    variable(model, "level", "unit level_span", has_level, least, most)
    if not units.any():
        return
    # A cycle's first level follows its last.
    follows = (time.span_before != INITIAL) | case["cyclic"][:, None]
    arrives = water.span_inflow(case, units) + case["initial_mwh"][units, None] * ~follows[units]
    inflow = numbers(model, for_all_units(units, arrives))
    is_carried = numbers(model, follows.astype(np.int8))
    hours, before = (
        numbers(model, time.hours),
        numbers(model, time.span_before % has_level.shape[1]),
    )

    def water_used(i: int, t: int) -> Expression:
        return hours(t) * (model.output[i, t] - efficiency[i] * if_any(model.pump, i, t))

    def balance(i: int, s: int) -> Expression:
        """Σ h·(out − efficiency·pump) + level − level_before ≤ inflow. The slack is spill, which
        storage does not have. The dual is the water value."""
        steps = [s] if time.has_level_by_step else time.period_steps[s].tolist()
        used = sum(water_used(i, t) for t in steps)
        used += model.level[i, s] - is_carried(i, s) * model.level[i, before(s)]
        return used == inflow(i, s) if is_storage[i] else used <= inflow(i, s)

    constraint(model, "water", "unit level_span", has_level, balance)


def _add_reserve_limits(model: Model, case: Case) -> None:
    holds, most = may_hold_reserve(case), numbers(model, case.max_mw)
    # out + reserve ≤ capacity
    constraint(
        model,
        "hydro_headroom",
        "unit step",
        holds & case.has_store[:, None],
        lambda i, t: model.output[i, t] + held_reserve(model, i, t) <= most(i, t),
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
        holds & applies[:, None],
        lambda i, t: water.RESERVE_HOURS * model.reserve[i, t] <= model.level[i, t],
    )
