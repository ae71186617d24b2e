"""How well the data pin down what `robust` finds.

The errors, taken as linear at the minimum, are fitted again with a part of the data left out. With
n parts, the variance is (n − 1)/n · Σ (estimate − mean)², and Student's t gives the interval (the
jackknife: Efron and Tibshirani, An Introduction to the Bootstrap, chapter 11).

A model's errors last for seasons and years, so months are not independent, and leaving them out
gives too narrow an interval. So months, quarters and whole cases are each left out in turn, and the
widest of the three holds.

The prior would hold every one of those fits alike, and so pass for evidence. They are made without
it, and an interval also reaches as far as the prior has moved the estimate.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.methods.backtest.robust import Layout, Linear, Minimum, Prior

CONFIDENCE = 0.95
_FEWEST_PARTS, _RUNS = 4, 12
_FEWEST_DEGREES = 3  # of freedom. With fewer, Student's t would leave nothing to say of two years.
_FLAT = 0.01  # of an error's scale, for a change of 1
_SETTLED = 1e-3  # how near the search comes
_NEAR, _FAR = 0.003, 0.1  # the distances over which slopes are taken


def half_widths(layout: Layout, prior: Prior, best: Minimum, as_values: Floats) -> Floats:
    """Of each value's interval. It has no end if the others can stand in for the value, or if the
    errors do not answer to it."""
    scale = abs(as_values).max(axis=1)
    by_value = np.linalg.inv(as_values / scale[:, None]).T
    slopes, (periods, *longer) = best.trial.slopes(_FAR), _ways_to_leave_out(layout)
    if np.unique(periods).size <= 2:
        return np.full(scale.size, np.inf)
    is_free = _are_flat(layout, by_value @ best.trial.slopes(_NEAR))
    no_pull, leash, widths = 0 * prior.pull, 1e-8 * np.eye(scale.size), []
    free = np.full(scale.size, -np.inf), leash
    unpulled = Linear.at(layout, best, slopes, no_pull).best_move(prior.lower - best.point, leash)
    moved = abs(as_values @ unpulled) * (abs(as_values) @ prior.pull.diagonal() > 0)
    for part in (periods, *longer):
        rests = [replace(layout, weight=layout.weight * (part != at)) for at in np.unique(part)]
        if part is periods:  # one period alone may tell of it
            is_free |= np.any([_are_flat(rest, by_value @ slopes) for rest in rests], axis=0)
        moves = [Linear.at(rest, best, slopes, no_pull).best_move(*free) for rest in rests]
        spread = np.sqrt((len(rests) - 1) * np.var(moves @ as_values.T, axis=0))
        degrees = max(len(rests) - 1, _FEWEST_DEGREES)
        widths.append(special.stdtrit(degrees, (1 + CONFIDENCE) / 2) * spread)
    return np.where(is_free, np.inf, np.max(widths, axis=0) + moved + _SETTLED * scale)


def _ways_to_leave_out(layout: Layout) -> Iterator[Ints]:
    """Each gives a part by row: periods, or runs of steps where those are too few; then, where
    there are enough, threes of those, and cases."""
    period, step = (np.unique(by, return_inverse=True)[1] for by in (layout.period, layout.step))
    if period.max() + 1 < _FEWEST_PARTS:
        period = step * _RUNS // (step.max() + 1)
    yield period
    if np.unique(period // 3).size >= _FEWEST_PARTS:
        yield period // 3
    if layout.case.any():
        yield layout.case


def _are_flat(layout: Layout, slopes: Floats) -> Flags:
    """By parameter: whether the change in errors that no other can make is next to nothing."""
    weight, by_term = layout.by_term(slopes)
    # The triangle has the same lengths and angles as the columns, and only a few rows.
    columns = np.linalg.qr((by_term * np.sqrt(weight / weight.sum())).T).R
    effects = []
    for at, column in enumerate(columns.T):
        others = np.delete(columns, at, axis=1)
        others = others[:, np.linalg.norm(others, axis=0) >= _FLAT]
        effects.append(
            np.linalg.norm(column - others @ np.linalg.lstsq(others, column, rcond=None)[0])
        )
    return np.array(effects) < _FLAT
