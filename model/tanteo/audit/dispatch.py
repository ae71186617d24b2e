"""The audit of a dispatch. A fit runs it on hundreds of years, so it solves no unit's problem."""

import numpy as np
import xarray as xr

from tanteo.audit.backtest import check_beside_observations
from tanteo.audit.costs import check_totals, energy_cost, hourly_cost
from tanteo.audit.equilibrium import check_market_terms
from tanteo.audit.findings import BY_UNIT, Audit
from tanteo.audit.limits import check_limits, firm_penalties
from tanteo.audit.network import check_flows_optimal, check_lines
from tanteo.audit.offers import Offers, unit_markups
from tanteo.audit.optimality import (
    check_borders_optimal,
    check_stores_optimal,
    check_units_optimal,
    unit_prices,
)
from tanteo.audit.parties import check_purchases, earnings
from tanteo.audit.physics import check_balances, check_output
from tanteo.audit.water import WaterBalances, check_water
from tanteo.common.arrays import Floats, Ints
from tanteo.system.case import Case

_OF_STORES = ("output_mw", "pump_mw", "reserve_mw", "level_mwh", "step_water_value")


def audit_dispatch(case: Case, result: xr.Dataset, per_gw: Floats) -> xr.Dataset:
    """`per_gw` is the conjecture that was asked for, by firm and step."""
    audit, per_mwh = Audit(case, result, "dispatch"), energy_cost(case)
    most_on = (case["availability"] > 0) | (case["kind"] != "thermal")[:, None]
    least_on = most_on & (case["must_run"] | case.has_store)[:, None]
    audit.at_most("must be on", least_on, audit["on"], BY_UNIT)
    audit.at_most("must be off", audit["on"], most_on, BY_UNIT)
    check_output(audit)
    audit.at_most("reserve limit", audit["reserve_mw"], case["max_reserve_mw"][:, None], BY_UNIT)
    check_balances(audit)
    if case.size("limit"):
        check_limits(audit)
    cost = hourly_cost(case, audit["on"], audit["output_mw"] + audit["pump_mw"], per_mwh)
    cost *= case.timeline.hours
    check_totals(audit, cost, abs(cost).max(axis=1, keepdims=True))
    offers = Offers(audit, per_mwh)
    check_market_terms(audit, per_gw, offers)

    check_purchases(audit, audit)
    prices = unit_prices(audit, per_mwh, unit_markups(audit, offers))
    check_units_optimal(audit, prices, least_on, most_on)
    check_borders_optimal(audit, prices)
    if case.has_store.any():
        stores = audit.of_units(case.has_store, *_OF_STORES)
        balances = WaterBalances(stores.case)
        check_water(stores, balances)
        check_stores_optimal(stores, prices.only(case.has_store), balances)
        audit.absorb(stores)
    if case.size("line"):
        check_lines(audit)
        check_flows_optimal(audit, prices.typical)
    return audit.passed(result)


def audit_summary(case: Case, result: xr.Dataset, level: Ints | None) -> xr.Dataset:
    """What was added to an audited dispatch. Where prices were observed, `level` is each step's
    load level."""
    audit = Audit(case, result, "dispatch")
    energy = audit["output_mw"] @ case.timeline.hours
    members = audit["fleet"][:, None] == case["technology"]
    audit.equal("energy", audit["energy_mwh"], members @ energy)
    audit.equal("unserved energy", audit["unserved_mwh"], energy[case.is_shedding].sum())
    earned = earnings(audit, audit, np.zeros(1)).sum(axis=1)
    profit = case.shares @ earned - firm_penalties(case, audit).sum(axis=1)
    audit.equal("profit by firm", audit["profit"], profit, "firm", case.shares @ abs(earned))
    if level is not None:
        check_beside_observations(audit, case, level)
    return audit.passed(result)
