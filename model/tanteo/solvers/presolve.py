"""Takes fixed variables and one-variable rows out of a problem, and puts them back in its answer.

An interior-point method needs this once a commitment is fixed, since `0 ≤ p ≤ 0` has no interior.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.solvers.program import Answer, NoSolutionError, Parabolas, Program

_CONFLICT = 1e-7
_SAME = 1e-11


class _Bounds(NamedTuple):
    """Rows that became the lower (+1) or upper (−1) bounds of columns, in one pass."""

    side: int
    rows: Ints
    columns: Ints
    factors: Floats


@dataclass(frozen=True)
class Reduction:
    whole: Program
    program: Program
    is_free: Flags
    is_kept: Flags
    values: Floats
    passes: list[list[_Bounds]]

    def whole_x(self, free: Floats) -> Floats:
        x = self.values.copy()
        x[self.is_free] = free
        return x

    def restore(self, answer: Answer) -> Answer:
        if answer.x is None:
            return answer
        x = self.whole_x(answer.x)
        if answer.duals is None:
            return replace(answer, x=x)
        duals, by_row = np.zeros(self.is_kept.size), self.whole.matrix.tocsr()
        duals[self.is_kept] = answer.duals
        reduced = self.whole.gradient(x) - self.whole.matrix.T @ duals
        for found in reversed(self.passes):
            pushes = [
                np.where(side * reduced[columns] > 0, reduced[columns] / factors, 0)
                for side, _, columns, factors in found
            ]
            rows, pushed = np.concatenate([bounds.rows for bounds in found]), np.concatenate(pushes)
            np.add.at(duals, rows, pushed)
            at, columns, factors = _entries(by_row, rows)
            np.subtract.at(reduced, columns, factors * pushed[at])
        return replace(answer, x=x, duals=duals)


def presolve(whole: Program) -> Reduction:
    lower, upper = whole.lower.copy(), whole.upper.copy()
    is_free, is_kept = np.ones(lower.size, bool), np.ones(whole.row_lower.size, bool)
    values, by_column = np.zeros(lower.size), whole.matrix.tocsc()
    by_column.eliminate_zeros()
    by_row = whole.matrix.tocsr()
    counts = np.bincount(by_column.indices, minlength=is_kept.size)
    used, used_size = np.zeros((2, is_kept.size))
    is_kept &= np.isfinite(whole.row_lower) | np.isfinite(whole.row_upper)
    passes: list[list[_Bounds]] = []
    # Each pass looks only at the columns and rows that the last one touched.
    columns: Ints = np.arange(lower.size)
    rows = np.arange(is_kept.size)
    while True:
        closed = columns[~_settle(whole, lower, upper, columns)]
        is_free[closed], values[closed] = False, lower[closed]
        at, touched, factors = _entries(by_column, closed)
        terms = factors * values[closed][at]
        for total, added in ((used, terms), (used_size, abs(terms)), (counts, -1)):
            np.add.at(total, touched, added)
        rows = np.unique(touched) if passes else rows
        rows = rows[is_kept[rows] & (counts[rows] <= 1)]
        is_kept[rows] = False
        empty, single = rows[counts[rows] == 0], rows[counts[rows] == 1]
        breach = np.maximum(
            whole.row_lower[empty] - used[empty], used[empty] - whole.row_upper[empty]
        )
        if (breach > _CONFLICT * (1 + used_size[empty])).any():
            raise NoSolutionError
        if not single.size:
            break
        at, columns, factors = _entries(by_row, single)
        live = is_free[columns] & (factors != 0)
        rows, columns, factors = single[at[live]], columns[live], factors[live]
        ends = (np.array([whole.row_lower[rows], whole.row_upper[rows]]) - used[rows]) / factors
        passes.append(
            [
                _tighten(+1, lower, ends.min(axis=0), rows, columns, factors),
                _tighten(-1, upper, ends.max(axis=0), rows, columns, factors),
            ]
        )
        columns = np.unique(columns)
    row_lower, row_upper = whole.row_lower - used, whole.row_upper - used
    program = Program(
        whole.cost[is_free],
        whole.curvature[is_free],
        lower[is_free],
        upper[is_free],
        whole.is_integer[is_free],
        whole.matrix[is_kept][:, is_free],
        row_lower[is_kept],
        row_upper[is_kept],
        whole.objective(values),
        _free_parabolas(whole.parabolas, is_free),
        weight=None if whole.weight is None else whole.weight[is_free],
    )
    return Reduction(whole, program, is_free, is_kept, values, passes)


def _entries(matrix: Any, lines: Ints) -> tuple[Ints, Ints, Floats]:
    """In some compressed rows or columns: each entry's place among them, other index and value.
    A commitment takes a pass for each step, and SciPy's own indexing would be most of its time."""
    first = matrix.indptr[lines]
    sizes = matrix.indptr[lines + 1] - first
    at = np.repeat(np.arange(lines.size), sizes)
    places = np.arange(at.size) + (first + sizes - sizes.cumsum())[at]
    return at, matrix.indices[places], matrix.data[places]


def _free_parabolas(parabolas: Parabolas, is_free: Flags) -> Parabolas:
    above, of, factor = parabolas
    kept, places = is_free[above] & is_free[of], np.cumsum(is_free) - 1
    return Parabolas(places[above[kept]], places[of[kept]], factor[kept])


def _settle(whole: Program, lower: Floats, upper: Floats, columns: Ints) -> Flags:
    """Close bounds that rounding has left a hair apart or crossed. Returns which are still free."""
    low, high, is_integer = lower[columns], upper[columns], whole.is_integer[columns]
    low[is_integer] = np.ceil(low[is_integer] - 1e-9)
    high[is_integer] = np.floor(high[is_integer] + 1e-9)
    size = 1 + np.minimum(np.minimum(abs(low), abs(high)), 1e30)
    if (low > high + _CONFLICT * size).any():
        raise NoSolutionError
    is_free = high > low + _SAME * size
    closed = np.clip(low, whole.lower[columns], whole.upper[columns])
    lower[columns], upper[columns] = np.where(is_free, [low, high], closed)
    return np.asarray(is_free)


def _tighten(
    side: int, bounds: Floats, offered: Floats, rows: Ints, columns: Ints, factors: Floats
) -> _Bounds:
    order = np.lexsort((-side * offered, columns))
    best = order[np.unique(columns[order], return_index=True)[1]]
    best = best[side * offered[best] > side * bounds[columns[best]]]
    bounds[columns[best]] = offered[best]
    return _Bounds(side, rows[best], columns[best], factors[best])
