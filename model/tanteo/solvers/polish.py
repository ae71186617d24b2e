"""Turns a nearly optimal answer to a quadratic problem into one that is exact to rounding.

An interior-point answer shows which constraints bind. With those as equalities the optimality
conditions are a linear system. Its solution is kept only if its residual is smaller.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from tanteo.common.arrays import Array, Floats
from tanteo.solvers.program import Program
from tanteo.solvers.residuals import residual
from tanteo.solvers.scaling import scale

EXACT = 1e-12
_ROUNDS = 25
_PROXIMITY = 1e-8  # keeps the system regular where the optimum is not unique
_LARGE = 3000
_THIN = 100  # the mean square of the entries in a row


def polish(program: Program, x: Floats, duals: Floats) -> tuple[Floats, Floats]:
    scaling = scale(program)
    scaled, dual_size = scaling.program, scaling.row * scaling.objective
    best = residual(program, x, duals), x, duals
    start = x / scaling.column, duals / dual_size
    reduced = scaled.gradient(start[0]) - scaled.matrix.T @ start[1]
    columns = _binding(start[0], reduced, scaled.lower, scaled.upper)
    rows = _binding(scaled.matrix @ start[0], start[1], scaled.row_lower, scaled.row_upper)
    for _ in range(_ROUNDS):
        point, pushes = _solve_conditions(scaled, columns, rows, *start)
        x = np.clip(point * scaling.column, program.lower, program.upper)
        if (found := residual(program, x, pushes * dual_size)) <= max(best[0], EXACT):
            best = found, x, pushes * dual_size
        reduced = scaled.gradient(point) - scaled.matrix.T @ pushes
        revised = (
            _revise(columns, point, reduced, scaled.lower, scaled.upper),
            _revise(rows, scaled.matrix @ point, pushes, scaled.row_lower, scaled.row_upper),
        )
        if found <= EXACT or all(map(np.array_equal, revised, (columns, rows))):
            break
        columns, rows = revised
    return best[1], best[2]


def _binding(value: Floats, push: Floats, lower: Floats, upper: Floats) -> Array:
    """−1 at the lower limit, +1 at the upper one, and 0 between."""
    side = np.where(value - lower < push, -1, np.where(upper - value < -push, 1, 0))
    return np.where(lower == upper, -1, side)


def _revise(side: Array, value: Floats, push: Floats, lower: Floats, upper: Floats) -> Array:
    """Bind what has crossed its limit, and free what is pulled away from it."""
    crossed = np.where(value < lower - 1e-13, -1, np.where(value > upper + 1e-13, 1, 0))
    is_pulled = (side * push > 1e-12) & (lower != upper)
    return np.where(side == 0, crossed, np.where(is_pulled, 0, side))


def _solve_conditions(
    program: Program, columns: Array, rows: Array, x: Floats, duals: Floats
) -> tuple[Floats, Floats]:
    free, bound = columns == 0, rows != 0
    x = np.where(free, x, np.where(columns < 0, program.lower, program.upper))
    duals = np.where(bound, duals, 0)
    target = np.where(rows < 0, program.row_lower, program.row_upper)[bound]
    active = program.matrix[bound]
    block = active[:, free]
    count = int(free.sum())
    if not count:
        return x, duals
    diagonal = np.append(program.curvature[free] + _PROXIMITY, np.full(target.size, -_PROXIMITY))
    coupling = sparse.block_array([[None, block.T], [block, None]]) if target.size else 0
    conditions = sparse.csc_array(sparse.diags_array(diagonal) + coupling)
    # Pivoting can fill a meshed grid's factors until they take minutes. COLAMD's order allows for
    # any pivots, but suffers from long rows.
    is_thin = diagonal.size > _LARGE and (np.diff(conditions.indptr) ** 2).mean() < _THIN
    system = splu(conditions, "COLAMD" if is_thin else "MMD_AT_PLUS_A", 0.01)
    previous = np.inf
    for _ in range(40):
        stationarity = (program.gradient(x) - program.matrix.T @ duals)[free]
        error = np.append(-stationarity, target - active @ x)
        size = abs(error).max()
        if size < 1e-15 or size > 0.9 * previous:
            break
        step, previous = system.solve(error), size
        x[free] += step[:count]
        duals[bound] -= step[count:]
    return x, duals
