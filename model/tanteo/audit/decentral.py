"""The audits of an exchange, and of a bidder."""

import numpy as np
import xarray as xr

from tanteo.audit.findings import Audit
from tanteo.audit.pricing import check_commitment, earnings, turnover
from tanteo.common.arrays import Floats
from tanteo.system.case import Case


def audit_exchange(case: Case, pool: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    audit = Audit(case, result, "exchange")
    check_commitment(audit)
    size, earned = turnover(audit, audit), earnings(audit, audit)
    audit.equal("profit", audit["profit"], earned.sum(axis=1), "unit", size)
    audit.at_most("the pool is cheapest", pool["bound"], audit["objective"], size=size.sum())
    can_stay_off = ~(case["must_run"] | case.is_hydro | case["must_take_mw"].any(axis=1))
    can_stay_off &= audit.case["initial_hours"] < 0
    for steps, is_stable in zip(case.timeline.blocks, audit["period_is_stable"], strict=True):
        profit = earned[:, steps].sum(axis=1) * can_stay_off * is_stable
        audit.at_most("no loss when stable", 0, profit, "unit", size)
    return audit.passed(result)


def audit_bids(result: xr.Dataset, fixed_cost: float, capacity_mw: float) -> xr.Dataset:
    """Each profit is added up again, hour by hour, and none may beat the best."""
    audit = Audit(None, result, "bid")
    prices, cost, best = (
        audit["hourly_price"],
        audit["variable_cost"],
        audit["best_expected_profit"],
    )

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
    for other in ("expected_profit", "expected_profit_at_cost"):
        audit.at_most("the best is best", audit[other], best, size=size)
    loss = best - profit(audit["bids_if_independent"])
    audit.equal("loss", audit["loss_from_ignoring_correlation"], loss, size=size)
    audit.at_most("no bid earns nothing", 0, best, size=size)
    return audit.passed(result)
