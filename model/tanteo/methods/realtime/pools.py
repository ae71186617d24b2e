"""Wind and sun as one unit for each bus and cost, which makes each step's models far smaller.

Such units only offer a range of output, and no step of theirs bears on another. So a pool has the
same costs and prices as its members, and its output is shared among them once the day is over.
"""

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.market.schedule import Arrays
from tanteo.results.variables import SCHEDULE
from tanteo.system.case import Case
from tanteo.system.costs import cost_factor, shutdown_cost, variable_cost
from tanteo.system.dynamics import outages
from tanteo.system.effort import is_large_chronology
from tanteo.system.pooling import Pooling, is_plain


def _has_no_memory(case: Case) -> Flags:
    """By unit: it is plain, and neither pays nor waits for a start or a stop."""
    is_free = (case.cold_start_cost == 0) & ~shutdown_cost(case).any(axis=1)
    return np.asarray(is_plain(case) & is_free & (case["min_down_hours"] == 0))


class Pools:
    """`fleet` and `markup` are by pool. Any other unit is a pool of one, as is every unit of a
    small case, whose ties are then broken among all of them at once."""

    def __init__(self, case: Case, markup: Floats) -> None:
        may_join = _has_no_memory(case) & ~case.is_shedding & (case["capacity_mw"] > 0)
        pooling = Pooling(case, may_join & is_large_chronology(case), cost_factor(case), markup)
        self._pool, self._total = pooling.pool_of_unit, pooling.total
        self._is_shared = pooling.sizes > 1
        self.markup = markup[pooling.leaders]
        self.fleet = pooling.fleet(self._is_shared) if self._is_shared.any() else case

    def joined(self, schedule: Arrays) -> Arrays:
        """From units to pools."""
        joined = schedule | {n: self._total(schedule[n]) for n in _by_unit(schedule)}
        return joined | {name: joined[name].clip(max=1) for name in ("on", "start")}

    def shared(self, case: Case, schedule: Arrays, sold: Arrays) -> Arrays:
        """From pools to the units of `case`, each as near as can be to what it `sold`."""
        whole = schedule | {name: schedule[name][self._pool] for name in _by_unit(schedule)}
        if not (members := self._is_shared[self._pool]).any():
            return whole
        output = self._nearest(case, schedule["output_mw"], sold["output_mw"])
        on = ~outages(case) * 1.0
        by_member = {
            "output_mw": output,
            "unit_cost": output * variable_cost(case) * case.timeline.hours * cost_factor(case),
            "on": on,
            "start": np.diff(on, prepend=case["initial_hours"][:, None] > 0).clip(0),
        }
        return whole | {n: np.where(members[:, None], by_member[n], whole[n]) for n in by_member}

    def _nearest(self, case: Case, total: Floats, target: Floats) -> Floats:
        """The least Σ (p − target)² / capacity moves each unit by one share of its capacity, as
        far as its limits allow. That share is found by bisection."""
        low, high = np.full(total.shape, -1.0), np.ones(total.shape)
        for _ in range(60):
            share = (low + high) / 2
            moved = target + share[self._pool] * case["capacity_mw"][:, None]
            output: Floats = moved.clip(case.min_mw, case.max_mw)
            is_short = self._total(output) < total
            low, high = np.where(is_short, share, low), np.where(is_short, high, share)
        return output


def _by_unit(schedule: Arrays) -> list[str]:
    return [name for name in schedule if SCHEDULE[name].dimensions[0] == "unit"]
