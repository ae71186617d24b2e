"""The discrete market model: the relaxed one with every unit either on or off."""

import xarray as xr

from tanteo.audit.equilibrium import audit_settled
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import as_cleared, build_blocks, commit_near
from tanteo.market.committing import commit_on_plan
from tanteo.market.plan import plan_of
from tanteo.market.results import recorded, schedule_result
from tanteo.methods.equilibrium.settlement import settle
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW
from tanteo.system.offers import offer_markups


def solve_discrete(case: Case, day_ahead: xr.Dataset, settings: SolverSettings) -> xr.Dataset:
    """Minimise Σ cost + Σ h·½·θ·(P − F)² + Σ h·o·p, with u binary.

    o is the day-ahead markup of each unit's offer.
    """
    offered = offer_markups(case, day_ahead["output_mw"].values)
    conduct = Conduct(day_ahead["theta"].values / MW_IN_A_GW, offered)
    with Solver(settings) as solver:
        result = feasible_schedule(case, day_ahead, conduct, solver)
    return audit_settled(case, day_ahead, recorded(result, "discrete", solver))


def feasible_schedule(
    case: Case, day_ahead: xr.Dataset, conduct: Conduct, solver: Solver
) -> xr.Dataset:
    """A settled schedule with binary states. Demand, reserve and water stay as cleared."""
    plan, solutions = commit_on_plan(
        case,
        plan_of(case, day_ahead),
        lambda part: [as_cleared(b, day_ahead) for b in build_blocks(part, conduct, tight=True)],
        lambda blocks: commit_near(blocks, solver, day_ahead),
    )
    return settle(case, day_ahead, schedule_result(case, solutions, solver, plan))
