"""The one family of rows that spans units and steps: water budgets, daily cycles and limits."""

from collections.abc import Callable

import numpy as np
from pyomo.core import quicksum

from tanteo.formulation.known import Known, States
from tanteo.formulation.parts import Expression, Model, constraint, nothing, variable, where
from tanteo.system.case import Case
from tanteo.system.couplings import Couplings, daily_cycles, limit_spans, water_budgets
from tanteo.system.measures import QUANTITIES, limit_weights, starts_an_hour

# A row's first index is its subject's place times the number of these, plus one of them.
KINDS = WATER, DAILY_CYCLE, LIMIT = range(3)


def add_couplings(model: Model, case: Case, known: Known, *, with_limits: bool) -> list[Expression]:
    """Units alone have their own water, and no limits."""
    kinds = {WATER: water_budgets(case), DAILY_CYCLE: daily_cycles(case)}
    unavoidable = 0.0
    if with_limits:
        _add_limit_use(model, case, known)
        kinds[LIMIT], unavoidable = limit_spans(case).uncrossed()
    rows: dict[tuple[int, int], tuple[Couplings, int]] = {}
    for kind, each in kinds.items():
        keys = zip(
            (each.subject * len(KINDS) + kind).tolist(), each.last_step.tolist(), strict=True
        )
        is_bounded = np.isfinite(each.least) | np.isfinite(each.most)
        rows |= {key: (each, row) for row, key in enumerate(keys) if is_bounded[row]}
    prices = {
        key: float(each.penalty[row] * each.probability[row])
        for key, (each, row) in rows.items()
        if np.isfinite(each.penalty[row])
    }
    may_miss = np.zeros((case.size("limit") * len(KINDS), case.size("step")), bool)
    for key in prices:
        may_miss[key] = True
    excess, shortfall = (
        variable(model, n, "coupling span", may_miss) for n in ("excess", "shortfall")
    )

    def bounded(*key: int) -> Expression:
        """least ≤ Σ h·weight·quantity − excess + shortfall ≤ most"""
        each, row = rows[key[0], key[1]]
        subject = each.subject.item(row)
        total = quicksum(
            hours * weight.item(row) * quantity[subject, t]
            for name, weight in each.weights.items()
            for quantity in [model.component(name)]
            for t, hours in each.steps(row)
            if (subject, t) in quantity
        )
        missed = shortfall[key] - excess[key] if key in prices else 0
        return each.least.item(row), total + missed, each.most.item(row)

    constraint(model, "coupling", "coupling span", rows, bounded)
    return [unavoidable, *(price * (excess[key] + shortfall[key]) for key, price in prices.items())]


def _add_limit_use(model: Model, case: Case, known: Known) -> None:
    use = variable(model, "limit_use", "limit step", case["limit_cover"] > 0, -np.inf)
    stage, starts = case.timeline.stage.tolist(), starts_an_hour(case).tolist()
    on, start = States(model.on, known.on), States(model.start, known.start)
    quantities: dict[str, Callable[[int, int], Expression]] = {
        "output": lambda i, t: model.output[i, t],
        "on": lambda i, t: on[i, stage[t]],
        "start": lambda i, t: starts[t] * start[i, stage[t]],
    }
    weights, zero = limit_weights(case), nothing(model)
    terms = [
        [(quantities[QUANTITIES[q]], i, weights.item(q, k, i)) for q, i in where(weights[:, k])]
        for k in range(case.size("limit"))
    ]
    # Σ weight·quantity = the limit's use in an hour. The dual is minus what units are charged.
    constraint(
        model,
        "limit_balance",
        "limit step",
        list(use),
        lambda k, t: sum((w * quantity(i, t) for quantity, i, w in terms[k]), zero) == use[k, t],
    )
