"""A Program in the one form that the method takes.

    minimise  c·x + ½ q·x²   subject to  A·x = b,   0 ≤ x ≤ width

Each inequality gets a column for its slack. A bound that is missing is put further out than the
rows let the column go, and fixed columns are left out.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.solvers.boxed import kernels, runs
from tanteo.solvers.program import Program


@dataclass(frozen=True, eq=False)
class Boxed:
    matrix: Any  # scipy CSC, with sorted rows
    wanted: Floats
    cost: Floats
    curvature: Floats
    width: Floats

    @cached_property
    def arrays(self) -> tuple[Array, Array, Floats, Array]:
        """The matrix as `runs` takes it."""
        starts, rows = (
            part.astype(np.int32, copy=False).view(np.uint32)
            for part in (self.matrix.indptr, self.matrix.indices)
        )
        return starts, rows, self.matrix.data, runs.first_columns(starts, rows, self.matrix.data)

    @cached_property
    def squares(self) -> tuple[Array, Array, Floats, Array]:
        """The same, with minus the square of each entry."""
        starts, rows, entries, firsts = self.arrays
        return starts, rows, -entries * entries, firsts

    def breach(self, x: Floats) -> Floats:
        """b − A·x"""
        left = self.wanted.copy()
        runs.take_off(*self.arrays, x, left)
        return left

    def reduced_costs(self, x: Floats, duals: Floats) -> Floats:
        pull = np.empty(x.size)
        runs.gather(*self.arrays, duals, pull)
        kernels.reduce_costs(self.cost, self.curvature, x, pull)
        return pull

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
        lower = np.append(program.lower, program.row_lower[slack_rows])
        upper = np.append(program.upper, program.row_upper[slack_rows])
        is_far = np.array([np.isinf(lower), np.isinf(upper)])
        wanted = np.where(program.row_lower < program.row_upper, 0.0, program.row_lower)
        if is_far.any():
            rows = np.unique(matrix[:, is_far.any(axis=0)].indices)
            _close(matrix[rows].tocoo(), wanted[rows], lower, upper)
        columns = np.flatnonzero(upper > lower).astype(np.int32)
        wanted -= matrix @ lower
        cost, curvature = (
            np.append(part, np.zeros(slack_rows.size))[columns]
            for part in (program.gradient(lower[: program.cost.size]), program.curvature)
        )
        boxed = Boxed(matrix[:, columns], wanted, cost, curvature, (upper - lower)[columns])
        return cls(boxed, lower, columns, slack_rows, is_far.take(columns, axis=1))

    def whole(self, x: Floats) -> Floats:
        """The program's columns, and then its slacks."""
        values = self.lower.copy()
        values[self.columns] += x
        return values

    def part(self, by_column: Array) -> Floats:
        """From values by column of the program."""
        return np.append(by_column, np.zeros(self.slack_rows.size))[self.columns]


def _close(entries: Any, wanted: Floats, lower: Floats, upper: Floats) -> None:
    """Sets each missing bound a little beyond the one that the rows imply. Where they imply none it
    is a guess, which is checked at the end."""
    (row, column), factor = entries.coords, entries.data
    while (waiting := np.flatnonzero(np.isinf(lower) | np.isinf(upper))).size:
        terms = np.sort([factor * lower[column], factor * upper[column]], axis=0)
        ends = []
        for term, endless in zip(terms, (-np.inf, np.inf), strict=True):
            is_endless = np.isinf(term)
            finite = np.where(is_endless, 0, term)
            others = np.bincount(row, finite)[row] - finite
            is_bounded = np.bincount(row, is_endless)[row] == is_endless
            ends.append((wanted[row] - np.where(is_bounded, others, endless)) / factor)
        low, high = np.full((2, lower.size), [[-np.inf], [np.inf]])
        np.maximum.at(low, column, np.minimum(*ends))
        np.minimum.at(high, column, np.maximum(*ends))
        given = np.array([lower[waiting], upper[waiting]])
        found = np.where(np.isinf(given), [low[waiting], high[waiting]], given)
        if (np.isinf(found) == np.isinf(given)).all():
            sizes = abs(wanted) + np.bincount(row, np.nan_to_num(abs(terms), posinf=0).max(axis=0))
            guess = 4 * np.bincount(column, sizes[row] / abs(factor), lower.size)[waiting]
            found = np.where(np.isinf(found), [-guess, guess], found)
        spare = 1 + 0.01 * np.nan_to_num(abs(found), posinf=0).max(axis=0)
        far = found.min(axis=0) - spare, found.max(axis=0) + spare
        lower[waiting], upper[waiting] = np.where(np.isinf(given), far, given)
