"""The limits that are in force, as the audit reads them for itself."""

import numpy as np

from tanteo.system.case import Case
from tanteo.system.schema import RAMPS


def in_force(case: Case) -> Case:
    """On load levels there are no minimum times, ramps, warm starts or initial state."""
    if case.timeline.is_chronological:
        return case
    is_first = np.arange(case.size("tier")) == 0
    tiers = case.replace(
        tier_hours=np.where(is_first, case["tier_hours"], np.inf),
        tier_cost=case["tier_cost"].max(axis=1, keepdims=True) * is_first,
    )
    free = {"min_up_hours": 0, "min_down_hours": 0, "initial_hours": -np.inf, "initial_mw": np.nan}
    unlimited = dict.fromkeys((*RAMPS, "shutdown_headroom_mw"), np.inf)
    return tiers.setting(np.ones(case.size("unit"), bool), **free, **unlimited)
