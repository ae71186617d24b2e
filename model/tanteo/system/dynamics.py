"""What ties a stage to those before it: minimum times, start-up tiers and the initial state.

None of it applies to load levels. Ask here for what is in force, and there it is nothing.
"""

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT

SLACK_MW = 1e-6


def minimum_hours(case: Case) -> tuple[Floats, Floats]:
    """By unit: the least time on after a start, and off after a stop."""
    applies = case.timeline.is_chronological
    return case["min_up_hours"] * applies, case["min_down_hours"] * applies


def warm_savings(case: Case) -> Floats:
    """By unit and tier: what a start in that tier saves on the coldest."""
    applies = np.isfinite(case["tier_hours"]) & case.timeline.is_chronological
    return np.asarray((case.cold_start_cost[:, None] - case["tier_cost"]) * applies)


def held_by_initial_state(case: Case) -> tuple[Flags, Flags]:
    """By unit and step: held on, and held off, by a minimum time or by reserve held before."""
    initial, (up, down) = case["initial_hours"][:, None], minimum_hours(case)
    elapsed = np.abs(initial) + case.timeline.begins + MOMENT
    held_on = (initial > 0) & (elapsed < up[:, None])
    reserve, headroom = case["initial_reserve_mw"], case["shutdown_headroom_mw"]
    held_on[:, 0] |= (reserve > 0) & (case["initial_mw"] + reserve > headroom + SLACK_MW)
    return held_on, (initial < 0) & (elapsed < down[:, None])
