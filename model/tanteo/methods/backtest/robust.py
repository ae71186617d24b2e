"""The parameters with the least robust loss.

loss = Σ weight·2·(√(1 + e²) − 1), the soft L1 loss, where a term's error e is the weighted mean of
its rows. It is like e² below 1 and like 2·|e| above, so a few wild hours cannot drag the fit.

A market's prices are piecewise smooth in the parameters. Each round takes the errors as linear, and
minimises the true loss of those within a box, which shrinks when a step disappoints (a trust
region: Nocedal and Wright, Numerical Optimization, chapter 4). The slopes come from the solve
itself. They are blurred in proportion to the box, so long steps see past small kinks.

Parameters are scaled here, so that 1 is a large change in any of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tanteo.common.arrays import Floats, Ints

ROUNDS = 40
SETTLED = 1e-3
_FIRST_BOX = 1.0
_NO_GAIN = 1e-4  # of the loss
_LITTLE_LOSS = 0.01


class Trial(NamedTuple):
    errors: Floats
    slopes: Callable[[float], Floats]  # by parameter and row, that hold over this distance


class Prior(NamedTuple):
    """By parameter: the least that it may be, and what its square adds to the loss."""

    lower: Floats
    pull: Floats


@dataclass(frozen=True)
class Layout:
    """By row of errors."""

    weight: Floats
    term: Ints
    period: Ints
    step: Ints
    case: Ints

    @classmethod
    def joined(cls, parts: Sequence["Layout"]) -> "Layout":
        def numbered_on(name: str) -> Ints:
            numbers = [getattr(part, name) for part in parts]
            firsts = np.cumsum([0, *(labels.max() + 1 for labels in numbers)])
            return np.concatenate(
                [labels + at for labels, at in zip(numbers, firsts, strict=False)]
            )

        weight = np.concatenate([part.weight for part in parts])
        return cls(weight / weight.sum(), *map(numbered_on, ("term", "period", "step", "case")))

    def by_term(self, rows: Floats) -> tuple[Floats, Floats]:
        """Each term's weight, and its mean of each of these series."""
        weight = np.bincount(self.term, self.weight).astype(float)
        sums = np.array([np.bincount(self.term, self.weight * row) for row in np.atleast_2d(rows)])
        return weight[weight > 0], sums[:, weight > 0] / weight[weight > 0]

    def loss(self, errors: Floats) -> float:
        weight, (error,) = self.by_term(errors)
        return float(2 * weight @ (np.hypot(1, error) - 1))


class Minimum(NamedTuple):
    point: Floats
    trial: Trial
    is_settled: bool = False


def search(
    trial_at: Callable[[Floats], Trial],
    layout: Layout,
    prior: Prior,
    start: Floats,
    tell: Callable[[int, Floats, float], None],
) -> Minimum:
    def loss_of(point: Floats, errors: Floats) -> float:
        return layout.loss(errors) + float(prior.pull @ point**2)

    best, box = Minimum(start, trial_at(start)), _FIRST_BOX
    for count in range(1, ROUNDS + 1):
        point, errors, slopes = best.point, best.trial.errors, best.trial.slopes(box)
        tell(count, point, loss := loss_of(point, errors))
        limits = np.maximum(prior.lower - point, -box), np.full(point.size, box)
        move = best_move(layout, prior, best, slopes, limits)
        hoped, size = loss - loss_of(point + move, errors + move @ slopes), abs(move).max()
        if hoped <= _NO_GAIN * max(loss, _LITTLE_LOSS) or size < SETTLED:
            return best._replace(is_settled=True)
        tried = trial_at(point + move)
        if (gained := loss - loss_of(point + move, tried.errors)) > 0:
            best = Minimum(point + move, tried)
        box = 2 * size if gained > hoped / 2 else size if gained > 0 else size / 3
    return best


def best_move(
    layout: Layout, prior: Prior, at: Minimum, slopes: Floats, limits: tuple[Floats, Floats]
) -> Floats:
    """If the errors were linear."""
    weight, by_term = layout.by_term(np.vstack([at.trial.errors, slopes]))
    error, slope = by_term[0], by_term[1:]

    def loss(move: Floats) -> tuple[float, Floats]:
        moved, pulled = error + move @ slope, prior.pull * (at.point + move)
        root = np.sqrt(1 + moved**2)
        value = 2 * weight @ (root - 1) + pulled @ (at.point + move)
        return float(value), 2 * (slope @ (weight * moved / root) + pulled)

    start, exact = np.zeros(len(slope)), {"ftol": 1e-11, "gtol": 1e-7}
    bounds = optimize.Bounds(*limits)
    found = optimize.minimize(
        loss, start, jac=True, method="L-BFGS-B", bounds=bounds, options=exact
    )
    return np.asarray(found.x)
