"""Clarabel, for convex quadratic problems."""

import clarabel
import numpy as np
from scipy import sparse

from tanteo.solvers.program import SLOW_TO_SOLVE, Answer, Program, Request, Status
from tanteo.solvers.scaling import scale


def solve(program: Program, request: Request) -> Answer:
    return solve_with(_settings(request), program, request)


def solve_with(settings: object, program: Program, request: Request) -> Answer:
    if program.is_integer.any():
        raise ValueError("Clarabel has no integer variables")
    scaling = scale(program)
    scaled = scaling.program
    # Clarabel's form is `A·x + s = b`, with `s` zero or non-negative. Bounds are rows too.
    matrix = sparse.vstack([scaled.matrix, sparse.eye_array(scaled.cost.size)], format="csr")
    lower = np.append(scaled.row_lower, scaled.lower)
    upper = np.append(scaled.row_upper, scaled.upper)
    equal = np.flatnonzero(lower == upper)
    below = np.flatnonzero((lower != upper) & np.isfinite(upper))
    above = np.flatnonzero((lower != upper) & np.isfinite(lower))
    rows = np.concatenate([equal, below, above])
    signs = np.repeat([1.0, 1.0, -1.0], [equal.size, below.size, above.size])
    solver = clarabel.DefaultSolver(
        sparse.csc_matrix(sparse.diags_array(scaled.curvature)),
        scaled.cost,
        sparse.csc_matrix(sparse.diags_array(signs) @ matrix[rows]),
        np.concatenate([upper[equal], upper[below], -lower[above]]),
        [clarabel.ZeroConeT(equal.size), clarabel.NonnegativeConeT(below.size + above.size)],
        settings,
    )
    if program.matrix.nnz > SLOW_TO_SOLVE:
        solver.set_termination_callback(lambda _: request.stop.is_set)
    found = solver.solve()
    ending = str(found.status)
    if ending == "PrimalInfeasible":
        return Answer(Status.INFEASIBLE)
    if ending == "MaxTime":
        return Answer(Status.OUT_OF_TIME)
    if "Infeasible" in ending or ending == "CallbackTerminated":
        return Answer(Status.FAILED)
    # Any other ending may be close enough to polish, and the residuals decide.
    duals = np.bincount(rows, -signs * found.z, lower.size)[: scaling.row.size]
    return Answer(Status.OPTIMAL, scaling.column * found.x, duals * scaling.row * scaling.objective)


def _settings(request: Request) -> object:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.time_limit = max(request.seconds, 0)
    settings.max_threads = 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-11
    if request.careful:
        settings.equilibrate_enable = False
        settings.static_regularization_constant = 1e-11
        settings.max_step_fraction = 0.9
        settings.tol_gap_abs = settings.tol_gap_rel = 1e-14
    return settings
