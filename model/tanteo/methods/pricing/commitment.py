"""The least-cost commitment and dispatch, which every rule prices."""

import numpy as np
import xarray as xr

from tanteo.audit.pricing import audit_commitment
from tanteo.common.arrays import Floats
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import (
    Block,
    Hints,
    build_blocks,
    commit,
    in_parallel,
    with_nearest_dispatch,
)
from tanteo.market.hull.search import HullSearch
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.results import labelled, recorded, schedule_result
from tanteo.solvers.integer import LARGE
from tanteo.solvers.program import NoSolutionError
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case


def unit_markups(case: Case, day_ahead: xr.Dataset | None) -> Floats:
    """Under market power, a unit offers its cost plus its owners' relaxed markup."""
    if day_ahead is None:
        return np.zeros(case.max_mw.shape)
    return np.asarray(case.shares.T @ day_ahead["markup"].values)


def hull_hints(block: Block, markup: Floats, solver: Solver) -> Hints:
    """For a large chronology, the hull is quicker than the linear relaxation and bounds the cost
    more tightly. Its mixture also leaves all but a few units with one schedule."""
    if not block.case.timeline.is_chronological or block.program.is_integer.sum() <= LARGE:
        return Hints()
    try:
        search = HullSearch(Lagrangian(block.case, markup, solver))
        search.run(1e-6, solver.settings.time_limit_s / 4)
        mixture = list(search.master.mixture(search.unconfined()))
    except NoSolutionError:
        return Hints()
    states = np.ones(markup.shape)
    states[search.master.units] = 0
    for unit, weight, (_, _, on) in mixture:
        states[unit] += weight * on
    return Hints(relaxed=states, bound=search.lower)


def solve_commitment(case: Case, markup: Floats, settings: SolverSettings) -> xr.Dataset:
    """The auxiliary problem with no penalty. Demand and reserve still respond to price."""
    solver, nothing = Solver(settings), np.zeros(markup.shape)
    blocks = build_blocks(case, Conduct(markup=markup), tight=True)

    def hints(block: Block) -> Hints:
        return hull_hints(block, markup[:, block.steps], solver)

    solutions = in_parallel(
        lambda pair: with_nearest_dispatch(*pair, solver, nothing, nothing),
        list(zip(blocks, commit(blocks, solver, hints), strict=True)),
        solver,
    )
    extras = {"unit_markup": markup, "period_objective": [found.objective for found in solutions]}
    result = schedule_result(case, blocks, solutions, solver).assign(
        labelled(case, extras).data_vars
    )
    return audit_commitment(case, recorded(result, "commitment", solver))
