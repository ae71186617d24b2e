"""What units earn, for every method. `prices` are laid out as in `balances`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.couplings import limit_penalties
from tanteo.system.measures import limit_use

Schedule = Mapping[Any, Any]  # arrays by unit and step, under the names of a result's variables


def all_prices(result: Schedule) -> Floats:
    limits: Any = -np.asarray(result["limit_price"]) if "limit_price" in result else []
    return np.vstack([result["price"], *limits, result["reserve_price"]])


def unit_markups(case: Case, day_ahead: Schedule) -> Floats:
    """A unit offers its cost plus its owners' relaxed markups, by share."""
    return np.asarray(case.shares.T @ np.asarray(day_ahead["markup"]))


def revenue(case: Case, prices: Floats, schedule: Schedule) -> Floats:
    """h·(λ·p + μ·reserve), by unit and step."""
    output, reserve = (np.asarray(schedule[name]) for name in ("output_mw", "reserve_mw"))
    hourly = prices[case.bus_of_unit] * output + prices[-1] * reserve
    return np.asarray(hourly * case.timeline.hours)


def firm_penalties(case: Case, schedule: Schedule) -> Floats:
    """By firm: what it pays for the limits that it misses."""
    paid = limit_penalties(case, limit_use(case, schedule))
    return np.asarray((case["firm"][:, None] == case["limit_firm"].astype(str)) @ paid)


def firm_profit(case: Case, result: Schedule) -> Floats:
    """By firm: its shares of Σ h·(λ·p + μ·reserve) − C, less its penalties."""
    earned = revenue(case, all_prices(result), result) - np.asarray(result["unit_cost"])
    return np.asarray(case.shares @ earned.sum(axis=1) - firm_penalties(case, result))


def offered_cost(case: Case, markup: Floats, schedule: Schedule) -> Floats:
    """C + h·m·p, by unit and step."""
    return np.asarray(schedule["unit_cost"] + markup * schedule["output_mw"] * case.timeline.hours)


def profit(case: Case, prices: Floats, markup: Floats, schedule: Schedule) -> Floats:
    return np.asarray(
        np.sum(revenue(case, prices, schedule) - offered_cost(case, markup, schedule), 1)
    )
