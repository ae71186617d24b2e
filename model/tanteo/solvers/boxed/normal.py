"""The normal equations, A·D·Aᵀ·Δy = r, which are small and nearly banded."""

from typing import Any

import numpy as np
import qdldl
from scipy import sparse

from tanteo.common.arrays import Floats, Ints
from tanteo.solvers.boxed import runs
from tanteo.solvers.boxed.form import Boxed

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
        return np.asarray(runs.pair_places(*problem.arrays[:2], problem.arrays[3], starts, rows))

    def factorise(
        self, problem: Boxed, places: Ints, give: Floats, little: float = 1e-14, slack: float = 0.0
    ) -> None:
        """The diagonal gains `little` in proportion, for rows that repeat others, and `slack`."""
        starts, _, entries, firsts = problem.arrays
        normal, diagonal = self._upper.data, np.zeros(problem.wanted.size)
        normal[:] = 0
        runs.add_pairs(starts, entries, firsts, places, give, normal)
        runs.take_off(*problem.squares, give, diagonal)
        # A row with no column left moves its dual by its breach, until some come back.
        normal[self._diagonal] = np.where(diagonal > 0, diagonal * (1 + little) + slack, 1.0)
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._upper, upper=True)
            else:
                self._factors.update(self._upper, upper=True)
        except RuntimeError:  # a pivot of zero
            raise NotConvergedError from None

    def solve(self, breach: Floats) -> Floats:
        return np.asarray(self._factors.solve(breach))
