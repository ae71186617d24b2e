"""Hogan's dispatchable model: 0 ≤ u ≤ 1, with cost blocks at full size whatever u."""

from tanteo.market.offers import Market, Quote
from tanteo.methods.pricing.rules.duals import quote_from_duals


def quote(market: Market, seconds: float) -> Quote:
    return quote_from_duals(market, market.block(blocks_at_full_size=True))
