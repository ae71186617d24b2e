"""Reserve: a fixed requirement, and beyond it a demand curve."""

import numpy as np

from tanteo.formulation.parts import Expression, Model, constraint, nothing, variable, where
from tanteo.system.case import Case
from tanteo.system.water import reserve_limit


def add_reserve_variables(model: Model, case: Case) -> None:
    most = reserve_limit(case)
    variable(model, "reserve", "unit step", case.has_reserve & (most > 0), 0.0, most)


def held_reserve(model: Model, i: int, t: int) -> Expression:
    return model.reserve[i, t] if (i, t) in model.reserve else 0  # noqa: SIM401 (Pyomo has no get)


def add_reserve_balance(model: Model, case: Case) -> list[Expression]:
    size = case["reserve_block_mw"]
    unmet = variable(model, "unmet_reserve", "reserve_block step", size > 0, 0.0, size)
    wanted = (case["reserve_mw"] + size.sum(axis=0)).tolist()
    units, zero = range(case.size("unit")), nothing(model)

    # Σ reserve = requirement + the curve's blocks, less what is not bought of them
    constraint(
        model,
        "reserve_balance",
        "step",
        where(np.full(case.size("step"), case.has_reserve)),
        lambda t: (
            sum((held_reserve(model, i, t) for i in units), zero)
            + sum(unmet[k, t] for (k,) in where(size[:, t] > 0))
            == wanted[t]
        ),
    )
    value = case["reserve_block_value"] * case.timeline.weight
    return [value.item(k, t) * unmet[k, t] for k, t in unmet]
