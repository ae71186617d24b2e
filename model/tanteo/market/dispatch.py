"""The dispatch: the relaxed model of a chronology, with its transitions left out.

A large one takes the fast path, which is `solvers.boxed`. The general solvers take a small one, one
with losses, and any that the fast path cannot settle.
"""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InfeasibleError
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_dispatch
from tanteo.market import ties
from tanteo.market.balances import NO_ROW, price_rows
from tanteo.market.clearing import refuse_if_plainly_infeasible
from tanteo.market.diagnosis import diagnose, shortfalls
from tanteo.market.schedule import Arrays, read_dispatch, read_prices, with_totals
from tanteo.solvers.program import NoSolutionError, Program, Solution
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.dispatching import without_states, without_transitions
from tanteo.system.dynamics import forced_states

# Columns. With fewer, the general solvers are done before the fast path has loaded.
FAST_FROM = 5000
FAST_PATH = "tanteo"  # its name among a result's solvers


def solve_dispatch(case: Case, theta: Floats, solver: Solver, *, fast: bool = True) -> Arrays:
    """The schedule, its prices and its objective. `theta` is for each MW, by firm and step."""
    convex = without_transitions(case)
    stateless, per_mwh = without_states(convex)
    refuse_if_plainly_infeasible(stateless)
    program = build_dispatch(stateless, Conduct.day_ahead(case, theta, per_mwh))
    found = _by_fast_path(stateless, program, solver) if fast else None
    solution = found or _by_any(stateless, program, solver)
    output = solution.values("output", *case.max_mw.shape)
    on = np.where(forced_states(stateless)[0], 1.0, solution.values("on", *output.shape))
    lost_its_state = np.flatnonzero(
        stateless.is_always_on & ~convex.is_always_on & ~case["must_run"]
    )
    ceiling = case.max_mw[lost_its_state]
    on[lost_its_state] = output[lost_its_state] / np.where(ceiling > 0, ceiling, 1)
    arrays = with_totals(convex, read_dispatch(convex, solution, on)) | read_prices(
        convex, solution
    )
    return arrays | {"objective": np.asarray(solution.objective)}


def _by_fast_path(case: Case, program: Program, solver: Solver) -> Solution | None:
    if program.cost.size < FAST_FROM or solver.settings.name == "gurobi":
        return None
    if program.parabolas.of.size:
        solver.note(
            "The dispatch's fast path takes no line losses, so the general solvers took it."
        )
        return None
    from tanteo.solvers.boxed.normal import NotConvergedError  # Numba is slow to import
    from tanteo.solvers.boxed.solving import BoxedSolution

    try:
        found = BoxedSolution(program, solver.clock.seconds_to_solve)
    except NotConvergedError:
        _refuse_if_unserved(case, program, solver)
        solver.note("The dispatch's fast path did not converge, so the general solvers took it.")
        return None
    solver.used.add(FAST_PATH)
    rows, undecided = found.undecided()
    try:
        found.choose(*ties.pro_rata(case, program))
        if np.isnan(case["reactance"]).any():
            found.choose(*ties.least_link_flows(case, program))
    except NotConvergedError as error:
        ties.note_unbroken("schedules", error, solver)
    solution = found.solution()
    if (price_rows(undecided.program, case) != NO_ROW).any():
        undecided = ties.with_chosen_prices(case, undecided, solver)
    # Storage stands idle for thousands of hours, and to choose its values would double the time.
    undecided = ties.with_least_water_values(case, undecided, solver, case["kind"] == "hydro")
    solution.row_duals[rows] = undecided.row_duals
    return solution


def _refuse_if_unserved(case: Case, program: Program, solver: Solver) -> None:
    """The general solvers would take minutes to find that a year has no schedule."""
    from tanteo.solvers.boxed.normal import NotConvergedError
    from tanteo.solvers.boxed.solving import BoxedSolution

    def least(elastic: Program) -> Solution | None:
        try:
            return BoxedSolution(elastic, solver.clock.seconds_to_solve).solution()
        except NotConvergedError:
            return None

    if reasons := shortfalls(case, program, least):
        raise InfeasibleError(reasons)


def _by_any(case: Case, program: Program, solver: Solver) -> Solution:
    try:
        solution = solver.convex(program)
    except NoSolutionError:
        raise InfeasibleError(diagnose(case, program, solver)) from None
    solution = ties.with_chosen_prices(case, solution, solver)
    solution = ties.with_least_water_values(case, solution, solver)
    return ties.with_dispatch_nearest_to(case, solution, solver, *ties.pro_rata(case, program))
