"""The auxiliary problem, which stands for the intraday and balancing markets."""

import math
from typing import Any

import xarray as xr

from tanteo.audit.equilibrium import audit_settled
from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.formulation.firms import Conduct
from tanteo.inputs.firm_values import FirmValues, penalty_scales
from tanteo.market.profits import unit_markups
from tanteo.market.results import recorded
from tanteo.methods.equilibrium.discrete import feasible_schedule
from tanteo.results.variables import as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.offers import offer_markups


def check_penalty(penalty: float) -> None:
    if not (isinstance(penalty, int | float) and 0 <= penalty < math.inf):
        raise InputError(f"The penalty is {penalty}; expected a number of 0 or more.")


def solve_auxiliary(
    case: Case,
    day_ahead: xr.Dataset,
    penalty: float,
    penalty_scale: FirmValues,
    settings: SolverSettings,
) -> xr.Dataset:
    """Minimise Σ cost + Σ h·(m·P + o·p + k·|MC|·(Δ⁺ + Δ⁻)), with P = P* + Δ⁺ − Δ⁻, u binary."""
    check_penalty(penalty)
    scales = penalty_scales(case, penalty_scale)
    return clear_auxiliary(case, day_ahead, penalty, scales, settings, penalty_scale=penalty_scale)


def clear_auxiliary(
    case: Case,
    day_ahead: xr.Dataset,
    penalty: float,
    scales: Floats,
    settings: SolverSettings,
    **given: Any,
) -> xr.Dataset:
    """With the penalty's scale by firm and step. What was `given` goes in the result's record."""
    factor = penalty * scales * abs(day_ahead["marginal_cost"].values)
    markup = unit_markups(case, day_ahead) + offer_markups(case, day_ahead["output_mw"].values)
    conduct = Conduct(None, markup, factor, day_ahead["firm_mw"].values)
    with Solver(settings) as solver:
        result = feasible_schedule(case, day_ahead, conduct, solver)
    result = result.assign(as_variables({"penalty": float(penalty), "deviation_penalty": factor}))
    result = recorded(result, "auxiliary", solver, penalty=penalty, **given)
    return audit_settled(case, day_ahead, result, scales)
