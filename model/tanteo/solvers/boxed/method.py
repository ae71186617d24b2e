"""Mehrotra's (1992) predictor and corrector, on the normal equations.

    A·D·Aᵀ·Δy = b − A·aim,    Δx = aim − x + D·Aᵀ·Δy,    D = 1 / (q + lift/above + press/below)

A year has a million columns but a few rows for each hour, so A·D·Aᵀ is small and nearly banded, and
QDLDL factorises it in moments. The time goes in passes over the columns. Most units are plainly
on or off in most hours, so once prices are near, those columns are `set aside` at their bounds.
Each is brought back if prices move its way, and all are checked at the end.
"""

import time
from typing import Any, NamedTuple

import numpy as np
import qdldl
from scipy import sparse

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.solvers.boxed import kernels
from tanteo.solvers.boxed.form import Boxed

_ITERATIONS = 150
_TOWARDS_THE_BOUND = 0.97
# Relative errors: of the rows, of the reduced costs, and the mean product of room and dual.
_EXACT = np.array([1e-9, 1e-8, 1e-13])
_ACCEPTABLE = 1e3  # times those, once there is no more progress
_PATIENCE = 6
_POLISHES = 10
_NEAR = 0.02  # of a typical width: a column so near its bound may be set aside
_MARGIN = 0.02  # of a typical cost: and its reduced cost must be further than this from zero
_SWINGS = 5  # and than so many times its last change
_LONG_ROW = 5  # entries. The columns of a shorter row stay, or it would soon have none.
_WORTH_IT = 0.65  # the share of columns that may stay, for a smaller problem to pay for its making
_LOOKS_EVERY = 3  # iterations
# A column is taken to have at least this relative curvature, on each step alone. Without that, the
# normal equations lose their digits near the optimum.
_DAMPING = 1e-7

_HAIR = 1e-8  # of a typical width: a column so near a bound is on it

_last_ordered: dict[bytes, Any] = {}


class NotConvergedError(Exception):
    """The problem may have no solution. Other solvers can tell."""


class NormalEquations:
    """For a problem, and for any that has only some of its columns."""

    def __init__(self, problem: Boxed) -> None:
        pattern = sparse.csc_array(
            (np.ones(problem.matrix.nnz, bool), problem.matrix.indices, problem.matrix.indptr),
            problem.matrix.shape,
        )
        diagonal = sparse.eye_array(problem.wanted.size, dtype=bool, format="csc")
        self._upper = sparse.csc_matrix(sparse.triu(pattern @ pattern.T + diagonal), dtype=float)
        self._upper.sort_indices()
        self._diagonal = self._upper.indptr[1:] - 1
        self._pattern = self._upper.indptr.tobytes() + self._upper.indices.tobytes()
        self._factors: Any = _last_ordered.pop(self._pattern, None)

    def release(self) -> None:
        """The next problem of this pattern then changes only the numbers."""
        _last_ordered.clear()
        _last_ordered[self._pattern] = self._factors

    def places(self, problem: Boxed) -> Ints:
        starts, rows = (part.astype(np.int64) for part in (self._upper.indptr, self._upper.indices))
        return np.asarray(kernels.pair_places(*problem.arrays[:2], starts, rows))

    def factorise(self, problem: Boxed, places: Ints, give: Floats, little: float = 1e-14) -> None:
        """`little` is added to the diagonal, in proportion, for rows that repeat others."""
        normal, (starts, _, entries) = self._upper.data, problem.arrays
        normal[:] = 0
        kernels.add_products(starts, entries, places, give, normal)
        diagonal = normal[self._diagonal]
        # A row with no column left moves its dual by its breach, until some come back.
        normal[self._diagonal] = np.where(diagonal > 0, diagonal * (1 + little), 1.0)
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._upper, upper=True)
            else:
                self._factors.update(self._upper, upper=True)
        except RuntimeError:  # a pivot of zero
            raise NotConvergedError from None

    def solve(self, breach: Floats) -> Floats:
        return np.asarray(self._factors.solve(breach))


class Optimum(NamedTuple):
    x: Floats
    duals: Floats
    is_inside: Flags  # the other columns are exactly on a bound
    is_tied: Flags  # those of them that move at no cost


class Path:
    """A point on the way to the optimum. `point` has the rows of `kernels`, by `active` column."""

    def __init__(self, problem: Boxed) -> None:
        self.whole, self.system = problem, NormalEquations(problem)
        width, middle = problem.width, problem.width / 2
        sample = slice(None, None, 1 + width.size // 5000)
        self.typical_width = float(np.median(width[sample]))
        self.typical_cost = (
            float(abs(problem.cost + problem.curvature * middle)[sample].mean()) or 1.0
        )
        breach = problem.breach(middle)
        self._row_sizes = self.typical_width + abs(problem.wanted) + abs(breach)
        is_short = np.bincount(problem.matrix.indices, minlength=breach.size) < _LONG_ROW
        self._is_needed = problem.matrix.T @ is_short != 0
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
        self.active = active
        self.problem = self.whole if is_all else self.whole.only(active, self.x)
        self._places: Ints = self.system.places(self.problem)
        self._work = np.zeros((6, active.size))

    def follow(self, deadline: float) -> Optimum:
        best, least_error, waited = None, np.inf, 0
        damping = _DAMPING * self.typical_cost / self.typical_width
        for iteration in range(1, _ITERATIONS):
            products, unbalanced = kernels.prepare(
                self.point, self.problem.curvature, damping, self._work
            )
            product = products / (2 * self.active.size)
            breach = self.problem.breach(self.point[0])
            errors = (
                abs(breach / self._row_sizes).max(initial=0),
                unbalanced / self.typical_cost,
                product / self._scale,
            )
            error = float((errors / _EXACT).max())
            is_close = error <= _ACCEPTABLE
            if (is_close or iteration % _LOOKS_EVERY == 0) and self._reconsider(product, is_close):
                continue
            waited = waited + 1 if best and error > 0.9 * least_error else 0
            if is_close and error < least_error:
                best, least_error = self._on_bounds(), error
            if error <= 1 or waited > _PATIENCE or np.isnan(error) or time.monotonic() > deadline:
                break
            self._step(products, breach * (errors[0] < _EXACT[0]))
        if best is None:
            raise NotConvergedError
        return self._polished(*best)

    def _step(self, products: float, slight_breach: Floats) -> None:
        point, work, problem = self.point, self._work, self.problem

        def dual_move(left: Floats | float = 0.0) -> Floats:
            move = self.system.solve(problem.breach(work[1]) - left)
            kernels.gather(*problem.arrays, move, work[2])
            return move

        self.system.factorise(problem, self._places, work[0])
        dual_move()
        share = min(max(kernels.predict(point, work, products) / products, 0.03), 1) ** 3
        target = max(share * products / (2 * self.active.size), _EXACT[2] * self._scale / 2)
        kernels.correct(point, work, target)
        # Where the rows force a column onto a bound, its dual would grow without end if their
        # breach fell faster than the products.
        move = dual_move(slight_breach * min(target * 2 * self.active.size / products, 1))
        towards = max(_TOWARDS_THE_BOUND, 1 - share)
        primal, dual = (min(1, towards / inverse) for inverse in kernels.direct(point, work))
        kernels.advance(point, problem.curvature, work, primal, dual)
        self.duals += dual * move

    def _reconsider(self, product: float, is_last: bool) -> bool:
        """Sets columns aside if that saves enough, and brings back those that should not be.
        Returns whether any changed."""
        whole, (above, _, _, _, reduced) = self.whole, self.point
        margin, stays = _MARGIN * self.typical_cost, self._is_needed[self.active]
        limits = _NEAR, self.typical_width, margin, _SWINGS
        kernels.keep_undecided(self.point, self._work[2], *limits, stays)
        if is_last or stays.mean() > _WORTH_IT:
            stays[:] = True
        back = np.zeros(0, int)
        if self.active.size < self.x.size:
            everywhere = whole.reduced_costs(self.x, self.duals)
            pressed = everywhere * np.where(self.x > 0, np.int8(-1), np.int8(1))
            pressed[self.active] = np.inf
            if pressed.min() < 0:
                back = np.flatnonzero(pressed < margin / 2)
        if stays.all() and not back.size:
            return False
        self.x[self.active] = np.where(stays, above, np.where(reduced > 0, 0, self.problem.width))
        point = self.point.compress(stays, axis=1)
        if back.size:
            room = np.minimum(
                product / (abs(everywhere[back]) + product / self.typical_width),
                whole.width[back] / 4,
            )
            self.x[back] += np.where(self.x[back] > 0, -room, room)
            point = np.hstack([point, self._centred(back, everywhere[back], product)])
        self.point = point
        self._enter(np.append(self.active[stays], back))
        return True

    def _on_bounds(self) -> tuple[Floats, Floats, Flags]:
        (above, below, _, _, reduced), x = self.point, self.x.copy()
        room, is_inside = np.minimum(above, below) / self.typical_width, np.zeros(x.size, bool)
        is_inside[self.active] = inside = room > np.maximum(abs(reduced) / self.typical_cost, _HAIR)
        x[self.active] = np.where(inside, above, np.where(above < below, 0, self.problem.width))
        return x, self.duals.copy(), is_inside

    def _polished(self, x: Floats, duals: Floats, is_inside: Flags) -> Optimum:
        """Newton's method on the columns inside their bounds takes up what is left of the errors.
        A column with no curvature moves only to meet the rows."""
        inside = np.flatnonzero(is_inside)
        problem, moved = self.whole.only(inside, x), x[inside]
        places, is_cut = self.system.places(problem), True
        for _ in range(_POLISHES):
            room = np.minimum(moved, problem.width - moved).clip(max=self.typical_width)
            give = room / (problem.curvature * room + _DAMPING * self.typical_cost)
            self.system.factorise(problem, places, give, 1e-12)
            has_columns = abs(problem.matrix) @ give > 0
            unbalanced = problem.reduced_costs(moved, duals)
            dual_move = self.system.solve(problem.matrix @ (give * unbalanced))
            aim = moved + give * (problem.matrix.T @ dual_move - unbalanced) * (
                problem.curvature > 0
            )
            dual_move += (second := self.system.solve(problem.breach(aim)))
            aim += give * (problem.matrix.T @ second)
            moved, duals = aim.clip(0, problem.width), duals + dual_move * has_columns
            # A column that reaches a bound stays there, and the others must try again.
            was_cut, is_cut = is_cut, bool((moved != aim).any())
            if not (was_cut or is_cut):
                break
        is_inside[inside] = (moved > 0) & (moved < problem.width)
        if (abs(problem.breach(moved)) > _ACCEPTABLE * _EXACT[0] * self._row_sizes).any():
            raise NotConvergedError
        x[inside], is_tied = moved, np.zeros(x.size, bool)
        is_level = abs(problem.reduced_costs(moved, duals)) < _EXACT[1] * self.typical_cost
        is_tied[inside] = is_inside[inside] & is_level & (problem.curvature == 0)
        return Optimum(x, duals, is_inside, is_tied)
