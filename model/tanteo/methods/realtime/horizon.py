"""What is seen at one step of a rolling day: a window, and the state that it begins in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.inputs.actual import Actual
from tanteo.system.case import Case
from tanteo.system.inflows import inflow_mw
from tanteo.system.schema import VARIABLES
from tanteo.system.timeline import MOMENT
from tanteo.system.water import (
    by_span,
    by_step,
    has_level,
    level_limits,
    water_used_mw,
    with_water_limits_kept,
)

NEAR_HOURS = 1.0  # short steps are kept this far ahead, and on to the end of a forecast step


@dataclass(frozen=True)
class State:
    """By unit, at the start of a step. All but the last are variables of a case."""

    initial_hours: Floats
    initial_mw: Floats
    initial_reserve_mw: Floats
    initial_floor_mw: Floats
    initial_ceiling_mw: Floats
    initial_mwh: Floats
    final_mwh: Floats
    budget_mwh: Floats  # what is left of each of the unit's budgets

    @classmethod
    def of(cls, case: Case) -> "State":
        budgets = by_span(case["budget"], inflow_mw(case) * case.timeline.hours)
        own = {name: case[name] for name in cls.__dataclass_fields__ if name in VARIABLES}
        return cls(**own, budget_mwh=budgets)

    @property
    def variables(self) -> dict[str, Floats]:
        return {name: values for name, values in vars(self).items() if name in VARIABLES}

    def spending(self, case: Case, steps: slice, used_mw: Floats) -> "State":
        """With this water, by unit and by each of those steps, taken out of the budgets."""
        left, units = self.budget_mwh.copy(), np.arange(len(used_mw))[:, None]
        np.add.at(left, (units, case["budget"][:, steps]), -used_mw * case.timeline.hours[steps])
        return replace(self, budget_mwh=left)

    def only(self, units: Ints) -> "State":
        return State(*(values[units] for values in vars(self).values()))

    def after(self, case: Case, at: int, step: Mapping[str, Floats]) -> "State":
        """`step` has each unit's `on`, `output_mw`, `pump_mw` and `reserve_mw` in step `at`."""
        hours = case.timeline.hours[at]
        is_on = (step["on"] > 0.5) & ~case.is_hydro
        age = np.where(is_on == (self.initial_hours > 0), abs(self.initial_hours), 0) + hours
        used = water_used_mw(case, step)
        level = self.initial_mwh + hours * (inflow_mw(case)[:, at] - used)
        return State(
            np.where(is_on, age, -age),
            step["output_mw"].clip(0, case["capacity_mw"]) * is_on,
            step["reserve_mw"] * is_on,
            case.min_mw[:, at],
            case.max_mw[:, at],
            np.minimum(level, level_limits(case)[1][:, at]) * has_level(case),
            self.final_mwh,
            self.spending(case, slice(at, at + 1), used[:, None]).budget_mwh,
        )


class Day:
    """A case on the actual demand's steps, which are called short steps here.

    A window is given by its `edges`: the first short step of each of its own steps, and
    then its end.
    """

    def __init__(self, forecast: Case, markup: Floats, actual: Actual) -> None:
        self.actual, self.hours = actual, actual.hours
        self.markup = markup[:, actual.forecast_step]
        steps = {"step": actual.labels, "hours": ("step", actual.hours, {"units": "h"})}
        whole = Case(forecast.data.isel(step=actual.forecast_step).assign_coords(steps))
        whole = _with_levels_at_ends(whole, np.diff(actual.forecast_step, append=-1) != 0)
        self.case = whole.with_demand(actual.demand_mw)
        self.forecast = with_water_limits_kept(whole).replace(
            inflow_mw=inflow_mw(whole), inflow_mwh=whole["inflow_mwh"] * 0
        )
        self._is_first = np.diff(actual.forecast_step, prepend=-1) > 0
        self._is_last = np.roll(self._is_first, -1)
        # A unit must reach a new limit by the first short step of it, not by the end of the hour.
        limits = np.vstack([self.case.min_mw, self.case.max_mw])[np.tile(self.case.has_ramps, 2)]
        is_new_limit = abs(np.diff(limits, prepend=limits[:, :1])).sum(axis=0) > 0
        self._is_always_edge = self._is_first | np.append(False, is_new_limit[:-1])
        self._is_staircase = not np.diff(actual.demand_mw)[:, ~self._is_first[1:]].any()

    @property
    def forecast_edges(self) -> Ints:
        return np.append(np.flatnonzero(self._is_first), self.hours.size)

    def edges(self, now: int, back: int = 0, ahead: int | None = None) -> Ints:
        """Short steps up to the near future, and the forecast's own beyond it."""
        parent, begins = self.actual.forecast_step, self.case.timeline.begins
        is_near = parent <= parent[begins < begins[now] + NEAR_HOURS - MOMENT][-1]
        edges = np.append(np.flatnonzero(is_near | self._is_always_edge), parent.size)
        return edges[max(now - back, 0) : None if ahead is None else now + ahead + 2]

    def known(self, now: int) -> Case:
        """Demand is actual up to `now`, and forecast after it.

        Held flat, the forecast would ask for an hour's change in one short step. So it runs in
        straight lines from the present, and reaches each later value by the end of its step, as
        the day-ahead ramps do. It stays flat only if the actual demand is itself a staircase.
        """
        steps, parent = np.arange(self.hours.size), self.actual.forecast_step
        demand = np.where(steps <= now, self.case["demand_mw"], self.forecast["demand_mw"])
        if not self._is_staircase:
            ends = np.cumsum(self.hours)
            is_given = (steps <= now) | (self._is_last & (parent > parent[now]))
            demand = np.array([np.interp(ends, ends[is_given], own[is_given]) for own in demand])
        return self.forecast.with_demand(demand)


def _with_levels_at_ends(case: Case, is_end: Flags) -> Case:
    """A reservoir's limits are for the end of a forecast step, and not for the way there."""
    return case.replace(
        min_level_mwh=np.where(is_end, case["min_level_mwh"], 0),
        max_level_mwh=np.where(is_end, case["max_level_mwh"], np.inf),
    )


def begun(case: Case, day_ahead: Mapping[Any, Any]) -> Case:
    """Once the day has begun, cyclic storage has the level that it chose, and must return to it."""
    level, is_cyclic = np.asarray(day_ahead["level_mwh"])[:, -1], case["cyclic"]
    most = case["max_level_mwh"].copy()
    most[is_cyclic, -1] = level[is_cyclic]
    ends = {name: np.where(is_cyclic, level, case[name]) for name in ("initial_mwh", "final_mwh")}
    return case.replace(**ends, max_level_mwh=most, cyclic=is_cyclic & False)


def window_case(case: Case, edges: Ints, state: State) -> Case:
    """Each step is named for its first short step, and has the demand of its last."""
    hours = np.add.reduceat(case.timeline.hours[: edges[-1]], edges[:-1])
    steps = {"step": case["step"][edges[:-1]], "hours": ("step", hours)}
    window = Case(case.data.isel(step=edges[1:] - 1).assign_coords(steps))
    budget = window["budget"]
    left = by_step(budget, state.budget_mwh) / by_step(budget, by_span(budget, hours))
    inflow = np.where(has_level(window)[:, None], window["inflow_mw"], left)
    return window.replace(**state.variables, inflow_mw=inflow)


def spread(values: Floats, edges: Ints) -> Floats:
    """From the steps of a window to the short steps that they hold."""
    return np.repeat(values, np.diff(edges), axis=-1)
