"""Who earns what at a rule's prices, and what must be paid on the side."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tanteo.common.arrays import Floats
from tanteo.market.balances import of_limits
from tanteo.market.lagrangian import Best, demand_surplus, reserve_surplus
from tanteo.market.offers import Market
from tanteo.market.profits import profit, revenue
from tanteo.system.case import Case
from tanteo.system.couplings import limit_penalties
from tanteo.system.measures import hourly_quantities, limit_use, limit_weights


def rent(market: Market, prices: Floats) -> float:
    """What the schedule's flows collect."""
    case, schedule = market.case, market.schedule
    taken = schedule["demand_mw"] - case.by_bus(schedule["output_mw"])
    return (
        float((prices[: len(taken)] * taken).sum(axis=0) @ case.timeline.hours)
        if case.size("line")
        else 0
    )


def _limit_charges(market: Market, prices: Floats) -> Floats:
    """By unit: its use of limits, at their prices. That steers it, but it is not paid."""
    case = market.case
    price = -market.lagrangian.sound(prices)[0][of_limits(case)] * case.timeline.hours
    parts = zip(limit_weights(case), hourly_quantities(case, market.schedule), strict=True)
    return np.asarray(sum((weight.T @ price * quantity).sum(axis=1) for weight, quantity in parts))


def block_figures(market: Market, prices: Floats, best: Best) -> dict[str, Floats]:
    """Uplift is the best profit that a party could make alone, less the profit that it makes."""
    case, schedule, hours = market.case, market.schedule, market.case.timeline.hours
    energy, reserve = prices[: case.size("bus")], prices[-1]
    output, demand = schedule["output_mw"], schedule["demand_mw"]
    made = profit(case, prices, market.markup, schedule)
    collected = rent(market, prices)
    unmet = case["reserve_block_mw"] - schedule["reserve_bought_mw"]
    served = demand - case.by_bus(output * case.is_shedding[:, None])
    charged = _limit_charges(market, prices)
    penalties = limit_penalties(case, limit_use(case, schedule)).sum()
    figures = {
        "revenue": revenue(case, prices, schedule).sum(axis=1),
        "profit": made,
        "make_whole": np.maximum(-made, 0),
        "uplift": best.responses.profit - (made - charged),
        "limit_uplift": best.limit_worth - charged.sum() + penalties,
        "congestion_rent": collected,
        "network_uplift": best.rent - collected,
        "demand_uplift": best.demand_surplus
        - demand_surplus(case, energy, case["demand_mw"] - demand),
        "reserve_uplift": best.reserve_surplus - reserve_surplus(case, reserve, unmet),
        "energy_payment": (energy * served).sum(axis=0) @ hours,
        "reserve_payment": reserve * schedule["reserve_mw"].sum(axis=0) @ hours,
        "served_mwh": served.sum(axis=0) @ hours,
        "lagrangian": best.value,
    }
    return {name: np.asarray(value, float) for name, value in figures.items()}


def totals(
    case: Case, price: Floats, blocks: Sequence[Mapping[str, Floats]], payment: Floats | None
) -> dict[str, ArrayLike]:
    """`payment` is a rule's own side payment by unit. Other rules make each unit whole."""
    total = {name: np.sum([block[name] for block in blocks], axis=0) for name in blocks[0]}
    others = ("network_uplift", "demand_uplift", "reserve_uplift", "limit_uplift")
    by_block = [block["uplift"].sum() + sum(block[name] for name in others) for block in blocks]
    side = total["make_whole"] if payment is None else payment
    net_profit = total["profit"] + side
    bill = total["energy_payment"] + total["reserve_payment"]
    start, end = (price[case.places(f"right_{to}_bus", "bus")] for to in ("from", "to"))
    payout = case["right_mw"] * ((end - start) @ case.timeline.hours)
    served_mwh = total.pop("served_mwh")
    return {
        **total,
        "mean_price": total["energy_payment"] / (served_mwh or np.nan),
        **{
            f"firm_{name}": case.shares @ total[name] for name in ("profit", "make_whole", "uplift")
        },
        "net_profit": net_profit,
        "firm_net_profit": case.shares @ net_profit,
        "period_uplift": by_block,
        "total_uplift": sum(by_block),
        "total_make_whole": total["make_whole"].sum(),
        "side_payment": side.sum(),
        "demand_pays": bill + side.sum(),
        "demand_pays_with_uplift": bill + sum(by_block),
        "rights_payout": payout,
        "rights_shortfall": max(payout.sum() - total["congestion_rent"], 0) if payout.size else 0.0,
        "profit_per_mw": case.per_mw_by_technology(net_profit),
    }
