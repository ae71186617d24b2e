"""A chronology with its transitions left out, which makes it one convex problem."""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.couplings import without_limits
from tanteo.system.measures import weighs
from tanteo.system.schema import RAMPS, VARIABLES

_OF_TRANSITIONS = (
    *RAMPS,
    *("shutdown_headroom_mw", "min_up_hours", "min_down_hours", "shutdown_cost", "tier_cost"),
    *("initial_hours", "initial_mw", "initial_reserve_mw", "initial_floor_mw"),
    "initial_ceiling_mw",
)


def without_transitions(case: Case) -> Case:
    """With no start-up or shut-down cost, minimum time, ramp, initial state or limit on starts."""
    blank = {
        name: np.full(case[name].shape, VARIABLES[name].default, float) for name in _OF_TRANSITIONS
    }
    counts_starts = weighs(case, "start")
    case = case.replace(
        **blank,
        tier_hours=np.where(np.arange(case.size("tier")), np.inf, case["tier_hours"]),
        limit_weight=case["limit_weight"] * ~counts_starts,
    )
    return without_limits(case, counts_starts) if counts_starts.any() else case


def without_states(case: Case) -> tuple[Case, Floats]:
    """For a case without transitions. Most units are then on just enough to give their output,
    u = p / (a·capacity), so they need no state: the minimum cannot bind, and the no-load cost is
    one for each MWh. Returns that too, by unit and step."""
    holds_reserve = case.has_reserve & (case["max_reserve_mw"] > 0)
    is_counted = case["limit_weight"][:, weighs(case, "on")].any(axis=1)
    is_plain = (case["kind"] == "thermal") & ~case["must_run"] & (case["no_load_cost"] >= 0)
    is_plain &= ~(holds_reserve | is_counted | case["block_mw"].any(axis=1))
    per_mwh = (case["no_load_cost"] * is_plain)[:, None] / np.where(case.max_mw > 0, case.max_mw, 1)
    return case.setting(is_plain, min_mw=0, no_load_cost=0), per_mwh
