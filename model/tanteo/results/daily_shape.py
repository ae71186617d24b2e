"""The statistics that need the time of day: the peak price and the daily spread."""

from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Floats, Ints, ratio
from tanteo.results.solved import Solved
from tanteo.results.spans import clock_of
from tanteo.system.reducing import is_reduced
from tanteo.system.timeline import MOMENT

_SPREAD_HOURS = 4
_SHORTEST_DAY_HOURS = 23  # when the clocks go forward


def daily_shape(solved: Solved, in_span: Any) -> dict[str, Floats]:
    """By bus and span. Nothing where steps have no dates, or are too long to show a day's shape."""
    clock = clock_of(solved.case)
    if clock is None or clock.length.max() > _SPREAD_HOURS + MOMENT:
        return {}
    time, step = _times(solved)
    price, length, in_span = solved.price[:, step], clock.length[time], in_span[step]
    weight = clock.hours[time] * solved.probability[step]
    peak = weight * clock.peak_share[time]
    # On a tree, each node has its own copy of a day.
    key = clock.start[time] // 24 * (solved.node.max() + 1) + solved.node[step]
    _, first, day = np.unique(key, return_index=True, return_inverse=True)
    day_hours = np.bincount(day, length)
    counts = np.bincount(day, weight) / day_hours * (day_hours > _SHORTEST_DAY_HOURS - MOMENT)
    spread = np.array([_spreads(at_bus, length, day) for at_bus in price])
    return {
        "peak_price": ratio(price * peak @ in_span, peak @ in_span),
        "daily_spread": ratio(spread * counts @ in_span[first], counts @ in_span[first]),
    }


def _times(solved: Solved) -> tuple[Ints, Ints]:
    """Pairs of a time on the clock and a step of the result that holds then."""
    case, steps = solved.case, solved.steps
    if not is_reduced(case):
        return steps, np.arange(steps.size)
    levels = sparse.eye_array(case.size("step"), format="csr")
    time, step = (levels[case["hour_step"]] @ levels[steps].T).tocoo().coords
    return time, step


def _spreads(price: Floats, length: Floats, day: Ints) -> Floats:
    """By day: the mean of its dearest four hours, less that of its cheapest four."""
    order = np.lexsort((price, day))
    price, length, day = price[order], length[order], day[order]
    day_hours = np.bincount(day, length)
    dearer = day_hours.cumsum()[day] - length.cumsum()
    cheaper = day_hours[day] - dearer - length
    top, bottom = ((_SPREAD_HOURS - hours).clip(0, length) for hours in (dearer, cheaper))
    return np.bincount(day, price * (top - bottom)) / _SPREAD_HOURS
