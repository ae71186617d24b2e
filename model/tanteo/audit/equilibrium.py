"""The audits of the relaxed model, and of a schedule settled against it."""

import json

import numpy as np
import xarray as xr

from tanteo.audit.costs import check_costs, check_objective, energy_cost
from tanteo.audit.findings import Audit
from tanteo.audit.limits import (
    charged,
    check_limit_prices,
    check_shares,
    check_slackness,
    on_shares,
    stored,
)
from tanteo.audit.nodes import certain_parts
from tanteo.audit.offers import Offers, unit_markups
from tanteo.audit.optimality import check_outputs_optimal, unit_prices
from tanteo.audit.parties import check_prices_clear, free, net_earnings, seen_prices
from tanteo.audit.physics import check_schedule
from tanteo.audit.responses import best_profits
from tanteo.audit.water import best_hydro_profits, check_water_values
from tanteo.common.arrays import Floats
from tanteo.system.case import Case

BY_FIRM = "firm step"


def audit_relaxed(case: Case, result: xr.Dataset, theta: Floats) -> xr.Dataset:
    """`theta` is the conjecture that was asked for, by firm and step."""
    audit = Audit(case, result, "relaxed")
    check_schedule(audit, is_binary=False)
    check_costs(audit)
    check_market_terms(audit, theta, Offers(audit))
    for part in certain_parts(audit, result):
        _check_equilibrium(part)
    check_water_values(audit)
    return audit.passed(result)


def check_market_terms(audit: Audit, theta: Floats, offers: Offers) -> None:
    """Conjectures, markups, the objective, the prices of limits and mean water values."""
    case = audit.case
    audit.equal("conjectures as given", audit["theta"], theta, BY_FIRM)
    unsold = audit["firm_mw"] - case["forward_mw"]
    markup = audit["theta"] / 1000 * unsold
    check_objective(audit, np.vstack([markup * unsold / 2, offers.integral]))
    audit.equal("markup", audit["markup"], markup, BY_FIRM)
    check_marginal_cost(audit)
    if case.size("limit"):
        check_limit_prices(audit)
        check_slackness(audit, audit)
    time = case.timeline
    hours = time.hours[:, None] * (time.period[:, None] == np.arange(case.size("period")))
    mean = audit["step_water_value"] @ hours / hours.sum(axis=0)
    audit.equal("water value", audit["water_value"], mean, "unit period")
    audit.equal("price takers", audit["theta"][case["price_taker"]], 0)


def check_marginal_cost(audit: Audit) -> None:
    price, demand = audit["price"], audit["demand_mw"]
    spent = (audit["marginal_cost"] + audit["markup"]) * demand.sum(axis=0)
    audit.equal("marginal cost", spent, (price * demand).sum(axis=0), BY_FIRM, demand.sum(axis=0))


def _check_equilibrium(audit: Audit) -> None:
    markup = unit_markups(audit, Offers(audit))
    said = {"output_mw": audit["output_mw"], "profit": net_earnings(audit, audit, markup)}
    seen = audit.case, seen_prices(audit, markup), audit["reserve_price"]
    limit_price = stored(audit, "limit_price")
    best = best_profits(*seen, free(audit.case, False), said, limit_price)
    best += best_hydro_profits(*seen, audit["step_water_value"], limit_price)
    check_prices_clear(audit, audit, best, markup)
    if audit.failures:  # to say in which step
        check_outputs_optimal(audit, unit_prices(audit, energy_cost(audit.case), markup))


def audit_settled(
    case: Case, day_ahead: xr.Dataset, result: xr.Dataset, scales: Floats | None = None
) -> xr.Dataset:
    """`scales` are those given for an auxiliary problem's penalty, by firm and step."""
    audit, ahead = Audit(case, result, result.attrs["content"]), Audit(case, day_ahead, "relaxed")
    check_schedule(audit, is_binary=True)
    check_costs(audit)
    check_shares(audit)
    if case.timeline.wraps:
        level, planned_level = (np.nan_to_num(each["level_mwh"]) for each in (audit, ahead))
        audit.equal("levels as planned", level, planned_level, "unit step")
    audit.equal("demand as cleared", audit["demand_mw"], ahead["demand_mw"], "bus step")
    audit.equal(
        "reserve as cleared", audit["reserve_bought_mw"].T, ahead["reserve_bought_mw"].T, "step"
    )
    if scales is not None:
        bears = case.is_strategic[:, None]  # borders and lost load do not
        per_mwh = audit["penalty"] * scales * bears * abs(ahead["marginal_cost"])
        audit.equal("deviation penalty", audit["deviation_penalty"], per_mwh, BY_FIRM)
    if "deviation_penalty" in result:
        asked = json.loads(result.attrs["settings"])["penalty"]
        audit.equal("penalty as asked", audit["penalty"], asked)
        away = abs(audit["firm_mw"] - ahead["firm_mw"])
        conduct_terms = ahead["markup"] * audit["firm_mw"] + audit["deviation_penalty"] * away
    else:
        conduct_terms = ahead["theta"] / 2000 * (audit["firm_mw"] - case["forward_mw"]) ** 2
    offered = Offers(ahead).added_to(np.zeros(audit["output_mw"].shape))
    conduct_terms = conduct_terms + case.shares @ (offered * audit["output_mw"])
    check_objective(audit, conduct_terms, on_shares(case, result))
    owed = check_payments(audit, ahead, offered)
    costs = audit.expected(abs(ahead["unit_cost"])).sum()
    # A schedule can cost less by using more of a limit. At the plan's price, that use is worth no
    # more than the penalties that it adds, so this holds net of penalties too.
    now, planned = (audit.expected(charged(ahead, each)).sum() for each in (audit, ahead))
    audit.at_most("additional revenue is owed", planned - now, owed, size=costs + abs(planned))
    return audit.passed(result)


def check_payments(audit: Audit, ahead: Audit, offered: Floats | float = 0.0) -> float:
    """Returns the additional revenue, as the audit finds it. `offered` is the markup of the
    day-ahead offers, by unit and step."""
    case, hours = audit.case, audit.case.timeline.hours
    moved = hours * (audit["output_mw"] - ahead["output_mw"])
    markup = case.shares.T @ ahead["markup"] + offered
    owed = audit["unit_cost"] - ahead["unit_cost"] + markup * moved
    by_firm = audit["firm_cost"] - ahead["firm_cost"] + ahead["markup"] * (case.shares @ moved)
    by_firm += case.shares @ (offered * moved)
    # Differences of large costs carry their rounding, which is far below this.
    noise = 1e-3 * abs(audit["unit_cost"]).sum(axis=0)
    audit.equal("additional revenue", audit["unit_additional_revenue"], owed, "unit step", noise)
    audit.equal("additional revenue", audit["firm_additional_revenue"], by_firm, BY_FIRM, noise)
    totals = [audit[f"{who}_additional_revenue"].sum(axis=0) for who in ("unit", "firm")]
    audit.equal("units and firms add up", totals[0], totals[1], "step", noise)
    total = audit.expected(owed).sum()
    audit.equal(
        "total additional revenue", audit["additional_revenue"], total, size=audit.expected(noise)
    )

    energy = hours * ahead["price"][case.bus_of_unit] * ahead["output_mw"]
    revenue = energy + hours * ahead["reserve_price"] * ahead["reserve_mw"] + owed
    audit.equal("revenue", audit["unit_revenue"], revenue, "unit step", noise)
    audit.equal("revenue", audit["firm_revenue"], case.shares @ revenue, BY_FIRM, noise)
    demand_mwh = hours * ahead["demand_mw"]
    surcharge = (audit["total_price"] - ahead["price"]) * demand_mwh.sum(axis=0)
    has_payers = demand_mwh.sum(axis=0) > 1e-9
    audit.equal("demand pays it", surcharge, owed.sum(axis=0) * has_payers, "bus step", noise)

    deviation = case.shares @ moved
    size = 1e-3 * hours.max() * case["capacity_mw"].sum()
    audit.equal("deviation", audit["deviation_mwh"], deviation, BY_FIRM, size)
    strategic = deviation[case.is_strategic]
    chance = np.broadcast_to(case.timeline.probability, strategic.shape)
    spread = np.sqrt(
        np.average((strategic - np.average(strategic, weights=chance)) ** 2, weights=chance)
    )
    for name, expected in (("std", spread), ("max", strategic.max()), ("min", strategic.min())):
        audit.equal("deviation statistics", audit[f"deviation_{name}_mwh"], expected, size=size)
    for name, part, whole in (
        ("cost_increase_pct", audit["cost"] - ahead["cost"], ahead["cost"]),
        ("price_increase_pct", total, audit.expected(ahead["price"] * demand_mwh).sum()),
    ):
        if abs(whole) > 1e-6:
            audit.equal("percentages", audit[name], 100 * part / abs(whole))
    return float(total)
