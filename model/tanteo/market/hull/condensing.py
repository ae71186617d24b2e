"""A smaller fleet with the same convex hull."""

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.market.lagrangian import Lagrangian
from tanteo.system.costs import variable_cost
from tanteo.system.schema import RAMPS, VARIABLES

_LABELS = ("kind", "technology", "unit_bus", "unit_fuel", "fast_start")
_DATA = [n for n, v in VARIABLES.items() if v.dimensions[0] == "unit" and n not in _LABELS]


def condensed(whole: Lagrangian) -> Lagrangian:
    """Identical units become one that counts several times. Those that only offer a range of
    output at one cost, as wind and sun do, become one larger unit for each cost and bus."""
    case, units = whole.case, whole.case.size("unit")
    is_plain = case.is_always_on & ~case.is_hydro & ~case["block_mw"].any(axis=1)
    is_plain &= (case["quadratic_cost"] == 0) & (case["no_load_cost"] == 0)
    is_plain &= (case["max_reserve_mw"] == 0) | (not case.has_reserve)
    offer = [case.bus_of_unit, variable_cost(case), whole.markup]
    data = np.column_stack([case[name].reshape(units, -1) for name in _DATA])
    is_alone = case.is_always_on & ~is_plain  # the master takes these whole, one by one
    keys = np.column_stack(
        [*offer, is_plain, is_alone * (1 + np.arange(units)), np.where(is_plain[:, None], 0, data)]
    )
    first: dict[bytes, int] = {}
    leader = np.array([first.setdefault(key.tobytes(), unit) for unit, key in enumerate(keys)])
    kept, group = np.unique(leader, return_inverse=True)

    def total(by_unit: Floats) -> Floats:
        summed = np.zeros((kept.size, *by_unit.shape[1:]))
        np.add.at(summed, group, by_unit)
        return summed

    fleet, is_pooled = case.only(kept), is_plain[kept]
    capacity = np.where(is_pooled, total(case["capacity_mw"]), fleet["capacity_mw"])
    pooled_share = total(case.max_mw) / np.where(capacity > 0, capacity, 1)[:, None]
    unlimited = dict.fromkeys(RAMPS, np.inf) | {"tier_cost": 0, "min_down_hours": 0}
    fleet = fleet.setting(is_pooled, **unlimited)
    fleet = fleet.replace(
        capacity_mw=capacity,
        availability=np.where(is_pooled[:, None], pooled_share, fleet["availability"]),
        must_take_mw=np.where(
            is_pooled[:, None], total(case["must_take_mw"]), fleet["must_take_mw"]
        ),
    )
    copies = np.where(is_pooled, 1.0, np.bincount(group))
    return Lagrangian(fleet, whole.markup[kept], whole.solver, copies)
