"""The relaxed market model, which stands for the day-ahead market."""

from typing import Any

import xarray as xr

from tanteo.audit.equilibrium import audit_relaxed
from tanteo.common.arrays import Floats
from tanteo.formulation.firms import Conduct
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.market.arguments import leaving_offers_out
from tanteo.market.clearing import build_blocks, clear_convex
from tanteo.market.results import recorded, schedule_result
from tanteo.market.schedule import Arrays, over_all_blocks, read_prices
from tanteo.results.variables import as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW
from tanteo.system.network import demand_weighted


def solve_relaxed(case: Case, theta: FirmValues, settings: SolverSettings) -> xr.Dataset:
    """Minimise Σ cost + Σ h·½·θ·(P − F)² + Σ h·R·∫ markup, with 0 ≤ u ≤ 1."""
    return clear_relaxed(case, conjectures(case, theta), settings, theta=theta)


def clear_relaxed(case: Case, per_gw: Floats, settings: SolverSettings, **given: Any) -> xr.Dataset:
    """With the conjecture by firm and step. What was `given` goes in the result's record."""
    blocks = build_blocks(case, Conduct.day_ahead(case, per_gw / MW_IN_A_GW))
    with Solver(settings) as solver:
        solutions = solver.in_parallel(lambda block: clear_convex(block, solver), blocks)
    result = schedule_result(case, solutions, solver)
    prices = over_all_blocks(read_prices, case, solutions)
    cleared = prices | {name: result[name].values for name in ("firm_mw", "demand_mw")}
    result = result.assign(as_variables(prices | markups(case, per_gw, cleared)))
    return audit_relaxed(case, recorded(result, "relaxed", solver, **given), per_gw)


def relaxed_without_offers(case: Case, relaxed: xr.Dataset, settings: SolverSettings) -> xr.Dataset:
    """What a commitment is planned on, where the case's own relaxed result is at hand."""
    if not case.size("offer"):
        return relaxed
    return clear_relaxed(leaving_offers_out(case), relaxed["theta"].values, settings)


def markups(case: Case, per_gw: Floats, cleared: Arrays) -> Arrays:
    """What the firms' conduct adds to a schedule and its prices."""
    markup = per_gw / MW_IN_A_GW * (cleared["firm_mw"] - case["forward_mw"])
    return {
        "water_value": case.timeline.mean_by_period(cleared["step_water_value"]),
        "theta": per_gw,
        "markup": markup,
        "marginal_cost": demand_weighted(cleared["price"], cleared["demand_mw"]) - markup,
    }
