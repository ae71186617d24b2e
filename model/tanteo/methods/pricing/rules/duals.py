"""What most rules share: prices as the duals of one convex problem."""

from tanteo.formulation.known import Known
from tanteo.market.clearing import Block, explaining
from tanteo.market.offers import Market, Quote
from tanteo.market.ties import choose_prices, optimal_prices
from tanteo.solvers.program import Program, Solution
from tanteo.system.case import Case


def quote_from_duals(market: Market, block: Block, program: Program | None = None) -> Quote:
    """`program` is the block's own unless given. Either way no variable stays integer."""
    with explaining(block, market.solver):
        solution = market.solver.convex((program or block.program).relaxed())
    return quote_from_solution(market, solution)


def quote_from_solution(market: Market, solution: Solution) -> Quote:
    alternatives = optimal_prices(market.case, solution, market.solver)
    if not alternatives.is_unique.all():  # that is asked anyway, and is far quicker than choosing
        choose_prices(alternatives, market.preferred_prices)
    return Quote(alternatives.current, solution.objective, alternatives)


def is_convex(case: Case) -> bool:
    """With no state to choose, the relaxation, the hull and the dispatch are one problem."""
    return bool((Known.of(case).units | case.has_store).all())


def with_commitment(market: Market, block: Block) -> Block:
    return block.fixing("on", market.schedule["on"][:, market.case.timeline.first_step])
