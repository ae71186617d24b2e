"""Mehrotra's (1992) predictor and corrector, on the normal equations.

    A·D·Aᵀ·Δy = b − A·aim,    Δx = aim − x + D·Aᵀ·Δy,    D = 1 / (q + lift/above + press/below)

A year has a million columns but a few rows for each hour, so A·D·Aᵀ is small and nearly banded, and
it is factorised in moments. Much time goes in passes over the columns. Most units are plainly
on or off in most hours, so once prices are near, those columns are `set aside` at their bounds.
Each is brought back if prices move its way, and all are checked at the end.
"""

import time
from contextlib import suppress

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.solvers.boxed import kernels, runs, stopping
from tanteo.solvers.boxed.form import Boxed
from tanteo.solvers.boxed.normal import NormalEquations
from tanteo.solvers.boxed.polish import Optimum, Scales, polished
from tanteo.solvers.program import NotConvergedError

_TOWARDS_THE_BOUND = 0.97
_SLIGHT = 1e-6  # of a typical cost times width: the most that a column may forgo at an optimum
_NEAR = 0.1  # of a typical width: a column so near its bound may be set aside
_MARGIN = 0.02  # of a typical cost: and its reduced cost must be further than this from zero
_SWINGS = 5  # and than so many times its last change
_OFF_CENTRE = 3  # times the mean product: the most that a column brings back with it
_LONG_ROW = 5  # entries. The columns of a shorter row stay, or it would soon have none.
_WORTH_IT = 0.65  # the share of columns that may stay, for a smaller problem to pay for its making
_LOOKS_EVERY = 3  # iterations
# In each step a column is taken to have at least this relative curvature. Without that, the normal
# equations lose their digits near the optimum. With more, near ties take many steps to settle.
_DAMPING = 1e-9
# And a row is taken to give this much. The dual of one whose columns are all on their bounds would
# otherwise fly off to mend a breach that is only rounding.
_SLACK = 1e-9
_OVERSHOOT = 0.05  # of a typical cost


def optimum(problem: Boxed, deadline: float, *, needs_duals: bool) -> Optimum:
    """A column that comes back very late can spoil the path. The second try then keeps them all."""
    for sets_aside in (True, False):
        path = CentralPath(problem, sets_aside)
        with suppress(NotConvergedError):
            found = path.follow(deadline)
            if not needs_duals:
                return found
            if found.forgone < _SLIGHT:
                path.system.keep_order()
                return found
        if not path.has_set_aside or time.monotonic() > deadline:
            break
    raise NotConvergedError


class CentralPath:
    """A point on the way to the optimum. `point` has the rows of `kernels`, by `active` column."""

    def __init__(self, problem: Boxed, sets_aside: bool) -> None:
        self.has_set_aside: bool = False
        self.whole, self.system = problem, NormalEquations(problem)
        width, middle = problem.width, problem.width / 2
        sample = slice(None, None, 1 + width.size // 5000)
        self.typical_width = float(np.median(width[sample]))
        costs = abs(problem.cost + problem.curvature * middle)[sample]
        mean = float(costs.mean()) or 1.0  # which the value of lost load can swamp
        usual = np.median(np.append(costs[costs > mean / 100], mean))
        self.typical_cost = float(np.clip(2 * usual, mean / 4, mean))
        breach = problem.breach(middle)
        self._row_sizes = self.typical_width + abs(problem.wanted) + abs(breach)
        is_short = np.bincount(problem.matrix.indices, minlength=breach.size) < _LONG_ROW
        self._is_needed = (problem.matrix.T @ is_short != 0) | (not sets_aside)
        self._enter(np.arange(width.size))
        # The start is the nearest point to the middle that meets the rows, drawn back inside.
        give = width / (1 + problem.curvature * width / self.typical_cost)
        self.system.factorise(problem, self._places, give, 1e-10)
        self.x = middle + give * (problem.matrix.T @ self.system.solve(breach))
        self.x = self.x.clip(0.1 * width, 0.9 * width)
        gradient = problem.cost + problem.curvature * self.x
        self.duals = self.system.solve(problem.matrix @ (give * gradient))
        reduced = problem.reduced_costs(self.x, self.duals)
        self.point = self._centred(slice(None), reduced, self._scale / 10)

    @property
    def _scale(self) -> float:
        return self.typical_cost * self.typical_width

    def _centred(self, columns: Ints | slice, reduced: Floats, product: float) -> Floats:
        point = np.empty((5, reduced.size))
        kernels.centre(self.x[columns], self.whole.width[columns], reduced, product, point)
        return point

    def _enter(self, active: Ints) -> None:
        is_all = active.size == self.whole.width.size
        self.active, self.has_set_aside = active, self.has_set_aside or not is_all
        self.problem = self.whole if is_all else self.whole.only(active, self.x)
        self._places: Ints = self.system.places(self.problem)
        self._is_active = np.zeros(self.whole.width.size, bool)
        self._is_active[active] = True
        self._work = np.zeros((4, active.size))

    def follow(self, deadline: float) -> Optimum:
        best, progress, was_held = None, stopping.Progress(), False
        for iteration in range(1, stopping.ITERATIONS):
            errors = self._prepare()
            if errors.has_diverged:
                break
            product, only_back = errors.mean_product * self._scale, errors.is_acceptable or was_held
            is_due = only_back or iteration % _LOOKS_EVERY == 0
            if is_due and self._reconsider(product, only_back):
                was_held = False
                continue
            if progress.is_best(errors):
                best = self._whole_point()
            if progress.is_over or time.monotonic() > deadline:
                break
            was_held = self._step(product * 2 * self.active.size)
        if best is None:
            raise NotConvergedError
        scales = Scales(self.typical_width, self.typical_cost, self._row_sizes)
        return polished(self.whole, self.system, scales, *best)

    def _prepare(self) -> stopping.Errors:
        damping = _DAMPING * self.typical_cost / self.typical_width
        products, largest, unbalanced = kernels.prepare(
            self.point, self.problem.curvature, damping, self._work
        )
        mean = products / (2 * self.active.size * self._scale)
        errors = stopping.Errors(0.0, unbalanced / self.typical_cost, mean, largest / self._scale)
        if not errors.is_acceptable:  # whatever the rows' breach, which takes a pass of its own
            return errors
        breach = abs(self.problem.breach(self.point[0]) / self._row_sizes)
        return errors._replace(rows=breach.max(initial=0))

    def _step(self, products: float) -> bool:
        """Returns whether a column that is set aside held it back."""
        point, work, problem = self.point, self._work, self.problem

        def dual_move() -> Floats:
            move = self.system.solve(problem.breach(work[1]))
            runs.gather(*problem.arrays, move, work[2])
            return move

        slack = _SLACK * self.typical_width / self.typical_cost
        self.system.factorise(problem, self._places, work[0], slack=slack)
        dual_move()
        share = min(max(kernels.predict(point, work, products) / products, 0.03), 1) ** 3
        least = stopping.EXACT.mean_product * self._scale / 2
        target = max(share * products / (2 * self.active.size), least)
        kernels.correct(point, work, target)
        move, towards = dual_move(), max(_TOWARDS_THE_BOUND, 1 - share)
        falls = kernels.steepest_falls(point, work, target)
        primal, dual = (min(1, towards / fall) for fall in falls)
        safe = self._safe_share(dual * move)
        kernels.advance(point, problem.curvature, work, target, primal, dual * safe)
        self.duals += dual * safe * move
        return safe < 1

    def _reconsider(self, product: float, only_back: bool) -> bool:
        """Sets columns aside if that saves enough, and brings back those that should not be.
        Returns whether any changed."""
        stays, back = None if only_back else self._worth_keeping(), self._to_bring_back()
        if stays is None and not back.size:
            return False
        if stays is not None:
            self.x[self.active] = np.where(self.point[4] > 0, 0, self.problem.width)
            self.point, self.active = self.point.compress(stays, axis=1), self.active[stays]
        self.x[self.active] = self.point[0]
        self.point = np.hstack([self.point, self._returned(back, product)])
        self._enter(np.append(self.active, back))
        return True

    def _worth_keeping(self) -> Flags | None:
        """By active column. None if too few could be set aside."""
        stays, margin = self._is_needed[self.active], _MARGIN * self.typical_cost
        limits = _NEAR, self.typical_width, margin, _SWINGS
        kernels.keep_undecided(self.point, self._work[2], *limits, stays)
        return stays if stays.mean() <= _WORTH_IT else None

    def _to_bring_back(self) -> Ints:
        """If one would move, or only ties and so has a share in the optima, all that are near."""
        if self.active.size < self.x.size:
            pressed, margin = self._pressed(self.duals), _MARGIN * self.typical_cost
            if pressed.min() < margin / 100:
                return np.flatnonzero(pressed < margin)
        return np.zeros(0, int)

    def _returned(self, back: Ints, product: float) -> Floats:
        """Moves these columns a little off their bounds, and gives their part of the point."""
        whole = self.whole
        reduced = whole.cost[back] + whole.curvature[back] * self.x[back]
        reduced -= whole.matrix[:, back].T @ self.duals
        room = product / (abs(reduced) + product / self.typical_width)
        shift = np.where(self.x[back] > 0, -1, 1) * np.minimum(room, whole.width[back] / 4)
        self.x[back] += shift
        point = self._centred(back, reduced + whole.curvature[back] * shift, product)
        point[2:4] = np.minimum(point[2:4], _OFF_CENTRE * product / point[:2])
        return point

    def _pressed(self, duals: Floats) -> Floats:
        """By column: how hard these duals hold it to the bound where it was set aside."""
        whole, pressed = self.whole, np.empty(self.x.size)
        runs.gather(*whole.arrays, duals, pressed)
        kernels.press_aside(whole.cost, whole.curvature, self.x, self._is_active, pressed)
        return pressed

    def _safe_share(self, move: Floats) -> float:
        """Of a move of the duals. Rows that need a column that is set aside would send theirs far
        beyond its cost."""
        most = _OVERSHOOT * self.typical_cost
        if self.active.size == self.x.size or abs(move).max() < most:
            return 1.0
        after = self._pressed(self.duals + move)
        if not (passed := np.flatnonzero(after < -most)).size:
            return 1.0
        before = self._pressed(self.duals)[passed].clip(0)
        return float(((before + most) / (before - after[passed])).min())

    def _whole_point(self) -> tuple[Floats, Floats]:
        x = self.x.copy()
        x[self.active] = self.point[0]
        return x, self.duals.copy()
