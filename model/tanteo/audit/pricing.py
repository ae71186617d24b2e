"""The audits of a commitment, and of a rule's prices and payments on it."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from tanteo.audit.costs import check_costs, check_objective
from tanteo.audit.findings import Audit
from tanteo.audit.physics import check_schedule, delivered_by_lines
from tanteo.audit.plans import check_plans
from tanteo.common.arrays import Floats
from tanteo.system.case import Case


def check_commitment(audit: Audit) -> None:
    check_schedule(audit, is_binary=True)
    check_costs(audit)
    check_objective(audit, audit["unit_markup"] * audit["output_mw"])


def audit_commitment(case: Case, result: xr.Dataset) -> xr.Dataset:
    audit = Audit(case, result, "commitment")
    check_commitment(audit)
    return audit.passed(result)


def audit_pricing(
    case: Case,
    commitment: xr.Dataset | None,
    result: xr.Dataset,
    plans: Sequence[Mapping[str, Floats]] = (),
) -> xr.Dataset:
    """`plans` is each block's best schedules alone, on which the uplift rests."""
    audit = Audit(case, result, result.attrs["rule"])
    audit.at_most("price", abs(audit["price"]), np.finfo(float).max, "bus step")
    audit.at_most("reserve price", 0, audit["reserve_price"], "step")
    if "upper_bound" in result:
        audit.at_most("bounds", audit["objective"], audit["upper_bound"])
    if commitment is not None:
        schedule = Audit(case, commitment, "commitment")
        _check_profits(audit, schedule, plans)
        _check_totals(audit, schedule)
    return audit.passed(result)


def turnover(audit: Audit, schedule: Audit) -> Floats:
    """By unit: the size of the sums whose differences are profits."""
    case = audit.case
    prices = (
        abs(audit["price"][case.bus_of_unit])
        + audit["reserve_price"]
        + abs(schedule["unit_markup"])
    )
    return np.asarray(
        prices * (case.max_mw + case.max_pump_mw) @ case.timeline.hours
        + abs(schedule["unit_cost"]).sum(axis=1)
    )


def earnings(audit: Audit, schedule: Audit) -> Floats:
    """By unit and step: revenue at the audited prices, less the offered cost."""
    seen = audit["price"][audit.case.bus_of_unit] - schedule["unit_markup"]
    earned = seen * schedule["output_mw"] + audit["reserve_price"] * schedule["reserve_mw"]
    return np.asarray(earned * audit.case.timeline.hours - schedule["unit_cost"])


def _check_profits(audit: Audit, schedule: Audit, plans: Sequence[Mapping[str, Floats]]) -> None:
    case, size = audit.case, turnover(audit, schedule)
    seen = audit["price"][case.bus_of_unit] - schedule["unit_markup"]
    profit = earnings(audit, schedule)
    by_block = np.array([profit[:, at].sum(axis=1) for at in case.timeline.blocks])
    audit.equal("profit", audit["profit"], by_block.sum(axis=0), "unit", size)
    audit.equal("make-whole", audit["make_whole"], (-by_block).clip(0).sum(axis=0), "unit", size)
    audit.at_most("uplift is never negative", 0, audit["uplift"], "unit", size)
    for part, at, plan in zip(case.periods(), case.timeline.blocks, plans, strict=False):
        check_plans(audit, part, plan, seen[:, at], audit["reserve_price"][at])
    if plans:
        best = sum(plan["profit"] for plan in plans)
        audit.equal("uplift", audit["uplift"], best - by_block.sum(axis=0), "unit", size)
    side = audit["commitment_payment" if "commitment_payment" in audit.result else "make_whole"]
    audit.equal("net profit", audit["net_profit"], audit["profit"] + side, "unit", size)
    audit.equal("side payment", audit["side_payment"], side.sum(), size=abs(side).sum())
    for name in ("profit", "make_whole", "uplift", "net_profit"):
        expected = case.shares @ audit[name]
        audit.equal(f"firm {name}", audit[f"firm_{name}"], expected, "firm", case.shares @ size)


def _check_totals(audit: Audit, schedule: Audit) -> None:
    case, hours = audit.case, audit.case.timeline.hours
    size = turnover(audit, schedule).sum() + abs(schedule["objective"])
    others = np.array([audit[f"{party}_uplift"] for party in ("network", "demand", "reserve")])
    audit.at_most("uplift is never negative", 0, others, size=size)
    audit.equal(
        "total uplift", audit["total_uplift"], audit["uplift"].sum() + others.sum(), size=size
    )
    duality_gap = schedule["objective"] - audit["lagrangian"]
    audit.equal("uplift is the duality gap", audit["total_uplift"], duality_gap, size=size)
    if "upper_bound" in audit.result:
        audit.equal("hull value", audit["objective"], audit["lagrangian"], size=size)
    delivered = delivered_by_lines(case, schedule["flow_mw"], schedule["loss_mw"])
    rent = (audit["price"] * delivered).sum(axis=0) @ hours
    audit.equal("congestion rent", audit["congestion_rent"], rent, size=size)
    received = audit["revenue"][~case.is_shedding].sum() + rent + audit["side_payment"]
    audit.equal("payments add up", audit["demand_pays"], received, size=size)
