"""A Program's optimum by the method, and the choice among its optima."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.solvers.boxed import kernels
from tanteo.solvers.boxed.form import Boxed, Boxing
from tanteo.solvers.boxed.method import optimum
from tanteo.solvers.program import NotConvergedError, Program, Solution


class BoxedSolution:
    """Raises NotConvergedError if the method finds no optimum in so many seconds."""

    def __init__(self, program: Program, seconds: float) -> None:
        self._program, self._deadline = program, time.monotonic() + seconds
        self._boxing = Boxing.of(program)
        self._problem = problem = self._boxing.boxed
        if not problem.width.size:
            raise NotConvergedError
        found = optimum(problem, self._deadline, needs_duals=True)
        self._x, self._duals, self._is_inside, self._is_tied, _ = found
        if (np.array([self._x == 0, self._x == problem.width]) & self._boxing.is_far).any():
            raise NotConvergedError

    def choose(self, target: Floats, weight: Floats, held: Ints | None = None) -> None:
        """Moves to the optimum with the least Σ weight·(x − target)², but for `held` columns."""
        problem, target, weight = self._problem, *map(self._boxing.part, (target, weight))
        may_move = self._is_tied.copy()
        if held is not None:
            may_move &= self._boxing.part(np.isin(np.arange(self._program.cost.size), held)) == 0
        columns = np.flatnonzero(may_move)
        columns = columns[~_settled(problem.matrix[:, columns].T)]
        if not weight[columns].any():
            return
        matrix = problem.matrix[:, columns].tocsr()
        matrix = matrix[np.diff(matrix.indptr) > 0].tocsc()
        cost = weight[columns] * (
            self._boxing.lower[self._boxing.columns[columns]] - target[columns]
        )
        face = Boxed(
            matrix, matrix @ self._x[columns], cost, weight[columns], problem.width[columns]
        )
        self._x[columns] = optimum(face, self._deadline, needs_duals=False).x

    def solution(self) -> Solution:
        program = self._program
        x = self._boxing.whole(self._x)[: program.cost.size].clip(program.lower, program.upper)
        return Solution(program, x, self._duals, program.objective(x))

    def undecided(self) -> tuple[Ints, Solution]:
        """The rows whose duals may not be unique, and the problem of those alone, solved."""
        program, slack_rows = self._program, self._boxing.slack_rows
        rows = np.flatnonzero(~_settled(self._problem.matrix[:, np.flatnonzero(self._is_inside)]))
        whole = self.solution()
        part = whole.on_rows(rows)
        # A row that is at a limit is exactly there, and not but for rounding.
        is_limit = np.isin(rows, slack_rows)
        slack = self._boxing.whole(self._x)[program.cost.size :][np.isin(slack_rows, rows)]
        activity, limits = (
            part.program.matrix @ part.x,
            np.array([part.program.row_lower, part.program.row_upper]),
        )
        is_there = np.ones(limits.shape, bool)
        is_there[:, is_limit] = np.isclose(limits[:, is_limit], slack, 1e-12, 1e-9)
        lower, upper = np.where(is_there, activity, limits)
        return rows, replace(part, program=replace(part.program, row_lower=lower, row_upper=upper))


def _settled(equations: Any) -> Flags:
    """By row of a matrix whose columns are equations among the rows: whether they leave it one
    value, as far as putting one into the next can show."""
    by_column, by_row = equations.tocsc(), equations.tocsr()
    parts = by_column.indptr, by_column.indices, by_row.indptr, by_row.indices
    return np.asarray(kernels.pinned_rows(*(part.astype(np.int64) for part in parts)))
