"""Hogan's extended prices: the exact Lagrangian dual, which needs the least uplift of any."""

import numpy as np

from tanteo.errors import InfeasibleError
from tanteo.market.diagnosis import diagnose
from tanteo.pricing.hull.condensing import condensed
from tanteo.pricing.hull.search import EXACT, HullPrices, HullSearch
from tanteo.pricing.period import Period, Quote
from tanteo.solvers.program import NoSolutionError

# Up to this many units × steps the hull is closed to rounding, whatever gap was asked for. That
# costs little, and gives prices that are exact and can be told to be unique or not.
_SMALL = 2500


def quote(period: Period, seconds: float) -> Quote:
    try:
        return quote_from_search(period, HullSearch(condensed(period.lagrangian)), seconds)
    except NoSolutionError:
        raise InfeasibleError(
            diagnose(period.case, period.block().program, period.solver)
        ) from None


def quote_from_search(period: Period, search: HullSearch, seconds: float) -> Quote:
    closes = period.case.max_mw.size <= _SMALL or period.wants_ranges
    search.run(EXACT if closes else period.solver.settings.gap, seconds)
    if not closes or search.gap > 10 * EXACT:
        return Quote(search.prices, search.lower, None, search.upper)
    alternatives = HullPrices(search)
    prices = alternatives.choose(period.preferred_prices)
    value = search.lagrangian.at(prices).value
    if not np.isclose(value, search.lower, rtol=20 * EXACT, atol=20 * EXACT):
        prices, value = search.prices, search.lower
    return Quote(prices, value, alternatives, max(search.upper, value))
