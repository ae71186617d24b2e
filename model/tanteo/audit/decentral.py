"""The audits of an exchange, and of a bidder."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from tanteo.audit.findings import Audit
from tanteo.audit.parties import check_restricted_prices, earnings, turnover
from tanteo.audit.pricing import check_commitment
from tanteo.audit.water import on_plan
from tanteo.common.arrays import Floats
from tanteo.inputs.price_paths import PricePaths
from tanteo.system.case import Case

_MOST_BIDS = 1000


def audit_exchange(
    case: Case, pool: xr.Dataset, pool_reserve_price: Floats, result: xr.Dataset
) -> xr.Dataset:
    audit = Audit(case, result, "exchange")
    check_commitment(audit)
    planned = Audit(on_plan(case, result), result, "exchange")
    check_restricted_prices(planned, planned)
    audit.absorb(planned)
    _check_pool(audit, Audit(planned.case, pool, "commitment"), pool_reserve_price)
    markup = audit["unit_markup"]
    size, earned = turnover(audit, markup), earnings(audit, audit, markup)
    audit.equal("exchange profit", audit["profit"], earned.sum(axis=1), "unit", size)
    audit.at_most("the pool is cheapest", pool["bound"], audit["objective"], size=size.sum())
    loss = audit["objective"] - pool["objective"]
    audit.equal("loss of efficiency", audit["efficiency_loss"], loss, size=size.sum())
    if whole := abs(float(pool["objective"])):
        audit.equal("loss of efficiency", audit["efficiency_loss_pct"], 100 * loss / whole)
    audit.equal("stable in every period", audit["stable"], audit["period_is_stable"].all())
    can_stay_off = ~(case["must_run"] | case.has_store | case["must_take_mw"].any(axis=1))
    can_stay_off &= audit.case["initial_hours"] < 0
    for steps, is_stable in zip(case.timeline.blocks, audit["period_is_stable"], strict=True):
        profit = earned[:, steps].sum(axis=1) * can_stay_off * is_stable
        audit.at_most("no loss when stable", 0, profit, "unit", size)
    return audit.passed(result)


def _check_pool(audit: Audit, pool: Audit, reserve_price: Floats) -> None:
    """The figures that the exchange is set beside."""
    markup = pool["unit_markup"]
    audit.same("the pool's offers", audit["unit_markup"], markup)
    audit.same("the pool's cost", audit["central_cost"], pool["cost"])
    prices = Audit(pool.case, {"price": audit["central_price"], "reserve_price": reserve_price}, "")
    check_restricted_prices(prices, pool)
    audit.absorb(prices, "the pool: ")
    earned, size = earnings(prices, pool, markup).sum(axis=1), turnover(prices, markup)
    audit.equal("profit in the pool", audit["central_profit"], earned, "unit", size)


def _best_bids_profit(prices: Floats, weight: Floats, margins: Floats, fixed_cost: float) -> float:
    """A longest path through each hour's bids, with the starts between two counted in a table.

    Of many prices it tries an even sample, which can only earn less than the best.
    """
    best, before = np.zeros(1), np.zeros(weight.size, int)
    for price, margin in zip(prices.T, margins.T, strict=True):
        bids = np.unique(price)
        bids = bids[:: -(-bids.size // _MOST_BIDS)]
        accepts = np.searchsorted(bids, price, "right")  # a path runs under bids 0 to this − 1
        paths = np.zeros((best.size, bids.size + 2))
        np.add.at(paths, (before, accepts), weight)
        starts = paths.cumsum(axis=0)[:, ::-1].cumsum(axis=1)[:, -2::-1]
        earned = np.bincount(accepts, weight * margin, bids.size + 2)[::-1].cumsum()[-2::-1]
        best, before = (best[:, None] - fixed_cost * starts).max(axis=0) + earned, accepts
    return float(best.max())


def audit_bids(
    paths: PricePaths, unit: Mapping[str, float], evaluated: Floats | None, result: xr.Dataset
) -> xr.Dataset:
    """Each profit is added up again, hour by hour, and the best is found a second time."""
    audit, prices = Audit(None, result, "bid"), paths.price
    cost, fixed_cost, capacity_mw = unit["variable_cost"], unit["fixed_cost"], unit["capacity_mw"]
    best, bids = audit["best_expected_profit"], audit["ties"][0] if evaluated is None else evaluated
    for name, given in (
        ("hourly_price", prices),
        ("probability", paths.probability),
        ("variable_cost", cost),
        ("bids", bids),
        ("bid_markup", bids - cost),
    ):
        audit.same("as given", audit[name], given)
    found = np.vstack([audit["ties"], audit["bids_if_independent"]])
    is_a_price = [np.isin(*hour) for hour in zip(found.T, prices.T, strict=True)]
    audit.equal("a bid is one of its hour's prices", is_a_price, ~np.isnan(found.T))

    def profit(bids: Floats) -> float:
        total, was_running = np.zeros(len(prices)), np.zeros(len(prices), bool)
        for price, offer in zip(prices.T, bids, strict=True):
            is_running = price >= offer
            total += is_running * ((price - cost) * capacity_mw - fixed_cost * ~was_running)
            was_running = is_running
        return float(audit["probability"] @ total)

    size = abs(prices).sum(axis=1).mean() * capacity_mw
    audit.equal("probabilities", audit["probability"].sum(), 1)
    audit.equal("expected profit", audit["expected_profit"], profit(audit["bids"]), size=size)
    audit.equal("ties", [profit(bids) for bids in audit["ties"]], best, size=size)
    at_cost = profit(np.full(prices.shape[1], cost))
    audit.equal("profit at cost", audit["expected_profit_at_cost"], at_cost, size=size)
    most = _best_bids_profit(
        prices, audit["probability"], (prices - cost) * capacity_mw, fixed_cost
    )
    audit.at_most("no bids earn more", most, best, size=size)
    loss = best - profit(audit["bids_if_independent"])
    audit.equal("loss from independence", audit["loss_from_ignoring_correlation"], loss, size=size)
    return audit.passed(result)
