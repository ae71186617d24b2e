"""The audits of each window of a long run, and of the whole that they make."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from tanteo.audit.backtest import check_price_scores
from tanteo.audit.costs import check_costs, check_objective, production_cost
from tanteo.audit.equilibrium import check_payments
from tanteo.audit.findings import Audit
from tanteo.audit.network import best_rent
from tanteo.audit.parties import (
    best_alone,
    best_purchases,
    earnings,
    free,
    outlays,
    turnover,
)
from tanteo.audit.physics import check_schedule
from tanteo.audit.pricing import LARGEST_HULL_ALONE
from tanteo.common.arrays import Floats
from tanteo.system.case import Case


def audit_window(
    case: Case, day_ahead: Mapping[str, Floats], schedule: Mapping[str, Floats]
) -> float:
    """Returns the largest residual. The schedule's limits are checked with the whole run's."""
    ahead, audit = (Audit(case, own, "window") for own in (day_ahead, schedule))
    _check_day_ahead(ahead, audit)
    away = abs(audit["firm_mw"] - ahead["firm_mw"])
    check_objective(audit, ahead["markup"] * audit["firm_mw"] + audit["deviation_penalty"] * away)
    audit.equal("demand as cleared", audit["demand_mw"], ahead["demand_mw"], "bus step")
    audit.absorb(ahead, "day-ahead market: ")
    return float(audit.passed(xr.Dataset()).attrs["audit_residual"])


def _check_day_ahead(audit: Audit, schedule: Audit) -> None:
    """Whatever any party could gain by choosing otherwise is within the proven gap."""
    case, hours = audit.case, audit.case.timeline.hours
    check_schedule(audit, is_binary=False)
    markup, theta = case.shares.T @ audit["markup"], audit["theta"] / 1000
    size = turnover(audit, markup)
    # A mixture of schedules costs no less than its mean would if units could be partly on.
    least, cost = production_cost(audit)[0].sum(axis=1), audit["unit_cost"].sum(axis=1)
    audit.at_most("cost", least, cost, "unit", size)
    unsold = audit["firm_mw"] - case["forward_mw"]
    check_objective(audit, theta * unsold**2 / 2)
    audit.equal("markup without a conjecture", audit["markup"] * (theta == 0), 0, "firm step")
    amiss = (audit["markup"] - theta * unsold) ** 2 / (2 * np.where(theta > 0, theta, np.inf))
    own, other = (earnings(audit, each, markup).sum(axis=1) for each in (audit, schedule))
    gained = amiss.sum(axis=0) @ hours + (other - own).clip(0).sum()
    slack = audit["objective"] - audit["bound"]
    audit.at_most("gain from other positions", gained, slack, size=size.sum())
    if markup.size <= LARGEST_HULL_ALONE:
        made = best_alone(audit, markup, free(case, True)).sum() + best_rent(case, audit["price"])
        best_unsold = audit["markup"] / np.where(theta > 0, theta, np.inf)
        made += (audit["markup"] * (best_unsold / 2 + case["forward_mw"])).sum(axis=0) @ hours
        value = outlays(audit, *best_purchases(audit)).sum() - made
        audit.equal("hull value", audit["bound"], value, size=size.sum())


def audit_hourly(case: Case, day_ahead: xr.Dataset, result: xr.Dataset) -> xr.Dataset:
    """What the windows kept is one schedule, which obeys every limit from first to last."""
    audit, hours = Audit(case, result, "hourly"), case.timeline.hours
    audit.largest = result.attrs["audit_residual"]
    check_schedule(audit, is_binary=True)
    check_costs(audit)
    check_payments(audit, Audit(case, day_ahead, "day-ahead"))
    used = (audit["output_mw"] + (1 - case["efficiency"][:, None]) * audit["pump_mw"]) @ hours
    is_hydro, size = case["kind"] == "hydro", case["capacity_mw"] * hours.sum() / 100
    audit.at_most("planned water", used * is_hydro, audit["planned_water_mwh"], "unit", size)
    members = audit["fleet"][:, None] == case["technology"]
    counts = case["min_mw"] + case["no_load_cost"].clip(0) + case["tier_cost"].sum(axis=1) > 0
    energy, starts = audit["output_mw"] @ hours, audit["start"].sum(axis=1) * counts
    audit.equal("energy", audit["energy_mwh"], members @ energy)
    audit.equal("starts", audit["technology_starts"], members @ starts)
    audit.equal("all starts", audit["starts"], starts.sum())
    audit.equal("widest gap", audit["gap"], audit["window_gap"].max())
    if "mae" in result:
        check_price_scores(audit, case)
    return audit.passed(result)
