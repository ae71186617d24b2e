"""The parameters with the least robust loss, and how well the data pin them down.

loss = Σ weight·2·(√(1 + e²) − 1), the soft L1 loss, where a term's error e is the weighted mean of
its rows. It is like e² below 1 and like 2·|e| above, so a few wild hours cannot drag the fit.

Search. A market's prices are piecewise smooth in the parameters. Each round takes the errors as
linear, and minimises the true loss of those within a box, which shrinks when a step disappoints (a
trust region: Nocedal and Wright, Numerical Optimization, chapter 4). Slopes are measured with one
solve for each parameter, over a step wide enough to see past small kinks. Each round's own solve
then corrects them (Broyden's update, chapter 11), and they are measured again only when they
mislead or the search seems over. The minimum is a local one.

Intervals. The linear errors at the minimum are fitted again with each period left out. With n
periods, the variance is (n − 1)/n · Σ (estimate − mean)², and Student's t gives the interval (the
jackknife: Efron and Tibshirani, An Introduction to the Bootstrap, chapter 11).

Parameters are scaled here, so that 1 is a large change in any of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from tanteo.common.arrays import Flags, Floats, Ints

CONFIDENCE = 0.95
ROUNDS = 40
_FIRST_BOX, _SLOPE_STEP, _SETTLED = 1.0, 0.1, 1e-3
_NO_GAIN = 5e-4  # of the loss, which is far less than the data can tell apart
_FEWEST_PERIODS, _PARTS = 4, 12
_FLAT = 0.01  # money/MWh, for a change of 1

Errors = Callable[[Sequence[Floats]], list[Floats]]


@dataclass(frozen=True)
class Layout:
    """By row of errors."""

    weight: Floats
    term: Ints
    period: Ints
    step: Ints

    @classmethod
    def joined(cls, parts: Sequence["Layout"]) -> "Layout":
        def numbered_on(name: str) -> Ints:
            numbers = [getattr(part, name) for part in parts]
            firsts = np.cumsum([0, *(labels.max() + 1 for labels in numbers)])
            return np.concatenate(
                [labels + at for labels, at in zip(numbers, firsts, strict=False)]
            )

        weight = np.concatenate([part.weight for part in parts])
        return cls(weight / weight.sum(), *map(numbered_on, ("term", "period", "step")))

    def by_term(self, rows: Floats) -> tuple[Floats, Floats]:
        """Each term's weight, and its mean of each of these series."""
        weight = np.bincount(self.term, self.weight).astype(float)
        sums = np.array([np.bincount(self.term, self.weight * row) for row in np.atleast_2d(rows)])
        return weight[weight > 0], sums[:, weight > 0] / weight[weight > 0]

    def loss(self, errors: Floats) -> float:
        weight, (error,) = self.by_term(errors)
        return float(2 * weight @ (np.hypot(1, error) - 1))

    def parts_to_leave_out(self) -> list[Flags]:
        """Periods, or runs of steps where the periods are too few."""
        has_enough = np.unique(self.period).size >= _FEWEST_PERIODS
        steps = np.unique(self.step, return_inverse=True)[1]
        part = self.period if has_enough else steps * _PARTS // (steps.max() + 1)
        return [part == label for label in np.unique(part)]


@dataclass(frozen=True)
class Minimum:
    point: Floats
    errors: Floats
    slopes: Floats  # as last measured, by parameter and row
    is_settled: bool


def search(
    errors_at: Errors,
    layout: Layout,
    start: Floats,
    lower: Floats,
    tell: Callable[[int, Floats, float], None],
) -> Minimum:
    point, errors, box = start, errors_at([start])[0], _FIRST_BOX
    slopes = measured = _slopes(errors_at, point, errors, _SLOPE_STEP)
    measured_at = point
    for count in range(1, ROUNDS + 1):
        loss = layout.loss(errors)
        tell(count, point, loss)
        limits = np.maximum(lower - point, -box), np.full(point.size, box)
        move = _best_move(layout, errors, slopes, limits)
        hoped, size = loss - layout.loss(errors + move @ slopes), abs(move).max()
        gained = 0.0
        if not (seems_over := hoped <= _NO_GAIN * loss or size < _SETTLED):
            tried = errors_at([point + move])[0]
            gained = loss - layout.loss(tried)
            slopes = slopes + np.outer(move, tried - errors - move @ slopes) / (move @ move)
            box = max(box, 2 * size) if gained > hoped / 2 else box if gained > 0 else size / 2
            if gained > 0:
                point, errors = point + move, tried
        if gained <= 0 and abs(point - measured_at).max() > 2 * _SLOPE_STEP:
            slopes = measured = _slopes(errors_at, point, errors, _SLOPE_STEP)
            measured_at, box = point, max(box, _SLOPE_STEP)
        elif seems_over:
            return Minimum(point, errors, measured, is_settled=True)
    return Minimum(point, errors, measured, is_settled=False)


def half_widths(errors_at: Errors, layout: Layout, lower: Floats, best: Minimum) -> Floats:
    """Of each interval. It has no end if the others can stand in for the parameter, or if the
    errors do not answer to it on one side."""
    back = np.where(best.point - _SLOPE_STEP >= lower, -_SLOPE_STEP, _SLOPE_STEP / 2)
    ahead, behind = best.slopes, _slopes(errors_at, best.point, best.errors, back)
    slopes, parts = (ahead + behind) / 2, layout.parts_to_leave_out()
    is_free = np.any(
        [_distinct_effects(layout, slopes) < _FLAT for slopes in (ahead, behind)], axis=0
    )
    if len(parts) <= max(lower.size, 2):
        return np.full(lower.size, np.inf)
    limits = np.full(lower.size, -10.0), np.full(lower.size, 10.0)
    moves = []
    for part in parts:
        rest = replace(layout, weight=layout.weight * ~part)
        is_free |= _distinct_effects(rest, slopes) < _FLAT  # one period alone tells of it
        moves.append(_best_move(rest, best.errors, slopes, limits))
    spread = np.sqrt((len(parts) - 1) * np.var(moves, axis=0))
    width = special.stdtrit(len(parts) - 1, (1 + CONFIDENCE) / 2) * spread
    return np.where(is_free, np.inf, width + _SETTLED)


def _slopes(errors_at: Errors, point: Floats, errors: Floats, step: Floats | float) -> Floats:
    """By parameter and row."""
    steps = np.broadcast_to(step, point.shape)
    moved = np.array(errors_at(list(point + np.diag(steps))))
    return np.asarray((moved - errors) / steps[:, None])


def _distinct_effects(layout: Layout, slopes: Floats) -> Floats:
    """By parameter: the root mean square of the change in errors that no other can make."""
    weight, by_term = layout.by_term(slopes)
    columns = (by_term * np.sqrt(weight / weight.sum())).T
    effects = []
    for at, column in enumerate(columns.T):
        others = np.delete(columns, at, axis=1)
        others = others[:, np.linalg.norm(others, axis=0) >= _FLAT]
        effects.append(
            np.linalg.norm(column - others @ np.linalg.lstsq(others, column, rcond=None)[0])
        )
    return np.array(effects)


def _best_move(
    layout: Layout, errors: Floats, slopes: Floats, limits: tuple[Floats, Floats]
) -> Floats:
    weight, (error, *by_parameter) = layout.by_term(np.vstack([errors, slopes]))
    slope = np.array(by_parameter)

    def loss(move: Floats) -> tuple[float, Floats]:
        moved = error + move @ slope
        root = np.hypot(1, moved)
        return float(2 * weight @ (root - 1)), 2 * slope @ (weight * moved / root)

    start, exact = np.zeros(len(slope)), {"ftol": 1e-11, "gtol": 1e-7}
    bounds = optimize.Bounds(*limits)
    found = optimize.minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=exact
    )
    return np.asarray(found.x)
