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
from tanteo.system.schema import RAMPS


def _is_plain(case: Case) -> Flags:
    is_plain = case.is_always_on & ~case.is_hydro & ~case.is_shedding
    is_plain &= ~case["block_mw"].any(axis=1) & ~shutdown_cost(case).any(axis=1)
    is_plain &= (case["max_reserve_mw"] == 0) | (not case.has_reserve)
    is_plain &= (case.cold_start_cost == 0) & (case["capacity_mw"] > 0)
    for name in ("quadratic_cost", "no_load_cost", "min_down_hours"):
        is_plain &= case[name] == 0
    return np.asarray(is_plain)


class Pools:
    """`fleet` and `markup` are by pool. Any other unit is a pool of one, as is every unit of a
    small case, whose ties are then broken among all of them at once."""

    def __init__(self, case: Case, markup: Floats) -> None:
        is_plain = _is_plain(case) & is_large_chronology(case)
        own = ~is_plain * (1 + np.arange(is_plain.size))
        factor = np.broadcast_to(cost_factor(case), markup.shape)
        keys = np.column_stack([own, case.bus_of_unit, variable_cost(case), factor, markup])
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True, axis=0)
        self._leaders, self._pool = np.unique(first[kind.ravel()], return_inverse=True)
        self._is_shared = np.bincount(self._pool) > 1
        self.markup = markup[self._leaders]
        self.fleet = self._pooled(case) if self._is_shared.any() else case

    def _total(self, by_unit: Floats) -> Floats:
        total = np.zeros((self._leaders.size, *by_unit.shape[1:]))
        np.add.at(total, self._pool, by_unit)
        return total

    def _pooled(self, case: Case) -> Case:
        shared, capacity = self._is_shared, self._total(case["capacity_mw"])
        fleet = case.only(self._leaders).setting(shared, **dict.fromkeys(RAMPS, np.inf))
        share = fleet["availability"].copy()
        share[shared] = self._total(case.max_mw)[shared] / capacity[shared, None]
        must_take = self._total(case["must_take_mw"])
        return fleet.replace(capacity_mw=capacity, availability=share, must_take_mw=must_take)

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
