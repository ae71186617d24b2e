"""The parameters with the least robust loss.

loss = Σ weight·2·(√(1 + e²) − 1), the soft L1 loss, where a term's error e is the weighted mean of
its rows. It is like e² below 1 and like 2·|e| above, so a few wild hours cannot drag the fit.

A market's prices are piecewise smooth in the parameters. Each round takes the errors as linear, and
minimises the true loss of those plus a charge on how far they move, which rises when a step
disappoints (Levenberg and Marquardt: Nocedal and Wright, Numerical Optimization, chapter 10). The
slopes come from the solve itself. They are blurred in proportion to the last step, so long steps
see past small kinks.

The loss has local minima, in which a curve bends at the wrong share. So the search first holds the
curves nearly straight, which leads different starts to the same place, and then lets them go.

Parameters are scaled here, so that 1 is a large change in any of them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import optimize

from tanteo.common.arrays import Floats, Ints

ROUNDS = 60
_ROUGH_GAIN, _NO_GAIN = 3e-3, 5e-5  # of the loss: too little for another round, in the two stages
_LITTLE_LOSS = 0.01
_FIRST_CHARGE, _CHARGE_AFTER_A_MISS = 0.03, 0.2
# The part of that charge that falls on the move itself, so that idle parameters stay near.
_ROUGH_LEASH, _LEASH = 1e-2, 1e-4


class Trial(NamedTuple):
    errors: Floats
    slopes: Callable[[float], Floats]  # by parameter and row, that hold while errors move so far


class Prior(NamedTuple):
    """The least that each parameter may be, and matrices P for which the loss gains xᵀ·P·x."""

    lower: Floats
    pull: Floats
    straightening: Floats  # in the first stage alone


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
    best, rounds = Minimum(start, trial_at(start)), iter(range(1, ROUNDS + 1))
    stages: list[tuple[Floats, float, float]]
    stages = [(prior.pull + prior.straightening, _ROUGH_GAIN, _ROUGH_LEASH)]
    stages = stages * bool(prior.straightening.any()) + [(prior.pull, _NO_GAIN, _LEASH)]
    for pull, no_gain, leash in stages:
        charge, distance = _FIRST_CHARGE, 1.0
        for count in rounds:
            linear = Linear.at(layout, best, best.trial.slopes(distance), pull)
            tell(count, best.point, layout.loss(best.trial.errors))
            squares, loss = linear.squares(), linear.loss(0 * start)[0]
            reach = squares + leash * squares.diagonal().mean() * np.eye(start.size)
            move = linear.best_move(prior.lower - best.point, charge * reach)
            if (hoped := loss - linear.loss(move)[0]) <= no_gain * max(loss, _LITTLE_LOSS):
                break
            point, distance = best.point + move, float(np.sqrt(move @ squares @ move))
            tried = trial_at(point)
            if (gained := loss - layout.loss(tried.errors) - point @ pull @ point) > 0:
                best = Minimum(point, tried)
                charge *= 1 / 3 if gained > hoped / 2 else 1.5
            else:
                charge = max(4 * charge, _CHARGE_AFTER_A_MISS)
        else:
            return best
    return best._replace(is_settled=True)


class Linear(NamedTuple):
    """The loss near a point, if the errors were linear. The first three are by term."""

    weight: Floats
    errors: Floats
    slopes: Floats
    point: Floats
    pull: Floats

    @classmethod
    def at(cls, layout: Layout, near: Minimum, slopes: Floats, pull: Floats) -> "Linear":
        weight, by_term = layout.by_term(np.vstack([near.trial.errors, slopes]))
        return cls(weight, by_term[0], by_term[1:], near.point, pull)

    def squares(self) -> Floats:
        """The matrix that gives the mean square of a move's change in the errors."""
        return np.asarray((self.slopes * self.weight) @ self.slopes.T)

    def loss(self, move: Floats) -> tuple[float, Floats]:
        """With its gradient."""
        errors, pulled = self.errors + move @ self.slopes, self.pull @ (self.point + move)
        root = np.sqrt(1 + errors**2)
        value = 2 * self.weight @ (root - 1) + pulled @ (self.point + move)
        return float(value), 2 * (self.slopes @ (self.weight * errors / root) + pulled)

    def best_move(self, least: Floats, charge: Floats) -> Floats:
        def charged(move: Floats) -> tuple[float, Floats]:
            value, gradient = self.loss(move)
            return value + float(move @ charge @ move), gradient + 2 * charge @ move

        bounds, exact = optimize.Bounds(least, np.inf), {"ftol": 1e-12, "gtol": 1e-8}
        found = optimize.minimize(
            charged, 0 * self.point, jac=True, method="L-BFGS-B", bounds=bounds, options=exact
        )
        return np.asarray(found.x)
