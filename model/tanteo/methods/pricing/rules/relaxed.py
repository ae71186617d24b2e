"""The formulation with 0 ≤ u ≤ 1."""

from tanteo.market.offers import Period, Quote
from tanteo.methods.pricing.rules.duals import quote_from_duals


def quote(period: Period, seconds: float) -> Quote:
    return quote_from_duals(period, period.block())
