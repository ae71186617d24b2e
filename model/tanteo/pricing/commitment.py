"""The least-cost commitment and dispatch, which every rule prices."""

import numpy as np
import xarray as xr

from tanteo.arrays import Floats
from tanteo.audit.pricing import audit_commitment
from tanteo.case import Case
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import build_blocks, commit, in_parallel, with_nearest_dispatch
from tanteo.market.results import labelled, recorded, schedule_result
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver


def unit_markups(case: Case, day_ahead: xr.Dataset | None) -> Floats:
    """Under market power, a unit offers its cost plus its owners' relaxed markup."""
    if day_ahead is None:
        return np.zeros(case.max_mw.shape)
    return np.asarray(case.shares.T @ day_ahead["markup"].values)


def solve_commitment(case: Case, markup: Floats, settings: SolverSettings) -> xr.Dataset:
    """The auxiliary problem with no penalty. Demand and reserve still respond to price."""
    solver, nothing = Solver(settings), np.zeros(markup.shape)
    blocks = build_blocks(case, Conduct(markup=markup), tight=True)
    solutions = in_parallel(
        lambda pair: with_nearest_dispatch(*pair, solver, nothing, nothing),
        list(zip(blocks, commit(blocks, solver), strict=True)),
        solver,
    )
    extras = {"unit_markup": markup, "period_objective": [found.objective for found in solutions]}
    result = schedule_result(case, blocks, solutions, solver).assign(
        labelled(case, extras).data_vars
    )
    return audit_commitment(case, recorded(result, "commitment", solver))
