"""Hydro and pumping units, and their water."""

import numpy as np

from tanteo.formulation.parts import Expression, Model, constraint, variable, where
from tanteo.formulation.reserve import held_reserve
from tanteo.system.case import Case


def net_output(model: Model, i: int, t: int) -> Expression:
    return model.output[i, t] - model.pump[i, t] if (i, t) in model.pump else model.output[i, t]


def add_hydro(model: Model, case: Case) -> None:
    hours, efficiency = case.timeline.hours.tolist(), case["efficiency"].tolist()
    pump = variable(model, "pump", case.max_pump_mw > 0, 0.0, case.max_pump_mw)

    def water_used(i: int, t: int) -> Expression:
        stored = efficiency[i] * pump[i, t] if (i, t) in pump else 0
        return hours[t] * (model.output[i, t] - stored)

    # Σ h·(out − efficiency·pump) ≤ inflow, in each period. The dual is the water value.
    constraint(
        model,
        "water",
        where(np.repeat(case.is_hydro[:, None], case.size("period"), axis=1)),
        lambda i, period: (
            sum(water_used(i, t) for t in case.timeline.period_steps[period].tolist())
            <= case["inflow_mwh"].item(i, period)
        ),
    )
    # out + reserve ≤ capacity
    constraint(
        model,
        "hydro_headroom",
        [(i, t) for i, t in model.reserve if case.is_hydro[i]],
        lambda i, t: model.output[i, t] + held_reserve(model, i, t) <= case.max_mw.item(i, t),
    )
