"""Gurobi, for every kind of problem that its licence allows."""

import threading
import weakref
from functools import cache
from typing import Any

import gurobipy
import numpy as np
from gurobipy import GRB
from scipy import sparse

from tanteo.common.errors import SolverError
from tanteo.solvers.program import Answer, Program, Request, Status

_STATUSES = {
    GRB.OPTIMAL: Status.OPTIMAL,
    GRB.SUBOPTIMAL: Status.OPTIMAL,  # as good as its residuals prove to be
    GRB.USER_OBJ_LIMIT: Status.OPTIMAL,
    GRB.TIME_LIMIT: Status.OUT_OF_TIME,
    GRB.INFEASIBLE: Status.INFEASIBLE,
    GRB.INF_OR_UNBD: Status.INFEASIBLE,
}
_ERRORS = {
    GRB.Error.SIZE_LIMIT_EXCEEDED: Status.REFUSED,
    GRB.Error.NO_LICENSE: Status.UNAVAILABLE,
    GRB.Error.NETWORK: Status.UNAVAILABLE,
    GRB.Error.JOB_REJECTED: Status.UNAVAILABLE,
    GRB.Error.CLOUD: Status.UNAVAILABLE,
    GRB.Error.CSWORKER: Status.UNAVAILABLE,
}
_PIP_LICENCE_VARIABLES = 2000
_per_thread = threading.local()  # an environment may not be shared between threads


class _Seat:
    """One thread's environment. It holds a floating licence until that thread ends."""

    def __init__(self) -> None:
        self.environment = gurobipy.Env(empty=True)
        weakref.finalize(self, self.environment.dispose)
        self.environment.setParam("OutputFlag", 0)
        self.environment.start()


def _environment() -> gurobipy.Env:
    if not hasattr(_per_thread, "seat"):
        _per_thread.seat = _Seat()
    environment: gurobipy.Env = _per_thread.seat.environment
    return environment


@cache
def has_full_licence() -> bool:
    """Gurobi does not say which licence it has, so offer it one variable too many. Any other
    refusal is raised, and so not remembered: a server may come back."""
    try:
        with gurobipy.Model(env=_environment()) as model:
            model.Params.Threads = 1
            model.addMVar(_PIP_LICENCE_VARIABLES + 1)
            model.optimize()
    except gurobipy.GurobiError as error:
        if error.errno != GRB.Error.SIZE_LIMIT_EXCEEDED:
            raise SolverError(str(error)) from None
        return False
    return True


def solve(program: Program, request: Request) -> Answer:
    try:
        environment = _environment()
    except gurobipy.GurobiError as error:
        return Answer(Status.UNAVAILABLE, message=str(error))
    try:
        with gurobipy.Model(env=environment) as model:
            return _solve(model, program, request)
    except gurobipy.GurobiError as error:
        return Answer(_ERRORS.get(error.errno, Status.FAILED), message=str(error))


def _solve(model: Any, program: Program, request: Request) -> Answer:
    kinds = np.where(program.is_integer, GRB.INTEGER, GRB.CONTINUOUS)
    x = model.addMVar(program.cost.size, lb=program.lower, ub=program.upper, vtype=kinds)
    squares = sparse.diags_array(program.curvature / 2).tocsr() if program.curvature.any() else None
    model.setMObjective(squares, program.cost, program.offset, sense=GRB.MINIMIZE)
    is_equal = program.row_lower == program.row_upper
    sides = (
        (is_equal, GRB.EQUAL, program.row_upper),
        (~is_equal & np.isfinite(program.row_upper), GRB.LESS_EQUAL, program.row_upper),
        (~is_equal & np.isfinite(program.row_lower), GRB.GREATER_EQUAL, program.row_lower),
    )
    added = [
        (rows, model.addMConstr(program.matrix[rows], x, sense, limit[rows]))
        for rows, sense, limit in sides
        if rows.any()
    ]
    model.Params.Threads = request.threads
    model.Params.TimeLimit = min(max(request.seconds, 0), GRB.INFINITY)
    model.Params.MIPGap = model.Params.MIPGapAbs = request.gap
    model.Params.BestObjStop = max(request.target, -GRB.INFINITY)
    model.Params.BarConvTol = 1e-11
    model.Params.IntegralityFocus = 1
    if request.careful or request.gap < 1e-7:
        model.Params.FeasibilityTol = model.Params.OptimalityTol = model.Params.IntFeasTol = 1e-9
    if request.start is not None:
        x.Start = np.where(program.is_integer, np.round(request.start), GRB.UNDEFINED)
    model.optimizeAsync()  # a request to stop counts only once the solve has begun
    with request.stop.telling(model.terminate):
        model.sync()
    if model.Status == GRB.INTERRUPTED:
        raise KeyboardInterrupt
    status = _STATUSES.get(model.Status, Status.FAILED)
    if program.is_integer.any():
        return Answer(status, x.X, bound=model.ObjBound) if model.SolCount else Answer(status)
    if status is not Status.OPTIMAL:
        return Answer(status)
    duals = np.zeros(program.row_lower.size)
    for rows, constraints in added:
        duals[rows] += constraints.Pi
    return Answer(status, x.X, duals)
