"""What most rules share: prices as the duals of one convex problem."""

from tanteo.market.balances import price_rows
from tanteo.market.clearing import Block, explaining
from tanteo.market.offers import Market, Quote
from tanteo.market.price_set import PriceSet
from tanteo.solvers.program import Program


def quote_from_duals(market: Market, block: Block, program: Program | None = None) -> Quote:
    """`program` is the block's own unless given. Either way no variable stays integer."""
    case, solver = market.case, market.solver
    with explaining(block, solver):
        solution = solver.convex((program or block.program).relaxed(), solver.settings.time_limit_s)
    alternatives = PriceSet(
        solution, price_rows(solution.program, case), case.timeline.weight, solver
    )
    return Quote(alternatives.choose(market.preferred_prices), solution.objective, alternatives)


def with_commitment(market: Market, block: Block) -> Block:
    return block.fixing("on", market.schedule["on"][:, market.case.timeline.first_step])
