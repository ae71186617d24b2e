"""Takes fixed variables and one-variable rows out of a problem, and puts them back in its answer.

An interior-point method needs this once a commitment is fixed, since `0 ≤ p ≤ 0` has no interior.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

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

    def restore(self, answer: Answer) -> Answer:
        if answer.x is None:
            return answer
        x = self.values.copy()
        x[self.is_free] = answer.x
        if answer.duals is None:
            return replace(answer, x=x)
        duals = np.zeros(self.is_kept.size)
        duals[self.is_kept] = answer.duals
        for found in reversed(self.passes):
            reduced = self.whole.gradient(x) - self.whole.matrix.T @ duals
            for side, rows, columns, factors in found:
                duals[rows] += np.where(side * reduced[columns] > 0, reduced[columns] / factors, 0)
        return replace(answer, x=x, duals=duals)


def presolve(whole: Program) -> Reduction:
    lower, upper = whole.lower.copy(), whole.upper.copy()
    is_kept = np.ones(whole.row_lower.size, bool)
    pattern = (whole.matrix != 0).astype(float)
    passes = []
    while True:
        is_free = _settle(whole, lower, upper)
        values = np.where(is_free, 0.0, lower)
        used = whole.matrix @ values
        row_lower, row_upper = whole.row_lower - used, whole.row_upper - used
        counts = pattern @ is_free.astype(float)
        slack = _CONFLICT * (1 + whole.magnitudes @ abs(values))
        if (is_kept & (counts == 0) & ((row_lower > slack) | (row_upper < -slack))).any():
            raise NoSolutionError
        single = np.flatnonzero(is_kept & (counts == 1))
        is_kept &= (counts > 1) & (np.isfinite(row_lower) | np.isfinite(row_upper))
        if not single.size:
            break
        entries = whole.matrix[single].tocoo()
        live = is_free[entries.col] & (entries.data != 0)
        rows, columns, factors = single[entries.row[live]], entries.col[live], entries.data[live]
        ends = np.array([row_lower[rows], row_upper[rows]]) / factors
        passes.append(
            [
                _tighten(+1, lower, ends.min(axis=0), rows, columns, factors),
                _tighten(-1, upper, ends.max(axis=0), rows, columns, factors),
            ]
        )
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
    )
    return Reduction(whole, program, is_free, is_kept, values, passes)


def _free_parabolas(parabolas: Parabolas, is_free: Flags) -> Parabolas:
    above, of, factor = parabolas
    kept, places = is_free[above] & is_free[of], np.cumsum(is_free) - 1
    return Parabolas(places[above[kept]], places[of[kept]], factor[kept])


def _settle(whole: Program, lower: Floats, upper: Floats) -> Flags:
    """Close bounds that rounding has left a hair apart or crossed. Returns what is still free."""
    lower[whole.is_integer] = np.ceil(lower[whole.is_integer] - 1e-9)
    upper[whole.is_integer] = np.floor(upper[whole.is_integer] + 1e-9)
    size = 1 + np.minimum(np.minimum(abs(lower), abs(upper)), 1e30)
    if (lower > upper + _CONFLICT * size).any():
        raise NoSolutionError
    is_free = upper > lower + _SAME * size
    lower[~is_free] = upper[~is_free] = np.clip(lower, whole.lower, whole.upper)[~is_free]
    return np.asarray(is_free)


def _tighten(
    side: int, bounds: Floats, offered: Floats, rows: Ints, columns: Ints, factors: Floats
) -> _Bounds:
    order = np.lexsort((-side * offered, columns))
    best = order[np.unique(columns[order], return_index=True)[1]]
    best = best[side * offered[best] > side * bounds[columns[best]]]
    bounds[columns[best]] = offered[best]
    return _Bounds(side, rows[best], columns[best], factors[best])
