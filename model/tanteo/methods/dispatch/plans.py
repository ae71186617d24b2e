"""The dispatch as a plan: for windows, and for a chronology cut to `--from` and `--until`."""

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.common.errors import InfeasibleError
from tanteo.market.clearing import refuse_if_plainly_infeasible
from tanteo.market.results import arrays_of
from tanteo.market.schedule import Arrays
from tanteo.methods.dispatch.audited import audited_dispatch
from tanteo.solvers.solver import Solver
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.costs import marginal_cost
from tanteo.system.dispatching import without_transitions
from tanteo.system.window import stretch

# The plan's value of lost load where the case has none, as a multiple of its highest cost.
_ABOVE_ANY_COST = 100


def is_planned(case: Case) -> bool:
    """Whether anything but the units' states links its steps."""
    return bool(case.has_store.any() or case.size("limit"))


def hourly_plan(case: Case, per_gw: Floats, solver: Solver) -> Arrays:
    """What the dispatch does with the stores and the limits."""
    if is_planned(case):
        return _plan(case, per_gw, solver)
    idle = dict.fromkeys(("output_mw", "pump_mw", "level_mwh"), np.zeros(case.max_mw.shape))
    return idle | {"limit_used": case["limit_cover"]}


def _plan(case: Case, per_gw: Floats, solver: Solver) -> Arrays:
    return arrays_of(audited_dispatch(without_transitions(case), per_gw, solver))


def cut_to(case: Case, steps: slice, per_gw: Floats, solver: Solver) -> Case:
    """`per_gw` is the conjecture, by firm and by step of the whole case. Limits, and the budgets of
    hydro with no reservoir, keep their share by hours."""
    if steps == slice(0, case.size("step")):
        return case
    part, follows = stretch(case, steps), ends_as_planned(case, steps)
    if not follows.any():
        return part
    # A fault in the part itself is told in the user's terms, and not in the plan's.
    refuse_if_plainly_infeasible(part.setting(follows, final_mwh=0))
    rest = slice(steps.start, None)
    level = _planned_levels(stretch(case, rest), part.size("step"), per_gw[:, rest], solver)
    return part.replace(
        initial_mwh=np.where(follows & case["cyclic"], level[:, -1], case["initial_mwh"]),
        final_mwh=np.where(follows, level[:, part.size("step") - 1].clip(0), case["final_mwh"]),
        cyclic=case["cyclic"] & ~follows,
    )


def ends_as_planned(case: Case, steps: slice) -> Flags:
    """By unit. Storage that returns to where it began does so within any stretch."""
    is_slow = water.has_level(case) & (case["final_mwh"] != case["initial_mwh"]) & ~case["cyclic"]
    return np.asarray((water.is_reservoir(case) | is_slow) & (steps.stop < case.size("step")))


def _planned_levels(case: Case, until: int, per_gw: Floats, solver: Solver) -> Floats:
    """An hour that cannot be served does not stop a run that ends before it."""
    try:
        return _plan(case, per_gw, solver)["level_mwh"]
    except InfeasibleError:
        if case.is_shedding.any():
            raise
    highest = marginal_cost(case, case.max_mw)
    lossy = case.with_voll(_ABOVE_ANY_COST * max(float(highest.max()), 100.0))
    is_barred = lossy.is_shedding[:, None] & (np.arange(case.size("step")) < until)
    lossy = lossy.replace(availability=lossy["availability"] * ~is_barred)
    plan = _plan(lossy, np.pad(per_gw, ((0, 1), (0, 0))), solver)
    return plan["level_mwh"][: case.size("unit")]
