"""Settlement in two parts: day-ahead quantities at their prices, and deviations in real time."""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.profits import profit, revenue
from tanteo.market.schedule import Arrays

# Relative, or absolute near zero. Losses are drawn by tangents, which blur prices a little.
SAME_PRICE, SAME_PRICE_WITH_LOSSES = 1e-4, 2e-3


def settle(market: Lagrangian, sold: Arrays, ahead: Floats, done: Arrays, prices: Floats) -> Arrays:
    """`sold` is the day-ahead schedule at the prices `ahead`, and `done` is what happened."""
    case, made = market.case, profit(market.case, prices, market.markup, done)
    first = revenue(case, ahead, sold).sum(axis=1)
    bought_back = revenue(case, prices, sold).sum(axis=1)
    within = SAME_PRICE_WITH_LOSSES if case["resistance"].any() else SAME_PRICE
    return {
        "unit_markup": market.markup,
        "price": prices[:-1],
        "reserve_price": prices[-1],
        "day_ahead_price": ahead[:-1],
        "day_ahead_reserve_price": ahead[-1],
        "day_ahead_mw": sold["output_mw"],
        "day_ahead_reserve_mw": sold["reserve_mw"],
        "is_consistent": np.asarray(np.allclose(prices, ahead, within, within)),
        "day_ahead_revenue": first,
        "real_time_revenue": revenue(case, prices, done).sum(axis=1) - bought_back,
        "profit": made + first - bought_back,
        "uplift": market.best_responses(prices).profit - made,
    }
