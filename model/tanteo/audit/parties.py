"""What every party could make alone at a result's prices, beside what a schedule gives it."""

from collections.abc import Mapping

import numpy as np

from tanteo.audit.costs import hourly_cost, lost_value
from tanteo.audit.findings import Audit
from tanteo.audit.limits import LimitSpans, charged, check_slackness, penalties, stored
from tanteo.audit.linked_units import Freedom
from tanteo.audit.network import best_rent, rent
from tanteo.audit.responses import best_hour, best_profits
from tanteo.audit.unit_bounds import ceiling, floor, most_pumped, state_bounds
from tanteo.audit.water import best_hydro_profits
from tanteo.common.arrays import Floats
from tanteo.system.case import Case


def seen_prices(audit: Audit, markup: Floats) -> Floats:
    """By unit and step: its bus's price, less its owners' markup."""
    return np.asarray(audit["price"][audit.case.bus_of_unit] - markup)


def earnings(audit: Audit, schedule: Audit, markup: Floats) -> Floats:
    """By unit and step: revenue at the audited prices, less the offered cost."""
    earned = seen_prices(audit, markup) * schedule["output_mw"]
    earned += audit["reserve_price"] * schedule["reserve_mw"]
    return np.asarray(earned * audit.case.timeline.hours - schedule["unit_cost"])


def net_earnings(audit: Audit, schedule: Audit, markup: Floats) -> Floats:
    """By unit: its earnings less what limits charge. That is what it would maximise alone."""
    return np.asarray((earnings(audit, schedule, markup) - charged(audit, schedule)).sum(axis=1))


def turnover(audit: Audit, markup: Floats) -> Floats:
    """By unit: the size of the sums whose differences are profits."""
    case = audit.case
    prices = abs(audit["price"][case.bus_of_unit]) + abs(audit["reserve_price"]) + abs(markup)
    costs = abs(hourly_cost(case, np.ones(prices.shape), ceiling(case)))
    traded = ceiling(case) + most_pumped(case) - floor(case).clip(max=0)
    return np.asarray((prices * traded + costs) @ case.timeline.hours)


def free(case: Case, is_binary: bool, blocks_at_full_size: bool = False) -> Freedom:
    return Freedom(*state_bounds(case), is_binary, blocks_at_full_size)


def best_alone(
    audit: Audit, markup: Floats, freedom: Freedom, said: Mapping[str, Floats] | None = None
) -> Floats:
    """By unit, hydro included."""
    prices = audit.case, seen_prices(audit, markup), audit["reserve_price"]
    limit_price = stored(audit, "limit_price")
    thermal = best_profits(*prices, freedom, said, limit_price)
    return thermal + best_hydro_profits(*prices, limit_price=limit_price)


def limits_worth(audit: Audit) -> float:
    """Of their bounds, at the audited prices."""
    return float(LimitSpans(audit.case).worth(stored(audit, "limit_price")).sum())


def best_purchases(audit: Audit) -> tuple[Floats, Floats]:
    """The demand and the reserve that would be bought at the audited prices."""
    case = audit.case
    demand = (case["demand_mw"] - case["slope_mw"] * audit["price"]).clip(0)
    return demand, case["reserve_block_mw"] * (case["reserve_block_value"] > audit["reserve_price"])


def outlays(audit: Audit, demand: Floats, bought: Floats) -> Floats:
    """What demand, and then reserve, pay and forgo if they buy so much."""
    case = audit.case
    reserve = audit["reserve_price"] * (case["reserve_mw"] + bought.sum(axis=0))
    paid = np.array([(audit["price"] * demand).sum(axis=0), reserve]) @ case.timeline.hours
    return np.asarray(paid + lost_value(case, demand, bought))


def objective_by_step(case: Case, schedule: Audit, conduct_terms: Floats) -> Floats:
    """Cost, what the firms add in each hour, what demand and reserve forgo, and penalties."""
    slope = np.where(case["slope_mw"] > 0, case["slope_mw"], np.inf)
    utility = (case["demand_mw"] - schedule["demand_mw"]) ** 2 / (2 * slope)
    unmet = (case["reserve_block_mw"] - schedule["reserve_bought_mw"]) * case["reserve_block_value"]
    hourly = sum(rows.sum(axis=0) for rows in (conduct_terms, utility, unmet))
    cost = schedule["unit_cost"].sum(axis=0) + penalties(case, schedule)
    return np.asarray(cost + hourly * case.timeline.hours)


def check_bill(audit: Audit, price: Floats, schedule: Audit, payment: str, mean: str) -> None:
    """The result's `payment` is what demand pays for the energy served, at the price `mean`."""
    case, weight = audit.case, audit.case.timeline.weight
    served = schedule["demand_mw"] - case.by_bus(schedule["output_mw"] * case.is_shedding[:, None])
    paid, served_mwh = (price * served @ weight).sum(), (served @ weight).sum()
    size = (abs(price * schedule["demand_mw"]) @ weight).sum()
    audit.equal("consumers' payment", audit[payment], paid, size=size)
    if served_mwh > 1e-5:
        audit.equal("mean price", audit[mean] * served_mwh, paid, size=size)


def check_prices_clear(audit: Audit, schedule: Audit, best: Floats, markup: Floats) -> None:
    """No party would choose otherwise at these prices, so they are duals of the schedule's
    problem. `best` is what each unit could make in that problem."""
    size = turnover(audit, markup)
    earned = net_earnings(audit, schedule, markup)
    audit.at_most("equilibrium: best profit alone", best, earned, "unit", size)
    if audit.case.size("border"):
        _check_borders(audit, schedule, markup)
    check_purchases(audit, schedule)
    collected = rent(audit.case, audit["price"], schedule)
    most_rent = best_rent(audit.case, audit["price"], schedule["flow_mw"])
    audit.at_most("equilibrium: flows", most_rent, collected, size=size.sum())


def _check_borders(audit: Audit, schedule: Audit, markup: Floats) -> None:
    """Nothing links a border's steps, so each is checked alone."""
    units = audit.case.places("border", "unit")
    case, seen = audit.case.only(units), seen_prices(audit, markup)[units]
    flows = schedule["output_mw"][units]
    earned = seen * flows - hourly_cost(case, np.ones(flows.shape), flows)
    forgone = best_hour(case, seen, audit["reserve_price"]) - earned
    size = (1 + abs(seen) + abs(seen).mean()) * (ceiling(case) - floor(case))
    audit.at_most("equilibrium: best flow", forgone, 0, "border step", size)


def check_purchases(audit: Audit, schedule: Audit) -> None:
    case, wanted = audit.case, best_purchases(audit)
    audit.equal(
        "equilibrium: demand", schedule["demand_mw"], wanted[0], "bus step", case["demand_mw"]
    )
    surplus = case["reserve_block_value"] - audit["reserve_price"]
    most, got = (
        (surplus * bought).sum(axis=0) for bought in (wanted[1], schedule["reserve_bought_mw"])
    )
    worth = (case["reserve_block_value"] * case["reserve_block_mw"]).sum(axis=0)
    audit.at_most("equilibrium: reserve bought", most, got, "step", worth)


def check_restricted_prices(audit: Audit, schedule: Audit) -> None:
    markup, on = schedule["unit_markup"], schedule["on"].round()
    check_slackness(audit, schedule)
    profit = net_earnings(audit, schedule, markup)
    said = {"output_mw": schedule["output_mw"], "profit": profit}
    check_prices_clear(
        audit, schedule, best_alone(audit, markup, Freedom(on, on, False), said), markup
    )
