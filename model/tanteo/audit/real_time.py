"""The audit of a rolled day."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tanteo.audit.costs import check_costs
from tanteo.audit.findings import Audit
from tanteo.audit.parties import best_alone, earnings, free, turnover
from tanteo.audit.physics import check_schedule
from tanteo.common.arrays import Ints
from tanteo.system.case import Case


class Forecast(NamedTuple):
    """The audited day-ahead results, and the step of theirs that each actual step is in."""

    commitment: xr.Dataset
    prices: xr.Dataset
    step: Ints


def audit_roll(
    cases: Sequence[Case], forecast: Forecast, others: Sequence[xr.Dataset], result: xr.Dataset
) -> xr.Dataset:
    """There is a case for each actual path. The result follows the first, and `others` the rest."""
    paths = [Audit(case, day, "roll") for case, day in zip(cases, [result, *others], strict=True)]
    for path in paths:
        _check_day(path)
    audit = paths[0]
    for path in paths[1:]:
        audit.absorb(path, "on another path: ")
    for name, source in (
        ("unit_markup", forecast.commitment["unit_markup"]),
        ("day_ahead_mw", forecast.commitment["output_mw"]),
        ("day_ahead_reserve_mw", forecast.commitment["reserve_mw"]),
        ("day_ahead_price", forecast.prices["price"]),
        ("day_ahead_reserve_price", forecast.prices["reserve_price"]),
    ):
        audit.same("as cleared day-ahead", audit[name], source.values[..., forecast.step])
    prices = np.array([np.vstack([path["price"], path["reserve_price"]]) for path in paths])
    ahead = np.vstack([audit["day_ahead_price"], audit["day_ahead_reserve_price"]])
    audit.same("prices by path", audit["path_price"], prices[:, :-1])
    audit.same("virtual bid", audit["virtual_bid_return"], (prices - ahead).mean(axis=0)[:-1])
    within = 2e-3 if audit.case["resistance"].any() else 1e-4
    is_consistent = (abs(prices - ahead) <= within * (1 + abs(ahead))).all()
    audit.equal("consistency", audit["is_consistent"], is_consistent)
    return audit.passed(result)


def _check_day(audit: Audit) -> None:
    """What was done step by step is one schedule, which obeys every limit from first to last."""
    case, hours = audit.case, audit.case.timeline.hours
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
