"""Hogan's restricted model: the dispatch problem with the commitment fixed."""

from tanteo.market.offers import Period, Quote
from tanteo.methods.pricing.rules.duals import quote_from_duals, with_commitment


def quote(period: Period, seconds: float) -> Quote:
    return quote_from_duals(period, with_commitment(period, period.block()))
