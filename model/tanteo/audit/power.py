"""The audit of the measures of market power, from two cleared markets that passed their own."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from tanteo.audit.costs import hourly_cost, lost_value, production_cost
from tanteo.audit.findings import Audit
from tanteo.audit.limits import firm_penalties, penalties
from tanteo.audit.offers import Offers
from tanteo.audit.parties import check_bill
from tanteo.audit.unit_bounds import ceiling
from tanteo.common.arrays import Floats
from tanteo.results.power import before_of
from tanteo.system.case import Case
from tanteo.system.changes import Changes


class Outcomes(NamedTuple):
    """A case's markets, with its conjectures and with none. Both have its offers."""

    case: Case
    cleared: xr.Dataset
    competitive: xr.Dataset


def audit_power(
    after: Outcomes, before: Outcomes, changes: Changes, result: xr.Dataset
) -> xr.Dataset:
    model = result.attrs["model"]
    audit = _checked_measures(*after, result, model)
    audit.absorb(_checked_measures(*before, before_of(result), model), "before the changes: ")
    heirs = {member: firm for firm, members in changes.mergers.items() for member in members}
    firms = before.case["firm"][before.case.is_strategic]
    audit.same("successors", audit["successor"], [heirs.get(firm, firm) for firm in firms])
    return audit.passed(result)


def _checked_measures(
    case: Case, cleared: xr.Dataset, competitive: xr.Dataset, result: xr.Dataset, model: str
) -> Audit:
    audit = Audit(case, result, "market power")
    for source in (cleared, competitive):
        audit.same("model as named", source.attrs["content"], model)
    market, ideal = Audit(case, cleared, model), Audit(case, competitive, model)
    audit.equal("the benchmark is competitive", ideal["theta"], 0)
    audit.equal("conjectures as solved", audit["theta"], market["theta"][case.is_strategic])
    for name in ("limit_used", "limit_price"):
        audit.same("limits as solved", audit[name], market[name])
    flows = market["output_mw"][case.places("border", "unit")]
    audit.equal("border flows as solved", audit["net_import_mw"], flows, "border step")
    for outcome, price, mean, payment, profit in (
        (market, "price", "mean_price", "consumer_payment", "profit"),
        (
            ideal,
            "competitive_step_price",
            "competitive_price",
            "competitive_payment",
            "competitive_profit",
        ),
    ):
        audit.equal("prices as solved", audit[price], outcome["price"], "bus step")
        check_bill(audit, outcome["price"], outcome, payment, mean)
        _check_profit(audit, outcome, audit[profit])
    if abs(level := audit["mean_price"]) > 1e-6:
        audit.equal("Lerner index", level * (1 - audit["lerner"]), audit["competitive_price"])
    _check_concentration(audit, market)
    _check_residual_supply(audit, market)
    _check_welfare(audit, market, ideal)
    return audit


def _cost(market: Audit) -> Floats:
    """By unit and step. The dispatch pays for no start or stop."""
    if market.what != "dispatch":
        return production_cost(market)[0]
    made = market["output_mw"] + market["pump_mw"]
    return np.asarray(market.case.timeline.hours * hourly_cost(market.case, market["on"], made))


def _owned(case: Case, by_unit: Floats) -> Floats:
    """By firm, without borders and lost load."""
    total = np.zeros((case.size("firm"), *by_unit.shape[1:]))
    held = (by_unit[case.places("holding_unit", "unit")].T * case["share"]).T
    np.add.at(total, case.places("holding_firm", "firm"), held)
    return total[case.is_strategic]


def _check_profit(audit: Audit, market: Audit, profit: Floats) -> None:
    case, cost = audit.case, _cost(market).sum(axis=1)
    energy = market["price"][case.bus_of_unit] * market["output_mw"]
    earned = (energy + market["reserve_price"] * market["reserve_mw"]) @ case.timeline.hours
    size = _owned(case, abs(earned) + abs(cost))
    paid = firm_penalties(case, market).sum(axis=1)[case.is_strategic]
    audit.equal("profit by firm", profit, _owned(case, earned - cost) - paid, "firm", size)


def _check_concentration(audit: Audit, market: Audit) -> None:
    case, by_unit = audit.case, market["output_mw"] @ audit.case.timeline.hours
    energy, counts = _owned(case, by_unit), ~case["price_taker"][case.is_strategic]
    audit.equal("energy by firm", audit["energy_mwh"], energy, "firm")
    audit.equal("lost load", audit["lost_load_mwh"], by_unit[case.is_shedding].sum())
    serving = np.average(case["in_service"], axis=1, weights=case.timeline.hours)
    capacity = _owned(case, case["capacity_mw"] * serving)
    for name, by_firm in (("output", energy), ("capacity", capacity)):
        if by_firm.sum() > 1e-5:
            audit.equal("market share", audit[f"{name}_share"], by_firm / by_firm.sum(), "firm")
            audit.equal(
                "HHI", audit[f"hhi_{name}"], 1e4 * (counts @ by_firm**2) / by_firm.sum() ** 2
            )


def _check_residual_supply(audit: Audit, market: Audit) -> None:
    case, demand = audit.case, market["demand_mw"].sum(axis=0)
    others = ceiling(case)[~case.is_shedding].sum(axis=0) - _owned(case, ceiling(case))
    has_demand = demand > 1e-5
    supplied = np.where(has_demand, audit["rsi"] * demand, others)
    audit.equal("residual supply", supplied, others, "firm step", demand)
    # Within rounding of the boundary, either verdict stands.
    short = (demand - others) / (1 + demand)
    can_be = ~case["price_taker"][case.is_strategic, None]
    audit.at_most("pivotal", can_be & (short > 1e-5), audit["is_pivotal"], "firm step")
    audit.at_most("not pivotal", audit["is_pivotal"], can_be & (short > 0), "firm step")
    hours = audit["is_pivotal"] @ case.timeline.hours
    audit.equal("pivotal hours", audit["pivotal_hours"], hours, "firm")


def _check_welfare(audit: Audit, market: Audit, ideal: Audit) -> None:
    costs = [_cost(outcome) for outcome in (market, ideal)]
    total, least = (
        cost.sum()
        + penalties(audit.case, outcome).sum()
        + lost_value(audit.case, outcome["demand_mw"], outcome["reserve_bought_mw"]).sum()
        for cost, outcome in zip(costs, (market, ideal), strict=True)
    )
    size = abs(costs[0]).sum() + abs(total)
    audit.equal("cost and lost utility", audit["social_cost"], total, size=size)
    audit.equal("deadweight loss", audit["deadweight_loss"], total - least, size=size)
    # Both markets have the offers, so competition is least only in the cost that is offered.
    added, added_to_least = (
        (Offers(outcome).integral @ audit.case.timeline.hours).sum() for outcome in (market, ideal)
    )
    least, size = least + added_to_least, size + abs(added)
    audit.at_most("competition costs least", least, total + added, size=size)
    audit.equal("the benchmark keeps the offers", ideal["objective"], least, size=size)
