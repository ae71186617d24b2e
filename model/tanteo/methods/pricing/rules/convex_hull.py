"""Hogan's extended prices: the exact Lagrangian dual, which needs the least uplift of any."""

from dataclasses import replace

from tanteo.common.arrays import Floats
from tanteo.common.errors import InfeasibleError
from tanteo.market.diagnosis import diagnose
from tanteo.market.hull.condensing import condensed
from tanteo.market.hull.search import EXACT, SMALL, HullPrices, HullSearch
from tanteo.market.offers import Market, Quote
from tanteo.market.ties import choose_prices
from tanteo.methods.pricing.rules.duals import is_convex, quote_from_duals
from tanteo.solvers.clock import OutOfTimeError
from tanteo.solvers.program import NoSolutionError


def quote(market: Market, seconds: float) -> Quote:
    if is_convex(market.case):
        found = quote_from_duals(market, market.block())
        return replace(found, upper_bound=found.objective)
    closes = market.case.max_mw.size <= SMALL or market.wants_ranges
    try:
        search = HullSearch(condensed(market.lagrangian))
        search.run(EXACT if closes else market.solver.settings.gap, seconds)
        if closes and search.is_closed:
            return nearest_optimal(search, market.preferred_prices)
        return Quote(search.prices, search.lower, None, search.upper)
    except NoSolutionError:
        raise InfeasibleError(
            diagnose(market.case, market.block().program, market.solver)
        ) from None


def nearest_optimal(search: HullSearch, preferred: Floats | float) -> Quote:
    """For a search that has closed."""
    try:
        alternatives = HullPrices(search)
        is_unique = alternatives.is_unique.all()
        prices = search.prices if is_unique else choose_prices(alternatives, preferred)
        value = search.lagrangian.at(prices).value
    except OutOfTimeError:
        search.lagrangian.solver.note(
            "The time limit passed before it was known which prices are unique."
        )
        return Quote(search.prices, search.lower, None, search.upper)
    finally:
        search.refuse_crossed_bounds()
    if not search.is_optimal(value):
        prices, value = search.prices, search.lower
    return Quote(prices, value, alternatives, max(search.upper, value))
