"""A fleet whose past is a mixture of schedules, so that a unit goes on as several parts."""

from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.market.hull.search import HullSearch
from tanteo.system.case import Case
from tanteo.system.dynamics import held_by_initial_state
from tanteo.system.window import State


@dataclass(frozen=True)
class Parts:
    """By part. The weights of a unit's parts sum to 1."""

    units: Ints
    weight: Floats
    state: State

    @classmethod
    def whole(cls, state: State) -> "Parts":
        count = state.initial_mw.size
        return cls(np.arange(count), np.ones(count), state)

    def after(self, search: HullSearch) -> "Parts":
        """After the first step of the mixture that clears the market."""
        case, master, solution = search.lagrangian.case, search.master, search.unconfined()
        output, pump = (master.convex_values(solution, name)[:, 0] for name in ("output", "pump"))
        rows: list[tuple[float, ...]] = [
            (at, 1.0, output[at] - pump[at], 0.0, 1.0) for at in master.convex_units.tolist()
        ]
        rows += [(at, weight, *schedule[:, 0]) for at, weight, schedule in master.mixture(solution)]
        places, weight, output, reserve, on = np.array(rows, float).T
        at = places.astype(int)
        done = {"output_mw": output, "reserve_mw": reserve, "on": on, "pump_mw": pump[at]}
        fleet = case.only(at)
        state = self.state.only(at).after_step(fleet, 0, done)
        keys = np.column_stack([self.units[at], *_what_matters(fleet.replace(**state.variables))])
        _, first, group = np.unique(keys.round(7), return_index=True, return_inverse=True, axis=0)
        joined = np.bincount(group.ravel(), weight).round(12)
        return Parts(self.units[at][first], joined.astype(float), state.only(first))


def _what_matters(case: Case) -> list[Floats]:
    """Of each initial state. Parts that agree in these have the same future, and are joined."""
    coldest = np.where(np.isfinite(case["tier_hours"]), case["tier_hours"], 0).max(axis=1)
    longest_off = np.maximum(case["min_down_hours"], coldest)
    return [
        np.sign(case["initial_hours"]),
        case["initial_hours"].clip(-longest_off, case["min_up_hours"]),
        case["initial_mw"] * case.has_ramps,
        held_by_initial_state(case)[0][:, 0] * 1.0,
    ]
