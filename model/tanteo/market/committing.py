"""A commitment of periods that limits link.

Where the plan leaves a limit slack, the periods are first solved without it. If that breaks it,
each gets its share. States and starts cannot be shared in fractions, so for those, or where a
period has no schedule on its share, the periods are solved as one.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InfeasibleError
from tanteo.market.clearing import Block
from tanteo.market.plan import (
    SHARES,
    Plan,
    is_loose,
    limit_shares,
    limits_link_periods,
    shared_out,
    shares_of,
    with_planned_water,
)
from tanteo.market.schedule import over_all_blocks, read_schedule
from tanteo.solvers.program import Solution
from tanteo.system.case import Case
from tanteo.system.couplings import limit_spans
from tanteo.system.measures import limit_use, weighs

_ROUNDING = 1e-7


def commit_on_plan(
    case: Case,
    plan: Plan,
    build: Callable[[Case], list[Block]],
    solve: Callable[[list[Block]], list[Solution]],
) -> tuple[Plan, list[Solution]]:
    """A solution for each period, and the plan with the shares that they were given."""
    if not limits_link_periods(case):
        return {**plan, **shares_of(case)}, solve(build(shared_out(case, plan)))
    spans = limit_spans(case)
    for shares in _shares_to_try(case, plan):
        with suppress(InfeasibleError):
            parts = shared_out(case, {**plan, **shares})
            solutions = solve(build(parts))
            total = spans.totals(limit_use(case, over_all_blocks(read_schedule, parts, solutions)))
            is_lifted = np.isinf([spans.totals(shares[name]) for name in SHARES]).all(axis=0)
            if (spans.missed(total) <= _ROUNDING * (1 + abs(total)))[is_lifted].all():
                return {**plan, **shares}, solutions
    return _as_one(case, plan, build, solve)


def _shares_to_try(case: Case, plan: Plan) -> Iterator[dict[str, Floats]]:
    spans, used = limit_spans(case), np.asarray(plan["day_ahead_limit_used"])
    is_linking, has_slack = spans.links_periods(case.timeline), is_loose(case, plan)
    is_whole = is_linking & weighs(case, "on", "start")[spans.subject]
    if (is_linking & has_slack).any() and has_slack[is_whole].all():
        yield limit_shares(case, used, has_slack)
    if not is_whole.any():
        yield limit_shares(case, used)


def _as_one(
    case: Case,
    plan: Plan,
    build: Callable[[Case], list[Block]],
    solve: Callable[[list[Block]], list[Solution]],
) -> tuple[Plan, list[Solution]]:
    """The whole's schedule is then the plan, on which each period has its dispatch again."""
    linked = with_planned_water(case, plan)
    [whole] = solve(build(linked))
    schedule = read_schedule(linked, whole)
    plan = {**plan, **limit_shares(case, limit_use(case, schedule))}
    periods = [
        block.fixing(
            "on", schedule["on"][:, block.steps][:, block.case.timeline.first_step].round()
        )
        for block in build(shared_out(case, plan))
    ]
    solutions = solve(periods)
    unproven = max(sum(found.objective for found in solutions) - whole.bound, 0) / len(solutions)
    return plan, [replace(found, bound=found.objective - unproven) for found in solutions]
