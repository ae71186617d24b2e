"""Like units as one, which makes a model smaller and leaves its costs and prices alone."""

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.system.borders import is_border
from tanteo.system.case import Case
from tanteo.system.costs import variable_cost
from tanteo.system.measures import limit_weights
from tanteo.system.schema import RAMPS, VARIABLES
from tanteo.system.service import in_service_mw

_LABELS = ("kind", "technology", "unit_bus", "unit_fuel", "fast_start")
_UNREAD = ("in_service", "in_service_from", "in_service_until", "repair_hours")
_DATA = [
    n for n, v in VARIABLES.items() if v.dimensions[0] == "unit" and n not in _LABELS + _UNREAD
]


def is_plain(case: Case) -> Flags:
    """By unit: it only offers a range of output at one cost, as wind and sun do."""
    plain = case.is_always_on & ~case.has_store & ~case["block_mw"].any(axis=1)
    plain &= (case["quadratic_cost"] == 0) & (case["no_load_cost"] == 0) & ~is_border(case)
    plain &= (case["max_reserve_mw"] == 0) | (not case.has_reserve)
    return np.asarray(plain)


def unit_data(case: Case) -> Floats:
    """A row for each unit. Identical units have equal rows, whatever they are called."""
    return np.column_stack([case[name].reshape(case.size("unit"), -1) for name in _DATA])


class Pooling:
    """Units share a pool if they `may_join` and have the same bus, variable cost, weight in each
    limit and row of each array in `alike_in`. Any other unit is a pool of one.

    Pools are in the order of their `leaders`, which are their first units.
    """

    def __init__(self, case: Case, may_join: Flags, *alike_in: Array) -> None:
        self._case = case
        apart = np.where(may_join & ~is_border(case), -1, np.arange(may_join.size))
        counted = case["limit_weight"], limit_weights(case).sum(axis=0).T
        keys = np.column_stack([apart, case.bus_of_unit, variable_cost(case), *counted, *alike_in])
        first: dict[bytes, int] = {}
        # As bytes NaN equals NaN, and adding 0 makes −0 equal 0.
        leader = [first.setdefault(key.tobytes(), unit) for unit, key in enumerate(keys + 0.0)]
        self.leaders, self.pool_of_unit = np.unique(leader, return_inverse=True)
        self.sizes = np.bincount(self.pool_of_unit)

    def total(self, by_unit: Floats) -> Floats:
        """By pool."""
        total = np.zeros((self.leaders.size, *by_unit.shape[1:]))
        np.add.at(total, self.pool_of_unit, by_unit)
        return total

    def fleet(self, is_merged: Flags) -> Case:
        """A unit for each pool. A pool that `is_merged`, which must be of plain units, becomes one
        as large as them all. Any other is its leader, for the caller to count `sizes` times."""
        case, by_step = self._case, is_merged[:, None]
        free = dict.fromkeys(RAMPS, np.inf) | {"tier_cost": 0, "min_down_hours": 0}
        fleet = case.only(self.leaders).setting(is_merged, **free)
        capacity = np.where(is_merged, self.total(case["capacity_mw"]), fleet["capacity_mw"])
        share = self.total(case.max_mw) / np.where(capacity > 0, capacity, 1)[:, None]
        service = self.total(in_service_mw(case)) / np.where(capacity > 0, capacity, 1)[:, None]
        return fleet.replace(
            in_service=np.where(by_step, service, fleet["in_service"]),
            capacity_mw=capacity,
            availability=np.where(by_step, share, fleet["availability"]),
            must_take_mw=np.where(by_step, self.total(case["must_take_mw"]), fleet["must_take_mw"]),
        )
