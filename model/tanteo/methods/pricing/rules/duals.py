"""What most rules share: prices as the duals of one convex problem."""

from dataclasses import replace

from tanteo.market.clearing import Block, explaining
from tanteo.market.offers import Period, Quote
from tanteo.market.price_set import PriceSet, price_rows
from tanteo.solvers.program import Program


def quote_from_duals(period: Period, block: Block, program: Program | None = None) -> Quote:
    """`program` is the block's own unless given. Either way no variable stays integer."""
    case, solver = period.case, period.solver
    with explaining(block, solver):
        solution = solver.convex((program or block.program).relaxed(), solver.settings.time_limit_s)
    rows = price_rows(solution.program, case.size("bus"), case.size("step"))
    alternatives = PriceSet(solution, rows, case.timeline.hours, solver)
    return Quote(alternatives.choose(period.preferred_prices), solution.objective, alternatives)


def with_commitment(period: Period, block: Block) -> Block:
    on = block.program.columns["on"]
    states = on.pick(period.schedule["on"][:, period.case.timeline.first_step])
    return replace(block, program=block.program.fixed(on.places, states))
