"""What its water lets a hydro unit do."""

from collections.abc import Mapping

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.names import listing
from tanteo.system.case import Case

RESERVE_HOURS = 1.0  # for which reserve must be able to run


def reserve_limit(case: Case) -> Floats:
    """By unit and step. A hydro unit that cannot pump holds no more than its water could give."""
    needs_water = case.is_hydro & (case["pump_mw"] == 0)
    water = case["inflow_mwh"][:, case.timeline.period] / RESERVE_HOURS
    own, kept = np.where(needs_water[:, None], water, np.inf), case["water_reserve_mw"]
    return np.minimum(case["max_reserve_mw"][:, None], np.where(np.isnan(kept), own, kept))


def with_water_limits_kept(case: Case) -> Case:
    """So that they stay as they are when the case is cut up, or its water is shared out."""
    return case.replace(water_reserve_mw=reserve_limit(case))


def water_used_mw(case: Case, schedule: Mapping[str, Floats]) -> Floats:
    """out − efficiency·pump, by unit, and by step if the schedule is."""
    used = schedule["output_mw"].T + (1 - case["efficiency"]) * schedule["pump_mw"].T
    return np.asarray((used * case.is_hydro).T)


def borrowed_water(case: Case, schedule: Mapping[str, Floats]) -> str | None:
    """A warning, if a unit of a chronology generates with water that it pumps only later."""
    used = np.cumsum(water_used_mw(case, schedule) * case.timeline.hours, axis=1)
    is_early = used.max(axis=1) > case["inflow_mwh"].sum(axis=1) + 1e-6 * (1 + case["capacity_mw"])
    if case.timeline.wraps or not is_early.any():
        return None
    return (
        f"Storage is not tracked for {listing(case['unit'][is_early].tolist())}, which generates "
        "with water before it has pumped it. Give storage_mwh in the hydro table."
    )
