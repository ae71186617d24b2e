"""HiGHS, for linear and integer problems. Its quadratic solver can stall or abort the process."""

import time
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from tanteo.solvers.program import SLOW_TO_SOLVE, Answer, Program, Request, Status
from tanteo.solvers.workers import Stop

_STATUSES = {
    highspy.HighsModelStatus.kOptimal: Status.OPTIMAL,
    highspy.HighsModelStatus.kObjectiveTarget: Status.OPTIMAL,
    highspy.HighsModelStatus.kTimeLimit: Status.OUT_OF_TIME,
    highspy.HighsModelStatus.kInfeasible: Status.INFEASIBLE,
    highspy.HighsModelStatus.kUnboundedOrInfeasible: Status.INFEASIBLE,
}
# A small problem whose relaxation is nearly integral closes in a few nodes. HiGHS's heuristics and
# restarts then take most of its time, so they are kept for a problem that outlasts these nodes.
_SMALL = 2000
_BRANCH_AT_ONCE = {
    "mip_max_nodes": 500,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def load(program: Program, options: dict[str, Any]) -> Any:
    if program.curvature.any():
        raise ValueError("HiGHS is given linear objectives only")
    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS does not accept {name} = {value}")
    matrix = program.matrix
    highs.passModel(
        *matrix.shape[::-1],
        matrix.nnz,
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        program.offset,
        program.cost,
        program.lower,
        program.upper,
        program.row_lower,
        program.row_upper,
        matrix.indptr.astype(np.int32),
        matrix.indices.astype(np.int32),
        matrix.data,
        program.is_integer.astype(np.int32),
    )
    return highs


def solve(program: Program, request: Request) -> Answer:
    is_integer = bool(program.is_integer.any())
    options: dict[str, Any] = {"time_limit": float(max(request.seconds, 0))}
    if is_integer:
        options |= {"mip_rel_gap": request.gap, "mip_abs_gap": request.gap}
        options["objective_target"] = float(request.target)
        if request.careful or request.gap < 1e-7:
            options["mip_feasibility_tolerance"] = 1e-9
    else:
        options |= {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
    if request.careful:
        options["presolve"] = "off"
    if is_integer and not request.careful and program.is_integer.sum() <= _SMALL:
        began = time.monotonic()
        highs = _run(program, options | _BRANCH_AT_ONCE, request)
        if highs.getModelStatus() == highspy.HighsModelStatus.kSolutionLimit:
            options["time_limit"] = max(options["time_limit"] - (time.monotonic() - began), 0.0)
            is_found = highs.getSolution().value_valid
            start = np.array(highs.getSolution().col_value) if is_found else request.start
            highs = _run(program, options, replace(request, start=start))
    else:
        highs = _run(program, options, request)
    status = _STATUSES.get(highs.getModelStatus(), Status.FAILED)
    found, info = highs.getSolution(), highs.getInfo()
    if not is_integer:
        if status is not Status.OPTIMAL:
            return Answer(status)
        return Answer(status, np.array(found.col_value), np.array(found.row_dual))
    if info.primal_solution_status != int(highspy.SolutionStatus.kSolutionStatusFeasible):
        return Answer(status, bound=info.mip_dual_bound)
    return Answer(status, np.array(found.col_value), bound=info.mip_dual_bound)


def _run(program: Program, options: dict[str, Any], request: Request) -> Any:
    highs, is_integer = load(program, options), program.is_integer.any()
    if request.start is not None and is_integer:
        places = np.flatnonzero(program.is_integer).astype(np.int32)
        highs.setSolution(places.size, places, np.round(request.start[places]))
    is_brief = (not is_integer or "mip_max_nodes" in options) and program.matrix.nnz < SLOW_TO_SOLVE
    run(highs, None if is_brief else request.stop)
    return highs


def run(highs: Any, stop: Stop | None) -> None:
    if stop is None:
        highs.run()
        return

    def heed(event: Any) -> None:
        if stop.is_set:
            event.interrupt()

    checks = highs.cbSimplexInterrupt, highs.cbIpmInterrupt, highs.cbMipInterrupt
    for check in checks:
        check.subscribe(heed)
    highs.run()
    for check in checks:
        check.unsubscribe(heed)
