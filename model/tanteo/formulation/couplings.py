"""The one family of rows that spans units and steps: water budgets, daily cycles and limits."""

from collections.abc import Callable
from functools import cache

import numpy as np

from tanteo.formulation.known import Known, states
from tanteo.formulation.parts import (
    Expression,
    Model,
    constraint,
    if_any,
    nothing,
    numbers,
    together,
    variable,
    where,
)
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
    for kind, spans in kinds.items():
        keys = zip(
            (spans.subject * len(KINDS) + kind).tolist(), spans.last_step.tolist(), strict=True
        )
        is_bounded = np.isfinite(spans.least) | np.isfinite(spans.most)
        rows |= {key: (spans, row) for row, key in enumerate(keys) if is_bounded[row]}
    prices = {
        key: float(spans.penalty[row] * spans.probability[row])
        for key, (spans, row) in rows.items()
        if np.isfinite(spans.penalty[row])
    }
    may_miss = np.zeros((case.size("limit") * len(KINDS), case.size("step")), bool)
    for key in prices:
        may_miss[key] = True
    excess, shortfall = (
        variable(model, n, "coupling span", may_miss) for n in ("excess", "shortfall")
    )

    def bounded(*key: int) -> Expression:
        """least ≤ Σ h·weight·quantity − excess + shortfall ≤ most"""
        spans, row = rows[key[0], key[1]]
        subject = spans.subject.item(row)
        total = sum(
            hours * weight.item(row) * if_any(quantity, subject, t)
            for name, weight in spans.weights.items()
            for quantity in [model.component(name)]
            for t, hours in together(model, *spans.steps(row))
        )
        missed = shortfall[key] - excess[key] if key in prices else 0
        return spans.least.item(row), total + missed, spans.most.item(row)

    constraint(model, "coupling", "coupling span", rows, bounded)
    return [unavoidable, *(price * (excess[key] + shortfall[key]) for key, price in prices.items())]


def _add_limit_use(model: Model, case: Case, known: Known) -> None:
    use = variable(model, "limit_use", "limit step", case["limit_cover"] > 0, -np.inf)
    stage, starts = numbers(model, case.timeline.stage), numbers(model, starts_an_hour(case))
    state = cache(lambda name: states(model, name, known))  # a dispatch has no starts to ask for
    quantities: dict[str, Callable[[int, int], Expression]] = {
        "output": lambda i, t: model.output[i, t],
        "on": lambda i, t: state("on")(i, stage(t)),
        "start": lambda i, t: starts(t) * state("start")(i, stage(t)),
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
        case["limit_cover"] > 0,
        lambda k, t: sum((w * quantity(i, t) for quantity, i, w in terms[k]), zero) == use[k, t],
    )
