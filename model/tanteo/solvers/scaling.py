"""Brings a problem's variables, rows and objective near 1, as interior-point methods need."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tanteo.common.arrays import Floats
from tanteo.solvers.program import Program


@dataclass(frozen=True)
class Scaling:
    """`x = column · scaled x`, and `dual = objective · row · scaled dual`."""

    program: Program
    column: Floats
    row: Floats
    objective: float


def scale(program: Program) -> Scaling:
    column = _column_sizes(program)
    matrix = program.matrix @ sparse.diags_array(column)
    largest = abs(matrix).max(axis=1).toarray().ravel() if matrix.shape[0] else np.zeros(0)
    row = 1 / _power_of_two(np.where(largest > 0, largest, 1))
    terms = (abs(program.cost * column) + program.curvature * column**2) / program.column_weight
    objective = float(_power_of_two(np.median(terms[terms > 0]))) if terms.any() else 1.0
    scaled = Program(
        program.cost * column / objective,
        program.curvature * column**2 / objective,
        program.lower / column,
        program.upper / column,
        program.is_integer,
        sparse.csr_array(sparse.diags_array(row) @ matrix),
        program.row_lower * row,
        program.row_upper * row,
        weight=program.weight,
    )
    return Scaling(scaled, column, row, objective)


def _column_sizes(program: Program) -> Floats:
    """A variable's size is its bound. Without one, it is what its square or its rows suggest."""
    sizes = np.maximum(abs(program.lower), abs(program.upper))
    vertex = abs(program.cost) / np.where(program.curvature > 0, program.curvature, np.inf)
    sizes = np.where(np.isfinite(sizes), sizes, vertex)
    limits = np.array([program.row_lower, program.row_upper])
    limits = abs(np.where(np.isfinite(limits), limits, 0)).max(axis=0)
    entries = program.magnitudes.tocoo()
    for _ in range(3):
        by_row = limits.copy()
        np.maximum.at(by_row, entries.row, entries.data * sizes[entries.col])
        known = (by_row[entries.row] > 0) & (entries.data > 0)
        implied = np.full(sizes.size, np.inf)
        np.minimum.at(implied, entries.col[known], by_row[entries.row][known] / entries.data[known])
        sizes = np.where((sizes == 0) & np.isfinite(implied), implied, sizes)
    return _power_of_two(np.clip(np.where(sizes > 0, sizes, 1), 1e-2, 1e8))


def _power_of_two(values: ArrayLike) -> Floats:
    """Scaling by these loses no digits."""
    return np.asarray(np.exp2(np.round(np.log2(values))))
