"""The least cost of each demand for one hour, with units on or off, and its convex envelope.

This is a knapsack, which dynamic programming solves on a fine grid of output.
"""

import numpy as np
from scipy.ndimage import minimum_filter1d

from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.costs import hourly_cost
from tanteo.system.dynamics import minimum_hours

_MOST_CELLS = 60_000
_WORK = 3e7  # cells × stretches of cost
_SECANTS = 8  # of a quadratic cost


def cost_curve(case: Case, unit: int, step: int) -> tuple[Floats, Floats]:
    """A unit's outputs from least to most, and an hour's cost at each, without its start."""
    least, most = case["min_mw"][unit] * case["availability"][unit, step], case.max_mw[unit, step]
    points = np.linspace(least, most, _SECANTS + 1 if case["quadratic_cost"][unit] else 2)
    points = np.union1d(points, np.cumsum(case["block_mw"][unit]).clip(least, most))
    alone = Case(case.only(np.array([unit])).data.isel(step=[step]))
    return points, hourly_cost(alone, 1.0, points[None])[0]


def cost_function(case: Case, step: int) -> tuple[Floats, Floats, Floats]:
    """Output, least cost and envelope of the thermal fleet. The cost is NaN where no set fits."""
    time = case.timeline
    units = np.flatnonzero((case["kind"] == "thermal") & (case.max_mw[:, step] > 0))
    curves = [cost_curve(case, unit, step) for unit in units.tolist()]
    cells = min(_MOST_CELLS, _WORK / sum(len(points) for points, _ in curves))
    grid = 2.0 ** np.ceil(np.log2(case.max_mw[units, step].sum() / cells))
    stage = time.stage[step]
    run_hours = np.maximum(minimum_hours(case)[0], time.stage_hours[stage])
    starts_an_hour, best = time.repeats[stage] / run_hours, np.zeros(1)
    for unit, (points, costs) in zip(units, curves, strict=True):
        places = np.unique(np.round(points / grid).astype(int))
        costs = (
            np.interp(places * grid, points, costs) + (case.cold_start_cost * starts_an_hour)[unit]
        )
        with_it = np.pad(best + costs[0], (places[0], 0), constant_values=np.inf)
        for width, rise in zip(np.diff(places), np.diff(costs), strict=True):
            with_it = _extended(with_it, width, rise / width)
        best = np.minimum(with_it, np.pad(best, (0, places[-1]), constant_values=np.inf))
    output = np.arange(best.size) * grid
    return output, np.where(np.isinf(best), np.nan, best), envelope(output, best)


def _extended(best: Floats, width: int, slope: float) -> Floats:
    """With up to `width` more cells of output on offer, each at the cost `slope`."""
    tilt = slope * np.arange(best.size + width)
    level = np.pad(best, (0, width), constant_values=np.inf) - tilt
    lowest = minimum_filter1d(level, width + 1, mode="constant", cval=np.inf, origin=width // 2)
    return np.asarray(lowest + tilt)


def envelope(x: Floats, y: Floats) -> Floats:
    """The greatest convex function below the points."""
    corners: list[tuple[float, float]] = []
    for c, at_c in zip(x[np.isfinite(y)].tolist(), y[np.isfinite(y)].tolist(), strict=True):
        while len(corners) > 1:
            (a, at_a), (b, at_b) = corners[-2:]
            if (at_b - at_a) * (c - a) < (at_c - at_a) * (b - a):
                break
            corners.pop()
        corners.append((c, at_c))
    return np.asarray(np.interp(x, [c for c, _ in corners], [at_c for _, at_c in corners]))
