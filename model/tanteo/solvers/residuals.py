"""How far an answer is from feasible and optimal. No solver's status is believed without this."""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.solvers.program import Program


def typical_cost(program: Program, x: Floats) -> Floats:
    """The size below which a reduced cost is only rounding, even where every term of it is zero."""
    terms = (abs(program.cost) + program.curvature * (1 + abs(x))) / program.column_weight
    typical = np.median(terms[terms > 1e-9 * terms.max()]) if terms.any() else 1.0
    return np.asarray(typical * program.column_weight)


def column_sizes(program: Program, x: Floats, duals: Floats) -> Floats:
    """The size of the terms that make up each reduced cost."""
    terms = abs(program.cost) + abs(program.curvature * x) + program.magnitudes.T @ abs(duals)
    return np.asarray(terms + typical_cost(program, x))


def row_sizes(program: Program, x: Floats) -> Floats:
    return np.asarray(1 + program.magnitudes @ abs(x))


def infeasibility(program: Program, x: Floats) -> float:
    """The worst breach of a row, a bound or integrality, relative to the terms involved."""
    if not np.isfinite(x).all():
        return np.inf
    activity = program.matrix @ x
    # A solver's tolerance on a 0/1 variable is multiplied by that variable's coefficients.
    sizes = row_sizes(program, np.where(program.is_integer, np.maximum(abs(x), 1), x))
    breaches = (
        np.maximum(program.row_lower - activity, activity - program.row_upper) / sizes,
        np.maximum(program.lower - x, x - program.upper) / (1 + abs(x)),
        abs(x - np.round(x)) * program.is_integer,
    )
    return max(float(breach.max(initial=0)) for breach in breaches)


def suboptimality(program: Program, x: Floats, duals: Floats) -> float:
    """The worst breach of the optimality conditions: a dual that pushes against no bound."""
    if not np.isfinite(duals).all():
        return np.inf
    sizes = column_sizes(program, x, duals)
    reduced = program.gradient(x) - program.matrix.T @ duals
    activity = program.matrix @ x
    room = np.where(reduced > 0, x - program.lower, program.upper - x) / (1 + abs(x))
    slack = np.where(duals > 0, activity - program.row_lower, program.row_upper - activity)
    by_column = abs(reduced) / sizes * np.minimum(abs(room), 1)
    by_row = dual_weights(program, duals, sizes) * np.minimum(abs(slack) / row_sizes(program, x), 1)
    return float(max(by_column.max(initial=0), by_row.max(initial=0)))


def dual_weights(program: Program, duals: Floats, sizes: Floats) -> Floats:
    """By row, how much its dual counts in the reduced costs that it enters."""
    return np.asarray(abs(duals) * (program.magnitudes @ (1 / sizes)))


def residual(program: Program, x: Floats, duals: Floats) -> float:
    return max(infeasibility(program, x), suboptimality(program, x, duals))
