"""The set of all optimal solutions, and of all optimal duals, for choosing among ties by a rule."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import SolverError
from tanteo.solvers.pinning import pinned
from tanteo.solvers.presolve import presolve
from tanteo.solvers.program import NoSolutionError, Program, Solution
from tanteo.solvers.residuals import column_sizes, dual_weights, row_sizes
from tanteo.solvers.solver import Solver

_NOT_ZERO = 1e-9
_AT_LIMIT = 1e-9
QUICK_TO_SOLVE = 2000  # free variables. Among more, it pays to find those that cannot move


def optimal_face(solution: Solution) -> Program:
    """Every optimum shares the squared variables, and keeps to each limit that has a dual."""
    program, x, duals = solution.program, solution.x, solution.row_duals
    sizes = column_sizes(program, x, duals)
    is_held = (program.curvature > 0) | (abs(solution.reduced_costs) > _NOT_ZERO * sizes)
    binds = dual_weights(program, duals, sizes) > _NOT_ZERO
    above, of, _ = program.parabolas
    is_costly = (program.magnitudes.T @ (abs(duals) * binds))[above] > 0
    is_held[np.append(above[is_costly], of[is_costly])] = True
    activity = program.matrix @ x
    return replace(
        program.fixed(is_held, x[is_held]),
        row_lower=np.where(binds, activity, np.minimum(program.row_lower, activity)),
        row_upper=np.where(binds, activity, np.maximum(program.row_upper, activity)),
    )


def moves_from(face: Program, point: Floats) -> Program:
    """The same problem, in moves from a point of the face. Its many equalities, which rounding
    could set at odds, then all have a right-hand side of exactly zero."""

    def around(lower: Floats, upper: Floats, value: Floats) -> tuple[Floats, Floats]:
        is_free = lower < upper
        return (lower - value).clip(max=0) * is_free, (upper - value).clip(min=0) * is_free

    bounds = around(face.lower, face.upper, point)
    limits = around(face.row_lower, face.row_upper, face.matrix @ point)
    linear = Program.linear(face.gradient(point), bounds, face.matrix, limits)
    return replace(linear, curvature=face.curvature, weight=face.weight)


def best_on_face(face: Program, point: Floats, solver: Solver) -> Floats:
    if face.parabolas.of.size:
        return solver.convex(face).x
    reduction = presolve(moves_from(face, point))
    move = reduction.program
    if not (matters := linked_to(move, move.cost != 0)).any():
        return point
    if matters.sum() > QUICK_TO_SOLVE and move.weight is None:
        matters &= ~pinned(move)
    try:
        best = solver.convex(move.fixed(~matters, 0.0)).x
        return point + reduction.whole_x(best)
    except NoSolutionError as error:
        raise SolverError("No solver could search among the optimal solutions.") from error


def linked_to(program: Program, columns: Flags) -> Flags:
    """These columns, and those that any chain of rows ties to them."""
    if not columns.any():
        return columns
    matrix, size = program.matrix, columns.size
    ends = np.append(np.zeros(size, matrix.indptr.dtype), matrix.indptr)
    graph = sparse.csr_array((matrix.data, matrix.indices, ends), (ends.size - 1,) * 2)
    part = connected_components(graph, directed=False)[1][:size]
    return np.isin(part, part[columns])


def nearest_optimum(solution: Solution, target: Floats, weight: Floats, solver: Solver) -> Solution:
    """Of all optima, the one with the least `Σ weight·(x − target)²`."""
    x = best_on_face(optimal_face(solution).nearest_to(target, weight), solution.x, solver)
    return replace(solution, x=x.clip(solution.program.lower, solution.program.upper))


def dual_face(solution: Solution) -> Program:
    """A problem whose variables are the duals, and whose feasible points are the optimal ones."""
    program, x, duals = solution.program, solution.x, solution.row_duals
    activity, near = program.matrix @ x, _AT_LIMIT * row_sizes(program, x)
    lowest = np.where(activity >= program.row_upper - near, -np.inf, 0)
    highest = np.where(activity <= program.row_lower + near, np.inf, 0)
    gradient, pushed = program.gradient(x), program.matrix.T @ duals
    at_lower = x <= program.lower + _AT_LIMIT * (1 + abs(x))
    at_upper = x >= program.upper - _AT_LIMIT * (1 + abs(x))
    # The limits give way to rounding in the duals at hand, so that the face is never empty.
    is_equal = ~at_lower & ~at_upper
    least = np.where(at_lower, -np.inf, np.where(is_equal, pushed, np.minimum(gradient, pushed)))
    most = np.where(at_upper, np.inf, np.where(is_equal, pushed, np.maximum(gradient, pushed)))
    is_slack = (lowest == 0) & (highest == 0)
    bounds = (
        np.where(is_slack, duals, np.minimum(lowest, duals)),
        np.where(is_slack, duals, np.maximum(highest, duals)),
    )
    return Program.linear(np.zeros(duals.size), bounds, program.matrix.T, (least, most))


def conditional(face: Program, solution: Solution) -> tuple[Program, Floats]:
    """A dual face and the solution's point on it, with each dual over the probability that it
    carries. An unlikely node's would otherwise be lost in the tolerances."""
    if (by_row := solution.program.weight) is None:
        return face, solution.row_duals
    size = solution.program.row_weight
    scaled = Program.linear(
        face.cost * size,
        (face.lower / size, face.upper / size),
        sparse.diags_array(1 / by_row) @ face.matrix @ sparse.diags_array(size),
        (face.row_lower / by_row, face.row_upper / by_row),
    )
    if face.curvature.any():
        scaled = replace(scaled, curvature=face.curvature * size**2, weight=size)
    return scaled, solution.row_duals / size


def best_duals(face: Program, solution: Solution, solver: Solver) -> Floats:
    return best_on_face(*conditional(face, solution), solver) * solution.program.row_weight


def least_duals(solution: Solution, rows: Ints, held: Ints, solver: Solver) -> Solution:
    """Of all optimal duals that keep those of the rows `held`, the least `Σ dual²` over `rows`.
    On a tree that is the expected square of each dual over its probability."""
    duals = solution.row_duals
    target, weight = np.zeros((2, duals.size))
    weight[rows] = 1 / solution.program.row_weight[rows]
    face = dual_face(solution).fixed(held, duals[held]).nearest_to(target, weight)
    return replace(solution, row_duals=best_duals(face, solution, solver))
