"""L·D·Lᵀ of a sparse symmetric matrix whose pattern stays while its numbers change.

QDLDL finds the order of elimination and the pattern of L. It would find the pattern again for each
new set of numbers, which takes longer than the arithmetic, so the arithmetic is here.
"""

from typing import Any

import numpy as np
import qdldl
from scipy import sparse

from tanteo.common.arrays import Array, Floats
from tanteo.common.compiled import vectorised


class Elimination:
    """Of a pattern, given as its upper triangle, whose entry k lies at `places[k]` of L."""

    def __init__(self, upper: Any) -> None:
        size, entries = upper.shape[0], upper.tocoo()
        identity = sparse.csc_matrix(upper, dtype=float)
        identity.data = (entries.row == entries.col) * 1.0
        lower, _, order = qdldl.Solver(identity, upper=True).factors()
        lower = sparse.csc_array(lower).sorted_indices()
        turn = np.argsort(order)
        column, row = np.sort([turn[entries.row], turn[entries.col]], axis=0)
        keys = np.repeat(np.arange(size), np.diff(lower.indptr)) * size + lower.indices
        self.places = np.searchsorted(keys, column * size + row).astype(np.uint32)
        assert (keys[self.places[column < row]] == (column * size + row)[column < row]).all()
        # `factorise` would run off the end of a column that lacked any of its child's rows.
        counts = np.diff(lower.indptr)
        parent = np.repeat(lower.indices[lower.indptr[:-1][counts > 0]], counts[counts > 0])
        fill = (parent.astype(np.int64) * size + lower.indices)[lower.indices > parent]
        assert (keys[np.searchsorted(keys, fill)] == fill).all()
        self.order, self.starts, self.rows = (
            part.astype(np.uint32) for part in (order, lower.indptr, lower.indices)
        )


@vectorised
def factorise(starts: Array, rows: Array, entries: Floats, diagonal: Floats) -> None:
    """In place. Each column in turn is taken off those that it has an entry for."""
    one = np.uint64(1)
    for k in range(diagonal.size):
        inverse, end = 1 / diagonal[k], np.uint64(starts[k + 1])
        for first in range(np.uint64(starts[k]), end):
            factor, at = entries[first] * inverse, np.uint64(starts[rows[first]])
            diagonal[rows[first]] -= factor * entries[first]
            for second in range(first + one, end):
                while rows[at] != rows[second]:
                    at += one
                entries[at] -= factor * entries[second]
                at += one
            entries[first] = factor


@vectorised
def solve(
    starts: Array, rows: Array, entries: Floats, diagonal: Floats, order: Array, wanted: Floats
) -> Floats:
    x, found = np.empty(wanted.size), np.empty(wanted.size)
    for k in range(x.size):
        x[k] = wanted[order[k]]
    for k in range(x.size):
        value = x[k]
        for at in range(starts[k], starts[k + 1]):
            x[rows[at]] -= entries[at] * value
    for k in range(x.size - 1, -1, -1):
        value = x[k] / diagonal[k]
        for at in range(starts[k], starts[k + 1]):
            value -= entries[at] * x[rows[at]]
        x[k] = found[order[k]] = value
    return found
