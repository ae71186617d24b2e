"""The output of thermal units: its limits and its cost."""

import numpy as np

from tanteo.formulation.known import Known, States
from tanteo.formulation.parts import Expression, Model, constraint, variable, where
from tanteo.formulation.reserve import held_reserve
from tanteo.system.case import Case
from tanteo.system.costs import cost_weight, variable_cost


def add_thermal(
    model: Model, case: Case, known: Known, blocks_at_full_size: bool
) -> list[Expression]:
    on, output, is_free = States(model.on, known.on), model.output, ~known.units[:, None]
    stage, weight = case.timeline.stage.tolist(), cost_weight(case).tolist()
    exists = np.repeat(~case.has_store[:, None], case.size("step"), axis=1)
    lowest = case["min_mw"][:, None] * case["availability"]
    least, most = lowest.tolist(), case.max_mw.tolist()

    # a·min·u ≤ p, and p + reserve ≤ a·capacity·u
    constraint(
        model,
        "minimum_load",
        "unit step",
        where(exists & is_free & (lowest > 0)),
        lambda i, t: output[i, t] >= least[i][t] * on[i, stage[t]],
    )
    constraint(
        model,
        "capacity",
        "unit step",
        where(exists & (is_free | (case.has_reserve & (case["max_reserve_mw"][:, None] > 0)))),
        lambda i, t: output[i, t] + held_reserve(model, i, t) <= most[i][t] * on[i, stage[t]],
    )

    # h·(variable·p + quadratic·p²)
    linear, quadratic = variable_cost(case).tolist(), case["quadratic_cost"].tolist()
    runs = where(exists & (is_free | (known.on > 0)))
    return [
        *(weight[i][t] * linear[i][t] * output[i, t] for i, t in runs),
        *(weight[i][t] * quadratic[i] * output[i, t] ** 2 for i, t in runs if quadratic[i]),
        *_add_cost_blocks(model, case, on, blocks_at_full_size),
    ]


def _add_cost_blocks(model: Model, case: Case, on: States, at_full_size: bool) -> list[Expression]:
    stage, weight = case.timeline.stage.tolist(), cost_weight(case).tolist()
    size, cost = case["block_mw"].tolist(), case["block_cost"].tolist()
    exists = np.repeat(case["block_mw"][:, None, :] > 0, case.size("step"), axis=1)
    block = variable(model, "block", "unit step block", exists)
    blocks_of = [np.flatnonzero(sizes).tolist() for sizes in case["block_mw"]]

    # p = Σ blocks, and each block ≤ size·u
    constraint(
        model,
        "blocks_make_output",
        "unit step",
        where(exists.any(axis=2)),
        lambda i, t: model.output[i, t] == sum(block[i, t, k] for k in blocks_of[i]),
    )
    constraint(
        model,
        "block_size",
        "unit step block",
        where(exists),
        lambda i, t, k: block[i, t, k] <= size[i][k] * (1 if at_full_size else on[i, stage[t]]),
    )
    return [weight[i][t] * cost[i][k] * block[i, t, k] for i, t, k in where(exists)]
