"""All the prices that are optimal duals of one problem: whether there is one, and their range."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import SolverError
from tanteo.market.balances import NO_ROW, prices_of
from tanteo.solvers.clock import OutOfTimeError
from tanteo.solvers.faces import QUICK_TO_SOLVE, best_duals, conditional, dual_face, moves_from
from tanteo.solvers.pinning import pinned
from tanteo.solvers.presolve import presolve
from tanteo.solvers.program import Program, Solution
from tanteo.solvers.solver import Solver

_UNBOUNDED = 1e3  # times the largest price: a price that can go so far has no bound
_DIFFERENT = 2e-5


class PriceSet:
    def __init__(
        self, solution: Solution, rows: Ints, weight: Floats, solver: Solver, limits: int = 0
    ) -> None:
        self.is_of_a_limit = (np.arange(len(rows))[::-1, None] - 1) % len(rows) < limits
        self.solution, self.rows, self.weight, self.solver = solution, rows, weight, solver
        self._has_row = rows != NO_ROW

    @property
    def current(self) -> Floats:
        return prices_of(self.solution.row_duals, self.rows, self.weight)

    @cached_property
    def _far(self) -> float:
        return _UNBOUNDED * (100 + float(abs(self.current).max()))

    @cached_property
    def _face(self) -> Program:
        face = dual_face(self.solution)
        lower, upper = face.lower.copy(), face.upper.copy()
        reach = np.broadcast_to(self._far * self.weight, self.rows.shape)[self._has_row]
        lower[self.rows[self._has_row]], upper[self.rows[self._has_row]] = -reach, reach
        reserve = self.rows[-1][self._has_row[-1]]
        lower[reserve] = np.minimum(self.solution.row_duals[reserve], 0)
        return replace(face, lower=lower, upper=upper)

    @cached_property
    def _may_vary(self) -> Flags:
        reduction = presolve(moves_from(*conditional(self._face, self.solution)))
        is_free = reduction.is_free.copy()
        if is_free[self.rows[self._has_row]].any() and is_free.sum() > QUICK_TO_SOLVE:
            is_free[is_free] = ~pinned(reduction.program)
        return np.asarray(self._has_row & is_free[self.rows])

    def by_row(self, by_price: Floats) -> Floats:
        by_row = np.zeros(self.solution.row_duals.size)
        by_row[self.rows[self._has_row]] = np.broadcast_to(by_price, self.rows.shape)[self._has_row]
        return by_row

    def best(self, objective: Callable[[Program], Program]) -> Floats:
        """The duals that minimise an objective over the set."""
        if not self._may_vary.any():
            return self.solution.row_duals
        duals, held = self.solution.row_duals, self.rows[self._has_row & ~self._may_vary]
        return best_duals(
            objective(self._face).fixed(held, duals[held]), self.solution, self.solver
        )

    def _lowest(self, direction: Floats) -> Floats:
        duals = self.best(lambda face: replace(face, cost=self.by_row(direction / self.weight)))
        return prices_of(duals, self.rows, self.weight)

    @cached_property
    def is_unique(self) -> Floats:
        """1, 0, or NaN if the solvers cannot tell."""
        try:
            return self._unique_prices() * 1.0
        except SolverError as error:
            if isinstance(error, OutOfTimeError):
                self.solver.note(
                    "The time limit passed before it was known which prices are unique."
                )
            return np.full(self.rows.shape, np.nan)

    def _unique_prices(self) -> Flags:
        """If the ends of the set in a random direction agree, so do all its points."""
        is_unique, rng = np.ones(self.rows.shape, bool), np.random.default_rng(0)
        while (is_open := is_unique & self._may_vary).any():
            direction = rng.uniform(1, 2, is_open.shape) * is_open
            low, high = self._lowest(direction), self._lowest(-direction)
            differs = is_open & (
                abs(high - low) > _DIFFERENT * (1 + np.minimum(abs(low), abs(high)))
            )
            if not differs.any():
                break
            is_unique &= ~differs
        return is_unique

    def ranges(self, prices: Floats) -> tuple[Floats, Floats]:
        """The least and the greatest that each price can be, one at a time."""
        ends = np.where(np.isnan(self.is_unique), np.nan, [prices, prices])
        for at in map(tuple, np.argwhere(self.is_unique == 0)):
            direction = np.zeros(prices.shape)
            direction[at] = 1
            try:
                ends[:, *at] = self._lowest(direction)[at], self._lowest(-direction)[at]
            except OutOfTimeError:
                ends[:, *at] = np.nan
                self.solver.note("The time limit passed before every price's range was found.")
        low, high = np.where(abs(ends) >= self._far / 2, np.copysign(np.inf, ends), ends)
        return low, high
