"""The linear system of each interior-point step, factorised by QDLDL.

    (q + Θ)·Δx − Aᵀ·Δy = force on x,    Θ·Δs + Δy = force on s,    A·Δx − Δs = breach

Θ is the barrier's `stiffness`. Δs is eliminated, and so is Δy for the many short inequalities,
which halves the system. A little is added to both diagonals, which makes it quasi-definite, so
that any order of pivots will do (Vanderbei, 1995). That slows a step but does not move the optimum.
"""

from typing import Any

import numpy as np
import qdldl
from scipy import sparse

from tanteo.common.arrays import Floats
from tanteo.solvers.program import Program

_SHORT = 3
_PRIMAL_LITTLE = 1e-7
_DUAL_LITTLE = 1e-7


class NewtonSystem:
    def __init__(self, program: Program, is_careful: bool) -> None:
        matrix, self._size = program.matrix, program.cost.size
        is_short = (np.diff(matrix.indptr) <= _SHORT) & (program.row_lower < program.row_upper)
        self._short, self._long = np.flatnonzero(is_short), np.flatnonzero(~is_short)
        self._short_rows, self._long_rows = matrix[self._short], matrix[self._long]
        times = 30 if is_careful else 1
        self._curvature = program.curvature + times * _PRIMAL_LITTLE * program.column_weight
        self._give = times * _DUAL_LITTLE / program.row_weight
        self._pattern, self._from_short_rows = self._upper_triangle()
        self._fixed_part = self._pattern.data.copy()
        self._factors: Any = None

    def _upper_triangle(self) -> tuple[Any, Any]:
        """The system with no diagonal, and what each short row's stiffness adds to its entries."""
        short, size = self._short_rows, self._size + self._long.size
        short.sort_indices()
        row = np.repeat(np.arange(self._short.size), np.diff(short.indptr))
        pairs = [np.flatnonzero(row[: row.size - k] == row[k:]) for k in range(_SHORT)]
        first, second = np.concatenate(pairs), np.concatenate([p + k for k, p in enumerate(pairs)])
        long, diagonal = self._long_rows.tocoo(), np.arange(size, dtype=np.int32)
        rows = np.concatenate([short.indices[first], diagonal, long.col])
        columns = np.concatenate([short.indices[second], diagonal, self._size + long.row])
        values = np.append(np.zeros(first.size + size), long.data)
        pattern = sparse.csc_matrix((values, (rows, columns)), (size, size))
        numbered = sparse.csc_array((np.arange(pattern.nnz), pattern.indices, pattern.indptr))
        places = numbered[rows[: first.size], columns[: first.size]] if first.size else first
        products = short.data[first] * short.data[second]
        return pattern, sparse.csr_array(
            (products, (places, row[first])), (pattern.nnz, self._short.size)
        )

    def factorise(self, stiffness: Floats) -> bool:
        """Whether it could be done."""
        self._softness = 1 / stiffness[self._size :]
        give = self._softness + self._give
        self._short_stiffness = 1 / give[self._short]
        entries = self._fixed_part + self._from_short_rows @ self._short_stiffness
        diagonal = np.append(self._curvature + stiffness[: self._size], -give[self._long])
        entries[self._pattern.indptr[1:] - 1] += diagonal
        self._pattern.data = entries
        try:
            if self._factors is None:
                self._factors = qdldl.Solver(self._pattern, upper=True)
            else:
                self._factors.update(self._pattern, upper=True)
        except RuntimeError:  # a pivot of zero
            return False
        return True

    def solve(self, force: Floats, breach: Floats) -> tuple[Floats, Floats]:
        """The moves of (x, s), and of the duals."""
        size, short = self._size, self._short
        wanted = breach + self._softness * force[size:]
        pulls = self._short_stiffness * wanted[short]
        sides = np.append(force[:size] + self._short_rows.T @ pulls, wanted[self._long])
        found = self._factors.solve(sides)
        duals = np.empty(breach.size)
        duals[self._long] = -found[size:]
        duals[short] = pulls - self._short_stiffness * (self._short_rows @ found[:size])
        return np.append(found[:size], self._softness * (force[size:] - duals)), duals
