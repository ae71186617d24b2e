"""The relaxed market model, which stands for the day-ahead market."""

from typing import Any

import xarray as xr

from tanteo.audit.equilibrium import audit_relaxed
from tanteo.common.arrays import Floats
from tanteo.formulation.firms import Conduct
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.market.clearing import build_blocks, clear_convex
from tanteo.market.results import recorded, schedule_result
from tanteo.market.schedule import over_all_blocks, read_prices
from tanteo.results.variables import as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.network import demand_weighted

MW_IN_A_GW = 1000


def solve_relaxed(case: Case, theta: FirmValues, settings: SolverSettings) -> xr.Dataset:
    """Minimise Σ cost + Σ h·½·θ·(P − F)², with 0 ≤ u ≤ 1."""
    return clear_relaxed(case, conjectures(case, theta), settings, theta=theta)


def clear_relaxed(case: Case, per_gw: Floats, settings: SolverSettings, **given: Any) -> xr.Dataset:
    """With the conjecture by firm and step. What was `given` goes in the result's record."""
    blocks = build_blocks(case, Conduct(theta=per_gw / MW_IN_A_GW))
    with Solver(settings) as solver:
        solutions = solver.in_parallel(lambda block: clear_convex(block, solver), blocks)
    result = schedule_result(case, solutions, solver)
    prices = over_all_blocks(read_prices, case, solutions)
    prices["water_value"] = case.timeline.mean_by_period(prices["step_water_value"])
    markup = per_gw / MW_IN_A_GW * (result["firm_mw"].values - case["forward_mw"])
    marginal_cost = demand_weighted(prices["price"], result["demand_mw"].values) - markup
    conduct = {"theta": per_gw, "markup": markup, "marginal_cost": marginal_cost}
    result = result.assign(as_variables(prices | conduct))
    return audit_relaxed(case, recorded(result, "relaxed", solver, **given), per_gw)
