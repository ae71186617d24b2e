"""The audit of a rolled day."""

import xarray as xr

from tanteo.audit.costs import check_costs
from tanteo.audit.findings import Audit
from tanteo.audit.parties import best_alone, earnings, free, turnover
from tanteo.audit.physics import check_schedule
from tanteo.system.case import Case


def audit_roll(case: Case, result: xr.Dataset) -> xr.Dataset:
    """What was done step by step is one schedule, which obeys every limit from first to last."""
    audit, hours = Audit(case, result, "roll"), case.timeline.hours
    check_schedule(audit, is_binary=True)
    check_costs(audit)
    markup, bus = audit["unit_markup"], case.bus_of_unit
    sold, reserve_sold = audit["day_ahead_mw"], audit["day_ahead_reserve_mw"]
    ahead = audit["day_ahead_price"][bus] * sold + audit["day_ahead_reserve_price"] * reserve_sold
    later = audit["price"][bus] * (audit["output_mw"] - sold)
    later += audit["reserve_price"] * (audit["reserve_mw"] - reserve_sold)
    size = turnover(audit, markup) + abs(ahead) @ hours
    audit.equal("day-ahead revenue", audit["day_ahead_revenue"], ahead @ hours, "unit", size)
    audit.equal("real-time revenue", audit["real_time_revenue"], later @ hours, "unit", size)
    profit = (ahead + later - markup * audit["output_mw"]) @ hours - audit["unit_cost"].sum(axis=1)
    audit.equal("settled profit", audit["profit"], profit, "unit", size)
    forgone = best_alone(audit, markup, free(audit.case, True))
    forgone -= earnings(audit, audit, markup).sum(axis=1)
    audit.equal("real-time uplift", audit["uplift"], forgone, "unit", size)
    return audit.passed(result)
