"""The dispatch: the relaxed model of a chronology, with its transitions left out."""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import build_block, explaining
from tanteo.market.schedule import Arrays, read_schedule, with_totals
from tanteo.market.ties import with_nearest_dispatch
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.dispatching import without_states, without_transitions


def is_planned(case: Case) -> bool:
    """Whether anything but the units' states links its steps."""
    return bool(case.has_store.any() or case.size("limit"))


def hourly_plan(case: Case, theta: Floats, solver: Solver) -> Arrays:
    """What the dispatch does with the stores and the limits. `theta` is for each MW."""
    if not is_planned(case):
        idle = np.zeros(case.max_mw.shape)
        names = ("output_mw", "pump_mw", "level_mwh")
        return dict.fromkeys(names, idle) | {"limit_used": case["limit_cover"]}
    stateless, per_mwh = without_states(without_transitions(case))
    block = build_block(stateless, slice(None), Conduct(theta, per_mwh))
    with explaining(block, solver):
        solution = solver.convex(block.program.relaxed())
    solution = with_nearest_dispatch(stateless, solution, solver)
    return with_totals(stateless, read_schedule(stateless, solution))
