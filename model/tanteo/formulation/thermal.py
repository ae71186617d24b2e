"""The output of thermal units: its limits and its cost."""

from collections.abc import Callable

import numpy as np

from tanteo.formulation.known import Known, states
from tanteo.formulation.parts import (
    Expression,
    Model,
    constraint,
    each,
    numbers,
    variable,
)
from tanteo.formulation.reserve import held_reserve
from tanteo.system.case import Case
from tanteo.system.costs import cost_weight, quadratic_cost, variable_cost


def add_thermal(
    model: Model, case: Case, known: Known, blocks_at_full_size: bool
) -> list[Expression]:
    on, output, is_free = states(model, "on", known), model.output, ~known.units[:, None]
    stage, weight = numbers(model, case.timeline.stage), numbers(model, cost_weight(case))
    exists = np.repeat(~case.has_store[:, None], case.size("step"), axis=1)
    lowest = case["min_mw"][:, None] * case["availability"]
    least, most = numbers(model, lowest), numbers(model, case.max_mw)

    # a·min·u ≤ p, and p + reserve ≤ a·capacity·u
    constraint(
        model,
        "minimum_load",
        "unit step",
        exists & is_free & (lowest > 0),
        lambda i, t: output[i, t] >= least(i, t) * on(i, stage(t)),
    )
    constraint(
        model,
        "capacity",
        "unit step",
        exists & (is_free | (case.has_reserve & (case["max_reserve_mw"][:, None] > 0))),
        lambda i, t: output[i, t] + held_reserve(model, i, t) <= most(i, t) * on(i, stage(t)),
    )

    # h·(variable·p + quadratic·p²)
    squared, runs = quadratic_cost(case), exists & (is_free | (known.on > 0))
    linear, quadratic = numbers(model, variable_cost(case)), numbers(model, squared)
    return [
        *(weight(i, t) * linear(i, t) * output[i, t] for i, t in each(model, runs)),
        *(
            weight(i, t) * quadratic(i, t) * output[i, t] ** 2
            for i, t in each(model, runs & (squared != 0))
        ),
        *_add_cost_blocks(model, case, on, blocks_at_full_size),
    ]


def _add_cost_blocks(
    model: Model, case: Case, on: Callable[..., Expression], at_full_size: bool
) -> list[Expression]:
    stage, weight = numbers(model, case.timeline.stage), numbers(model, cost_weight(case))
    size, cost = case["block_mw"].tolist(), case["block_cost"].tolist()
    exists = np.repeat(case["block_mw"][:, None, :] > 0, case.size("step"), axis=1)
    block = variable(model, "block", "unit step block", exists)
    blocks_of = [np.flatnonzero(sizes).tolist() for sizes in case["block_mw"]]

    # p = Σ blocks, and each block ≤ size·u
    constraint(
        model,
        "blocks_make_output",
        "unit step",
        np.asarray(exists.any(axis=2)),
        lambda i, t: model.output[i, t] == sum(block[i, t, k] for k in blocks_of[i]),
    )
    constraint(
        model,
        "block_size",
        "unit step block",
        exists,
        lambda i, t, k: block[i, t, k] <= size[i][k] * (1 if at_full_size else on(i, stage(t))),
    )
    return [weight(i, t) * cost[i][k] * block[i, t, k] for i, t, k in each(model, exists)]
