"""How far prices are from those observed. Every mean is weighted by time, over all buses."""

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats
from tanteo.methods.backtest.observations import Observations
from tanteo.system.case import Case
from tanteo.system.reducing import is_reduced

_CONSTANT = 1e-9  # a spread that is only rounding, relative to the price


def scores(price: Floats, seen: Observations) -> dict[str, float]:
    """`price` is by bus and time."""
    counts = seen.weight > 0
    model, observed, weight = price[counts], seen.price[counts], seen.weight[counts]

    def mean(values: Floats) -> float:
        return float(np.average(values, weights=weight))

    ours, theirs = model - mean(model), observed - mean(observed)
    spreads = np.sqrt([mean(ours**2), mean(theirs**2)])
    varies = (spreads > _CONSTANT * (1 + np.abs([mean(model), mean(observed)]))).all()
    return {
        "mae": mean(abs(model - observed)),
        "mae_by_period": float(np.nanmean(abs(period_means(price - seen.price, seen)))),
        "bias": mean(model - observed),
        "correlation": mean(ours * theirs) / spreads.prod() if varies else np.nan,
        "mean_price": mean(model),
    }


def border_scores(case: Case, seen: Observations) -> dict[str, list[float]]:
    """By border: the scores of its outside price, taken as the answer at every bus."""
    name = "hour_border_price" if is_reduced(case) else "border_price"
    outside = case[name] if case.size("border") else np.empty(0)
    found = [scores(np.broadcast_to(price, seen.price.shape), seen) for price in outside]
    return {f"border_{name}": [each[name] for each in found] for name in scores(seen.price, seen)}


def period_means(price: Floats, seen: Observations) -> Floats:
    """By bus and period, over the times observed."""
    return seen.means(price, pd.factorize(seen.period)[0])[0]


def best_by_level(seen: Observations) -> Floats:
    """By bus and time: the weighted median of the level, which no one price for it can beat."""
    best = np.full(seen.price.shape, np.nan)
    for bus, (price, weight) in enumerate(zip(seen.price, seen.weight, strict=True)):
        for level in np.unique(seen.level[weight > 0]):
            members = np.flatnonzero((seen.level == level) & (weight > 0))
            members = members[np.argsort(price[members])]
            so_far = weight[members].cumsum()
            best[bus, members] = price[members[np.searchsorted(so_far, so_far[-1] / 2)]]
    return best
