"""The normal equations, A·D·Aᵀ·Δy = r, which are small and nearly banded."""

from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Floats, Ints
from tanteo.solvers.boxed import factors, runs
from tanteo.solvers.boxed.form import Boxed
from tanteo.solvers.program import NotConvergedError

_LONG_RUN = 100  # columns
_last_ordered: dict[bytes, factors.Elimination] = {}


class NormalEquations:
    """For a problem, and for any that has only some of its columns."""

    def __init__(self, problem: Boxed) -> None:
        upper = _pattern_of(problem)
        self._upper = upper.indptr.astype(np.int64), upper.indices.astype(np.int64)
        self._pattern = upper.indptr.tobytes() + upper.indices.tobytes()
        self._plan = plan = _last_ordered.get(self._pattern) or factors.Elimination(upper)
        self._entries, self._diagonal = np.empty(plan.rows.size), np.empty(plan.order.size)

    def keep_order(self) -> None:
        """The next problem of this pattern then changes only the numbers."""
        _last_ordered.clear()
        _last_ordered[self._pattern] = self._plan

    def places(self, problem: Boxed) -> Ints:
        starts, rows, _, firsts = problem.arrays
        return np.asarray(
            self._plan.places.take(runs.pair_places(starts, rows, firsts, *self._upper))
        )

    def factorise(
        self, problem: Boxed, places: Ints, give: Floats, little: float = 1e-14, slack: float = 0.0
    ) -> None:
        """The diagonal gains `little` in proportion, for rows that repeat others, and `slack`."""
        (starts, _, entries, firsts), diagonal = problem.arrays, np.zeros(problem.wanted.size)
        self._entries[:] = 0
        runs.add_pairs(starts, entries, firsts, places, give, self._entries)
        runs.take_off(*problem.squares, give, diagonal)
        # A row with no column left moves its dual by its breach, until some come back.
        diagonal = np.where(diagonal > 0, diagonal * (1 + little) + slack, 1.0)
        self._diagonal = diagonal.take(self._plan.order)
        factors.factorise(self._plan.starts, self._plan.rows, self._entries, self._diagonal)
        if not abs(self._diagonal).min() > 0:
            raise NotConvergedError

    def solve(self, breach: Floats) -> Floats:
        plan = self._plan
        parts = plan.starts, plan.rows, self._entries, self._diagonal, plan.order
        return np.asarray(factors.solve(*parts, breach))


def _pattern_of(problem: Boxed) -> Any:
    """The upper triangle of A·Aᵀ. A long run adds nothing if an earlier one has the same rows, as
    those of one firm's units have."""
    (starts, rows, _, firsts), seen = problem.arrays, set()
    is_kept = np.ones(problem.width.size, bool)
    for run in np.flatnonzero(np.diff(firsts) > _LONG_RUN):
        first, end = firsts[run : run + 2].tolist()
        key = end - first, *(rows[starts[j] : starts[j + 1]].tobytes() for j in (first, end - 1))
        is_kept[first:end] = key not in seen
        seen.add(key)
    given = problem.matrix[:, np.flatnonzero(is_kept)]
    matrix = sparse.csc_array((np.ones(given.nnz, bool), given.indices, given.indptr), given.shape)
    diagonal = sparse.eye_array(problem.wanted.size, dtype=bool, format="csc")
    return sparse.csc_array(sparse.triu(matrix @ matrix.T + diagonal)).sorted_indices()
