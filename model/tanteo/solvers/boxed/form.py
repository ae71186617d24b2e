"""A Program in the one form that the method takes.

    minimise  c·x + ½ q·x²   subject to  A·x = b,   0 ≤ x ≤ width

Each inequality gets a column for its slack. A bound that is missing is put further out than the
rows let the column go, and fixed columns are left out.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.solvers.boxed import kernels
from tanteo.solvers.program import Program


@dataclass(frozen=True, eq=False)
class Boxed:
    matrix: Any  # scipy CSC, with sorted rows
    wanted: Floats
    cost: Floats
    curvature: Floats
    width: Floats

    @cached_property
    def arrays(self) -> tuple[Array, Array, Floats]:
        """Unsigned, which spares the compiled loops a test of each index."""
        starts, rows = (
            part.astype(np.int32, copy=False).view(np.uint32)
            for part in (self.matrix.indptr, self.matrix.indices)
        )
        return starts, rows, self.matrix.data

    def breach(self, x: Floats) -> Floats:
        """b − A·x"""
        left = self.wanted.copy()
        kernels.take_off(*self.arrays, x, left)
        return left

    def reduced_costs(self, x: Floats, duals: Floats) -> Floats:
        pull = np.empty(x.size)
        kernels.gather(*self.arrays, duals, pull)
        return self.cost + self.curvature * x - pull

    def only(self, columns: Ints, x: Floats) -> "Boxed":
        """With the other columns held at `x`."""
        held = x.copy()
        held[columns] = 0
        parts = (part[columns] for part in (self.cost, self.curvature, self.width))
        return Boxed(self.matrix[:, columns], self.breach(held), *parts)


@dataclass(frozen=True, eq=False)
class Boxing:
    """`lower` is by column of the program and then by slack, and `columns` are those not fixed."""

    boxed: Boxed
    lower: Floats
    columns: Ints
    slack_rows: Ints
    is_far: Flags  # by side and column of `boxed`: the bound is not the program's

    @classmethod
    def of(cls, program: Program) -> "Boxing":
        slack_rows = np.flatnonzero(program.row_lower < program.row_upper)
        slacks = sparse.eye_array(program.row_lower.size, format="csc")[:, slack_rows]
        matrix = sparse.hstack([program.matrix.tocsc(), -slacks], format="csc")
        bounds = np.hstack(
            [
                (program.lower, program.upper),
                (program.row_lower[slack_rows], program.row_upper[slack_rows]),
            ]
        )
        is_far = np.isinf(bounds)
        wanted = np.where(program.row_lower < program.row_upper, 0.0, program.row_lower)
        lower, upper = _finite(matrix, wanted, bounds) if is_far.any() else bounds
        cost, curvature = (
            np.append(part, np.zeros(slack_rows.size)) for part in (program.cost, program.curvature)
        )
        whole = Boxed(matrix, wanted, cost + curvature * lower, curvature, upper - lower)
        columns = np.flatnonzero(whole.width > 0)
        boxed = replace(whole, wanted=whole.breach(lower)).only(columns, np.zeros(lower.size))
        return cls(boxed, lower, columns, slack_rows, is_far[:, columns])

    def whole(self, x: Floats) -> Floats:
        """The program's columns, and then its slacks."""
        values = self.lower.copy()
        values[self.columns] += x
        return values

    def part(self, by_column: Floats) -> Floats:
        """From values by column of the program."""
        return np.append(by_column, np.zeros(self.slack_rows.size))[self.columns]


def _finite(matrix: Any, wanted: Floats, bounds: Floats) -> Floats:
    """A row in which a column is the only one without bounds holds it, and its bounds go a little
    beyond. Where there is no such row they are a guess, which is checked at the end."""
    bounds, waiting = bounds.copy(), np.flatnonzero(np.isinf(bounds).any(axis=0))
    magnitudes = sparse.csc_array((abs(matrix.data), matrix.indices, matrix.indptr), matrix.shape)
    while waiting.size:
        known = bounds.copy()
        known[:, waiting] = 0
        left, reach = wanted - matrix @ known.mean(axis=0), magnitudes @ (known[1] - known[0]) / 2
        entries = matrix[:, waiting].tocoo()
        row, column = entries.coords
        middle, half = left[row] / entries.data, reach[row] / abs(entries.data)
        is_alone = np.bincount(row, minlength=wanted.size)[row] == 1
        low, high = np.full((2, waiting.size), [[-np.inf], [np.inf]])
        if is_alone.any():
            np.maximum.at(low, column[is_alone], (middle - half)[is_alone])
            np.minimum.at(high, column[is_alone], (middle + half)[is_alone])
        else:
            high = 2 * (np.bincount(column, abs(middle) + half, waiting.size) + 1)
            high += np.nan_to_num(abs(bounds[:, waiting]), posinf=0).sum(axis=0)
            low = -high
        given = bounds[:, waiting]
        spare = 1 + 0.01 * abs(high - low)
        far = np.minimum(low, given[1]) - spare, np.maximum(high, given[0]) + spare
        bounds[:, waiting] = np.where(np.isinf(given), far, given)
        waiting = waiting[np.isinf(high)]
    return bounds
