"""Reserve: a fixed requirement, and beyond it a demand curve."""

import numpy as np

from tanteo.common.arrays import Flags
from tanteo.formulation.parts import (
    Expression,
    Model,
    constraint,
    each,
    if_any,
    nothing,
    numbers,
    variable,
)
from tanteo.system.case import Case
from tanteo.system.water import reserve_limit


def may_hold_reserve(case: Case) -> Flags:
    """By unit and step."""
    return reserve_limit(case) > 0 if case.has_reserve else np.zeros(case.max_mw.shape, bool)


def add_reserve_variables(model: Model, case: Case) -> None:
    most = reserve_limit(case) if case.has_reserve else 0.0
    variable(model, "reserve", "unit step", may_hold_reserve(case), 0.0, most)


def held_reserve(model: Model, i: int, t: int) -> Expression:
    return if_any(model.reserve, i, t)


def add_reserve_balance(model: Model, case: Case) -> list[Expression]:
    size = case["reserve_block_mw"]
    unmet = variable(model, "unmet_reserve", "reserve_block step", size > 0, 0.0, size)
    wanted = numbers(model, case["reserve_mw"] + size.sum(axis=0))
    units, zero = range(case.size("unit")), nothing(model)

    # Σ reserve = requirement + the curve's blocks, less what is not bought of them
    constraint(
        model,
        "reserve_balance",
        "step",
        np.full(case.size("step"), case.has_reserve),
        lambda t: (
            sum((held_reserve(model, i, t) for i in units), zero)
            + sum(if_any(unmet, k, t) for k in range(len(size)))
            == wanted(t)
        ),
    )
    value = numbers(model, case["reserve_block_value"] * case.timeline.weight)
    return [value(k, t) * unmet[k, t] for k, t in each(model, size > 0)]
