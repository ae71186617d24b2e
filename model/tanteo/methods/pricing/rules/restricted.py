"""Hogan's restricted model: the dispatch problem with the commitment fixed."""

from tanteo.formulation.known import Known
from tanteo.market.offers import Market, Quote
from tanteo.methods.pricing.rules.duals import quote_from_duals, with_commitment


def quote(market: Market, seconds: float) -> Quote:
    block = market.block(Known.of(market.case, market.schedule["on"].round()))
    return quote_from_duals(market, with_commitment(market, block))
