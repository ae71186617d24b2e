"""The audit of a rolled day."""

import xarray as xr

from tanteo.audit.costs import check_costs
from tanteo.audit.findings import Audit
from tanteo.audit.physics import check_schedule
from tanteo.audit.pricing import earnings, turnover
from tanteo.system.case import Case


def audit_roll(case: Case, result: xr.Dataset) -> xr.Dataset:
    """What was done step by step is one schedule, which obeys every limit from first to last."""
    audit, hours = Audit(case, result, "roll"), case.timeline.hours
    check_schedule(audit, is_binary=True)
    check_costs(audit)
    # A day-ahead sale is a contract for the difference between the two prices.
    spread = (audit["day_ahead_price"] - audit["price"])[case.bus_of_unit]
    reserve_spread = audit["day_ahead_reserve_price"] - audit["reserve_price"]
    hedge = (
        spread * audit["day_ahead_mw"] + reserve_spread * audit["day_ahead_reserve_mw"]
    ) @ hours
    size = turnover(audit, audit) + abs(audit["day_ahead_revenue"])
    audit.equal("profit", audit["profit"], earnings(audit, audit).sum(axis=1) + hedge, "unit", size)
    offered = audit["unit_cost"].sum(axis=1) + audit["unit_markup"] * audit["output_mw"] @ hours
    revenue = audit["day_ahead_revenue"] + audit["real_time_revenue"]
    audit.equal("the two parts add up", revenue, audit["profit"] + offered, "unit", size)
    audit.at_most("uplift is never negative", 0, audit["uplift"], "unit", size)
    return audit.passed(result)
