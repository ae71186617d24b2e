"""The least-cost commitment and dispatch, which every rule prices."""

import numpy as np
import xarray as xr

from tanteo.audit.pricing import audit_commitment
from tanteo.common.arrays import Floats
from tanteo.common.errors import SolverError
from tanteo.formulation.firms import Conduct
from tanteo.market.arguments import record_offers_left_out
from tanteo.market.clearing import Block, Hints, build_blocks, commit_near
from tanteo.market.committing import commit_on_plan
from tanteo.market.hull.search import HullSearch
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.plan import Plan
from tanteo.market.results import recorded, schedule_result
from tanteo.methods.pricing.fixed_states import FixedStates
from tanteo.results.variables import as_variables
from tanteo.solvers.clock import OutOfTimeError
from tanteo.solvers.integer import LARGE
from tanteo.solvers.program import NoSolutionError
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.digest import commitment_digest


def hull_hints(block: Block, markup: Floats, solver: Solver) -> Hints:
    """For a large chronology, the hull is quicker than the linear relaxation and bounds the cost
    more tightly. Its mixture also leaves all but a few units with one schedule."""
    if not block.case.timeline.links_steps or block.program.is_integer.sum() <= LARGE:
        return Hints()
    try:
        search = HullSearch(Lagrangian(block.case, markup, solver))
        search.run(1e-6, solver.clock.seconds_to_search / 4)
        return hints_of(search)
    except (NoSolutionError, OutOfTimeError):
        return Hints()
    except SolverError:
        solver.note("The convex hull failed as a guide, so the linear relaxation took its place.")
        return Hints()


def hints_of(search: HullSearch) -> Hints:
    states = np.ones(search.lagrangian.markup.shape)
    states[search.master.units] = 0
    for unit, weight, (_, _, on) in search.master.mixture(search.unconfined()):
        states[unit] += weight * on
    return Hints(relaxed=states, bound=search.lower)


def solve_commitment(case: Case, plan: Plan, settings: SolverSettings) -> xr.Dataset:
    """The auxiliary problem with no penalty. Demand and reserve still respond to price."""
    return commitment_and_dispatches(case, plan, settings)[0]


def commitment_and_dispatches(
    case: Case, plan: Plan, settings: SolverSettings
) -> tuple[xr.Dataset, list[FixedStates]]:
    markup = plan["unit_markup"]
    with Solver(settings) as solver:
        plan, solutions = commit_on_plan(
            case,
            plan,
            lambda part: build_blocks(part, Conduct(markup=markup), tight=True),
            lambda blocks: commit_near(
                blocks, solver, None, lambda b: hull_hints(b, markup[:, b.steps], solver)
            ),
        )
    extras = {**plan, "period_objective": [found.objective for found in solutions]}
    result = schedule_result(case, solutions, solver, plan).assign(as_variables(extras))
    result = result.assign_attrs(case_digest=commitment_digest(case, markup))
    record_offers_left_out(case, solver)
    dispatches = list(map(FixedStates, solutions))
    return audit_commitment(case, recorded(result, "commitment", solver), plan), dispatches
