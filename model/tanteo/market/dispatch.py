"""The dispatch: the relaxed model of a chronology, with its transitions left out.

A large one takes the fast path, which is `solvers.boxed`. The general solvers take a small one, one
with losses, and any that the fast path cannot settle.
"""

from typing import TYPE_CHECKING

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.common.errors import InfeasibleError
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_dispatch
from tanteo.market import ties
from tanteo.market.balances import NO_ROW, price_rows
from tanteo.market.clearing import Block, explaining, refuse_if_plainly_infeasible
from tanteo.market.diagnosis import shortfalls
from tanteo.market.schedule import Arrays, read_dispatch, read_prices, with_totals
from tanteo.solvers.program import NotConvergedError, Program, Solution
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.dispatching import without_states, without_transitions
from tanteo.system.dynamics import forced_states

if TYPE_CHECKING:
    from tanteo.solvers.boxed.solving import BoxedSolution

# Columns. With fewer, the general solvers are done before the fast path has loaded.
FAST_FROM = 5000
FAST_PATH = "tanteo"  # its name among a result's solvers


def dispatch_block(case: Case, theta: Floats) -> Block:
    """Its case is without transitions or needless states. `theta` is for each MW."""
    stateless, per_mwh = without_states(without_transitions(case))
    refuse_if_plainly_infeasible(stateless)
    program = build_dispatch(stateless, Conduct.day_ahead(case, theta, per_mwh))
    return Block(stateless, slice(None), program)


def any_optimum(block: Block, solver: Solver) -> Solution:
    """With no rule for ties."""
    found = _by_fast_path(block, solver)
    return found.solution() if found else _by_any(block, solver)


def solve_dispatch(case: Case, theta: Floats, solver: Solver, *, fast: bool = True) -> Arrays:
    """The schedule, its prices and its objective. `theta` is for each MW, by firm and step."""
    block, convex = dispatch_block(case, theta), without_transitions(case)
    stateless, solution = block.case, _chosen_optimum(block, solver, fast)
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


def _chosen_optimum(block: Block, solver: Solver, fast: bool) -> Solution:
    case, program = block.case, block.program
    if not (found := _by_fast_path(block, solver) if fast else None):
        solution = _with_chosen_duals(case, _by_any(block, solver), solver)
        return ties.with_dispatch_nearest_to(case, solution, solver, *ties.pro_rata(case, program))
    rows, undecided = found.undecided()
    try:
        found.choose(*ties.pro_rata(case, program))
        if np.isnan(case["reactance"]).any():
            found.choose(*ties.least_link_flows(case, program))
    except NotConvergedError as error:
        ties.note_unbroken("schedules", error, solver)
    solution = found.solution()
    # Storage stands idle for thousands of hours, and to choose its values would double the time.
    chosen = _with_chosen_duals(case, undecided, solver, case["kind"] == "hydro")
    solution.row_duals[rows] = chosen.row_duals
    return solution


def _with_chosen_duals(
    case: Case, solution: Solution, solver: Solver, stores: Flags | slice = slice(None)
) -> Solution:
    if (price_rows(solution.program, case) != NO_ROW).any():
        solution = ties.with_chosen_prices(case, solution, solver)
    return ties.with_least_water_values(case, solution, solver, stores)


def _by_fast_path(block: Block, solver: Solver) -> "BoxedSolution | None":
    program = block.program
    if program.cost.size < FAST_FROM or solver.settings.name == "gurobi":
        return None
    if program.parabolas.of.size:
        solver.note(
            "The dispatch's fast path takes no line losses, so the general solvers took it."
        )
        return None
    if found := _boxed(program, solver):
        solver.used.add(FAST_PATH)
        return found

    def least(elastic: Program) -> Solution | None:
        nearest = _boxed(elastic, solver)
        return nearest.solution() if nearest else None

    # The general solvers would take minutes to find that a year has no schedule.
    if reasons := shortfalls(block.case, program, least):
        raise InfeasibleError(reasons)
    solver.note("The dispatch's fast path did not converge, so the general solvers took it.")
    return None


def _boxed(program: Program, solver: Solver) -> "BoxedSolution | None":
    from tanteo.solvers.boxed.solving import BoxedSolution  # Numba is slow to import

    try:
        return BoxedSolution(program, solver.clock.seconds_to_solve)
    except NotConvergedError:
        return None


def _by_any(block: Block, solver: Solver) -> Solution:
    with explaining(block, solver):
        return solver.convex(block.program)
