"""What most rules share: prices as the duals of one convex problem."""

from tanteo.market.clearing import Block, explaining
from tanteo.market.offers import Market, Quote
from tanteo.market.ties import choose_prices, optimal_prices
from tanteo.solvers.program import Program


def quote_from_duals(market: Market, block: Block, program: Program | None = None) -> Quote:
    """`program` is the block's own unless given. Either way no variable stays integer."""
    case, solver = market.case, market.solver
    with explaining(block, solver):
        solution = solver.convex((program or block.program).relaxed())
    alternatives = optimal_prices(case, solution, solver)
    if not alternatives.is_unique.all():  # that is asked anyway, and is far quicker than choosing
        choose_prices(alternatives, market.preferred_prices)
    return Quote(alternatives.current, solution.objective, alternatives)


def with_commitment(market: Market, block: Block) -> Block:
    return block.fixing("on", market.schedule["on"][:, market.case.timeline.first_step])
