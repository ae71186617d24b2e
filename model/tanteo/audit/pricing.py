"""The audits of a commitment, and of a rule's prices and payments on it."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from tanteo.audit.costs import check_costs, check_objective
from tanteo.audit.findings import Audit
from tanteo.audit.limits import (
    LimitSpans,
    charged,
    check_limit_prices,
    check_shares,
    firm_penalties,
    on_shares,
    stored,
)
from tanteo.audit.linked_units import Freedom
from tanteo.audit.network import best_rent, rent
from tanteo.audit.parties import (
    best_alone,
    best_purchases,
    check_bill,
    check_restricted_prices,
    earnings,
    free,
    limits_worth,
    objective_by_step,
    outlays,
    seen_prices,
    turnover,
)
from tanteo.audit.physics import check_schedule
from tanteo.audit.plans import check_plans
from tanteo.audit.water import on_plan
from tanteo.common.arrays import Floats
from tanteo.system.case import Case

# The units × steps up to which a hull with no commitment is proven, by solving each unit again.
LARGEST_HULL_ALONE = 2500


def check_commitment(audit: Audit) -> None:
    check_schedule(audit, is_binary=True)
    check_costs(audit)
    check_shares(audit)
    offered = audit["unit_markup"] * audit["output_mw"]
    check_objective(audit, offered, on_shares(audit.case, audit.result))


def audit_commitment(
    case: Case, result: xr.Dataset, terms: Mapping[Any, Any] | None = None
) -> xr.Dataset:
    """`terms` are the markups and the plan that the relaxed model handed down."""
    audit = Audit(case, result, "commitment")
    check_commitment(audit)
    for name, given in (terms or {}).items():
        audit.same("terms as handed down", audit[name], given)
    offered = audit["unit_markup"] * audit["output_mw"]
    by_step = objective_by_step(on_shares(case, result), audit, offered)
    objective, size = (
        np.bincount(case.timeline.period, values)
        for values in (by_step, abs(by_step) + abs(audit["unit_cost"]).sum(axis=0))
    )
    audit.equal("objective by period", audit["period_objective"], objective, "period", size)
    return audit.passed(result)


def audit_pricing(
    case: Case,
    commitment: xr.Dataset | None,
    result: xr.Dataset,
    plans: Sequence[Mapping[str, Floats]],
    terms: Mapping[Any, Any],
) -> xr.Dataset:
    """`plans` is each block's best schedules alone, on which the uplift rests. `terms` has the
    units' markups, the shares of limits, and any reservoirs' planned levels."""
    case, markup, rule = (
        on_shares(on_plan(case, terms), terms),
        np.asarray(terms["unit_markup"]),
        result.attrs["rule"],
    )
    audit = Audit(case, result, rule)
    audit.at_most("price", abs(audit["price"]), np.finfo(float).max, "bus step")
    audit.at_most("reserve price", 0, audit["reserve_price"], "step")
    check_limit_prices(audit)
    if audit.failures:
        return audit.passed(result)
    size, lagrangian = turnover(audit, markup).sum(), None
    audit.equal("periods add up", audit["period_objective"].sum(), audit["objective"], size=size)
    if commitment is not None:
        schedule = Audit(case, commitment, "commitment")
        best = _best_profits(audit, case, plans, markup)
        _check_profits(audit, schedule, best)
        lagrangian = _check_totals(audit, schedule, best)
        _check_payments(audit, schedule)
        if rule in ("restricted", "oneill"):
            check_restricted_prices(audit, schedule)
        if rule in ("restricted", "oneill", "uk-pool"):
            objectives = audit["period_objective"], schedule["period_objective"]
            audit.equal("the commitment's objective", *objectives, "period", size)
        if rule == "oneill":
            _check_commitment_payments(audit, schedule)
    if rule in ("relaxed", "dispatchable"):
        flow = 0.0 if commitment is None else commitment["flow_mw"].values
        value = _dual_value(audit, markup, free(audit.case, False, rule == "dispatchable"), flow)
        audit.equal("prices give the objective", audit["objective"], value, size=size)
    if rule == "convex-hull":
        if lagrangian is None and markup.size <= LARGEST_HULL_ALONE:
            lagrangian = _dual_value(audit, markup, free(audit.case, True))
        if lagrangian is not None:
            audit.equal("hull value", audit["objective"], lagrangian, size=size)
        lower, upper = float(audit["objective"]), float(audit["upper_bound"])
        audit.at_most("hull bounds", lower, upper, size=size)
        gap = (upper - lower) / max(abs(upper), 1) if upper < np.inf else np.inf
        audit.same("hull gap", audit["gap"], gap)
    return audit.passed(result)


def _dual_value(
    audit: Audit, markup: Floats, freedom: Freedom, flow: Floats | float = 0.0
) -> float:
    """The Lagrangian: what buyers would lay out, less what units, lines and limits would make."""
    made = best_alone(audit, markup, freedom).sum() + best_rent(audit.case, audit["price"], flow)
    return float(outlays(audit, *best_purchases(audit)).sum() - made - limits_worth(audit))


def _best_profits(
    audit: Audit, case: Case, plans: Sequence[Mapping[str, Floats]], markup: Floats
) -> Floats:
    """The plans are schedules that units could follow, and none could do better."""
    seen, time = seen_prices(audit, markup), case.timeline
    limit_price = stored(audit, "limit_price")
    for part, at, plan in zip(case.periods(), time.blocks, plans, strict=True):
        check_plans(audit, part, plan, seen[:, at], audit["reserve_price"][at], limit_price[:, at])
    profit = np.sum([plan["profit"] for plan in plans], axis=0)
    said = {"profit": profit, "output_mw": time.joined([plan["output_mw"] for plan in plans])}
    best = best_alone(audit, markup, free(audit.case, True), said)
    audit.at_most("no schedule earns more", best, profit, "unit", turnover(audit, markup))
    return best


def _check_profits(audit: Audit, schedule: Audit, best: Floats) -> None:
    case, markup = audit.case, schedule["unit_markup"]
    profit, size = earnings(audit, schedule, markup), turnover(audit, markup)
    by_block = np.array([profit[:, at].sum(axis=1) for at in case.timeline.blocks])
    audit.equal("profit", audit["profit"], by_block.sum(axis=0), "unit", size)
    revenue = (earnings(audit, schedule, np.zeros(markup.shape)) + schedule["unit_cost"]).sum(
        axis=1
    )
    audit.equal("revenue", audit["revenue"], revenue, "unit", size)
    audit.equal("make-whole", audit["make_whole"], (-by_block).clip(0).sum(axis=0), "unit", size)
    audit.equal("total make-whole", audit["total_make_whole"], audit["make_whole"].sum())
    made = (profit - charged(audit, schedule)).sum(axis=1)
    audit.equal("uplift", audit["uplift"], best - made, "unit", size)
    side = audit["commitment_payment" if "commitment_payment" in audit.result else "make_whole"]
    audit.equal("net profit", audit["net_profit"], by_block.sum(axis=0) + side, "unit", size)
    audit.equal("side payment", audit["side_payment"], side.sum(), size=abs(side).sum())
    paid = firm_penalties(case, schedule).sum(axis=1)
    for name, less in (("profit", paid), ("make_whole", 0), ("uplift", 0), ("net_profit", paid)):
        expected = case.shares @ audit[name] - less
        audit.equal("firm totals", audit[f"firm_{name}"], expected, "firm", case.shares @ size)
    check_profit_per_mw(audit)


def check_profit_per_mw(audit: Audit) -> None:
    """Over the mean capacity in service, of which a border has none."""
    case = audit.case
    members = (audit["fleet"][:, None] == case["technology"]) & (case["kind"] != "border")
    serving = np.average(case["in_service"], axis=1, weights=case.timeline.weight)
    capacity = members @ (case["capacity_mw"] * serving)
    per_mw = members @ audit["net_profit"] / np.where(capacity > 0, capacity, np.nan)
    audit.same("profit per MW", audit["profit_per_mw"], per_mw)


def _check_totals(audit: Audit, schedule: Audit, best: Floats) -> float:
    """Returns the Lagrangian, from the audit's own best responses."""
    case, price = audit.case, audit["price"]
    size = turnover(audit, schedule["unit_markup"]).sum() + abs(schedule["objective"])
    collected, most_rent = rent(case, price, schedule), best_rent(case, price, schedule["flow_mw"])
    audit.equal("congestion rent", audit["congestion_rent"], collected, size=size)
    audit.equal("network uplift", audit["network_uplift"], most_rent - collected, size=size)
    least = outlays(audit, *best_purchases(audit))
    laid_out = outlays(audit, schedule["demand_mw"], schedule["reserve_bought_mw"])
    buyers = [audit["demand_uplift"], audit["reserve_uplift"]]
    audit.equal("buyers' uplift", buyers, laid_out - least, size=size)
    slack = LimitSpans(case).slack_worth(stored(audit, "limit_price"), schedule).sum()
    audit.equal("limits' uplift", audit["limit_uplift"], slack, size=size)
    lagrangian = float(least.sum() - best.sum() - most_rent - limits_worth(audit))
    audit.equal("lagrangian", audit["lagrangian"], lagrangian, size=size)
    duality_gap = schedule["objective"] - lagrangian
    audit.equal("uplift is the duality gap", audit["total_uplift"], duality_gap, size=size)
    audit.equal("uplift by period", audit["period_uplift"].sum(), duality_gap, size=size)
    received = audit["revenue"][~case.is_shedding].sum() + collected + audit["side_payment"]
    audit.equal("payments add up", audit["demand_pays"], received, size=size)
    return lagrangian


def _check_payments(audit: Audit, schedule: Audit) -> None:
    """What demand pays, and what transmission rights are owed."""
    case, price, hours = audit.case, audit["price"], audit.case.timeline.hours
    check_bill(audit, price, schedule, "energy_payment", "mean_price")
    reserve = audit["reserve_price"] * schedule["reserve_mw"].sum(axis=0) @ hours
    audit.equal("reserve payment", audit["reserve_payment"], reserve)
    parts = np.array([audit["energy_payment"], reserve, audit["total_uplift"]])
    audit.equal("with uplift", audit["demand_pays_with_uplift"], parts.sum(), size=abs(parts).sum())
    source, sink = (price[case.places(f"right_{end}_bus", "bus")] for end in ("from", "to"))
    owed = case["right_mw"] * ((sink - source) @ hours)
    audit.equal("transmission rights", audit["rights_payout"], owed)
    short = max(owed.sum() - audit["congestion_rent"], 0) if owed.size else 0
    audit.equal("transmission rights", audit["rights_shortfall"], short, size=abs(owed).sum())


def _check_commitment_payments(audit: Audit, schedule: Audit) -> None:
    case, paid, price = audit.case, audit["commitment_payment"], audit["commitment_price"]
    is_running = schedule["on"].max(axis=1) > 0
    audit.equal("commitment payments", audit["total_commitment_payment"], paid.sum())
    audit.equal("commitment price", price[is_running], paid[is_running])
    is_negative = price < -1e-9 * (1 + abs(schedule["unit_cost"]).sum())
    words = [
        f"{'running' if runs else 'idle'}, {'negative' if below else 'positive'}" * bool(has_state)
        for runs, below, has_state in zip(
            is_running, is_negative, case["kind"] == "thermal", strict=True
        )
    ]
    audit.same("Sioshansi's cases", audit["sioshansi_case"], words)
