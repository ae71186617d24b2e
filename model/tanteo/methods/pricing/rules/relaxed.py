"""The formulation with 0 ≤ u ≤ 1."""

from tanteo.market.offers import Market, Quote
from tanteo.methods.pricing.rules.duals import quote_from_duals


def quote(market: Market, seconds: float) -> Quote:
    return quote_from_duals(market, market.block())
