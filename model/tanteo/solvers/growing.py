"""A convex problem that is solved again and again as columns come and go."""

from dataclasses import replace
from functools import partial
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.solvers import highs
from tanteo.solvers.program import SLOW_TO_SOLVE, Program, Solution
from tanteo.solvers.residuals import residual
from tanteo.solvers.solver import ACCEPTABLE, Solver

_WARM_OPTIONS = {
    "presolve": "off",
    "simplex_strategy": 4,  # primal: new columns and new costs leave the basis feasible
    "primal_feasibility_tolerance": 1e-8,
    "dual_feasibility_tolerance": 1e-8,
}


class Growing:
    """A linear one stays alive inside HiGHS, and each solve starts from the last basis."""

    def __init__(self, program: Program, solver: Solver) -> None:
        self.program, self._solver = program, solver
        self._highs: Any = None
        self._may_stay_warm = True

    def add_columns(self, matrix: Any, cost: Floats) -> None:
        """Each may take any value from 0 up."""
        self.program = self.program.with_columns(matrix, cost, 0.0, np.inf)
        if self._highs:
            added = sparse.csc_array(matrix)
            bounds = np.zeros(cost.size), np.full(cost.size, np.inf)
            entries = added.indptr[:-1].astype(np.int32), added.indices.astype(np.int32), added.data
            self._highs.addCols(cost.size, cost, *bounds, added.nnz, *entries)

    def add_balances(self, count: int) -> None:
        """Rows that must sum to zero, and as yet have no entries."""
        self.program = self.program.with_rows(
            sparse.csr_array((count, self.program.cost.size)), 0, 0
        )
        if self._highs:
            none = np.zeros(count, np.int32), np.zeros(0, np.int32), np.zeros(0)
            self._highs.addRows(count, np.zeros(count), np.zeros(count), 0, *none)

    def drop_columns(self, is_dropped: Flags) -> None:
        """Only columns that were added, since the others' places must not move."""
        names = ("cost", "curvature", "lower", "upper", "is_integer")
        kept = {name: getattr(self.program, name)[~is_dropped] for name in names}
        self.program = replace(self.program, matrix=self.program.matrix[:, ~is_dropped], **kept)
        if self._highs:
            places = np.flatnonzero(is_dropped).astype(np.int32)
            self._highs.deleteCols(places.size, places)

    def change(self, places: Ints, cost: Floats, upper: Floats) -> None:
        costs, uppers = self.program.cost.copy(), self.program.upper.copy()
        costs[places], uppers[places] = cost, upper
        self.program = replace(self.program, cost=costs, upper=uppers)
        if self._highs:
            at = places.astype(np.int32)
            self._highs.changeColsCost(at.size, at, cost)
            self._highs.changeColsBounds(at.size, at, self.program.lower[places], upper)

    def refine(self, solution: Solution, tolerance: float) -> int:
        """How many changes bring the next solution nearer to the optimum. These are exact."""
        return 0

    def go_cold(self) -> None:
        """From now on each solve starts afresh, with the whole choice of solvers."""
        self._highs, self._may_stay_warm = None, False

    def solve(self) -> Solution:
        backend = self._solver.first_choice(self.program)
        is_warm = self._may_stay_warm and backend and backend.keeps_its_basis
        seconds, workers = self._solver.clock.seconds_to_solve, self._solver.workers
        if is_warm and seconds and not self.program.parabolas.of.size:
            self._highs = self._highs or highs.load(self.program, _WARM_OPTIONS)
            # HiGHS holds its limit against the time of all its runs together.
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + seconds)
            stop = workers.stop if self.program.matrix.nnz > SLOW_TO_SOLVE else None
            workers.run(partial(highs.run, self._highs, stop))
            if self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found = self._highs.getSolution()
                x, duals = np.array(found.col_value), np.array(found.row_dual)
                if residual(self.program, x, duals) <= ACCEPTABLE:
                    self._solver.used.add("highs")
                    return Solution(self.program, x, duals, self.program.objective(x))
            self._highs = None
        solution = self._solver.convex(self.program)
        self.program = solution.program  # with any tangents that it needed
        return solution
