"""A stretch of a chronology as a case of its own, and the state that it begins in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.system.case import Case
from tanteo.system.inflows import inflow_mw
from tanteo.system.schema import VARIABLES
from tanteo.system.water import by_span, by_step, has_level, level_limits, water_used_mw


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


def stretch(case: Case, steps: slice) -> Case:
    """These steps alone, with their share of each inflow."""
    part = Case(case.data.isel(step=steps))
    even = case["inflow_mwh"] / case.timeline.hours.sum()
    return part.replace(
        inflow_mwh=even * part.timeline.hours.sum(),
        budget=part["budget"] - part["budget"].min(axis=1, keepdims=True),
    )


def left_by(case: Case, schedule: Mapping[str, Floats], steps: int) -> dict[str, Floats]:
    """The initial values of what follows so many steps of a schedule."""
    on, last = (schedule["on"][:, :steps] > 0.5) & ~case.is_hydro[:, None], steps - 1
    is_on, initial = on[:, last], case["initial_hours"]
    holds = np.logical_and.accumulate((on == is_on[:, None])[:, ::-1], axis=1)[:, ::-1]
    age = holds @ case.timeline.hours[:steps]
    age += np.where(holds[:, 0] & (is_on == (initial > 0)), abs(initial), 0)
    return {
        "initial_hours": np.where(is_on, age, -age),
        "initial_mw": schedule["output_mw"][:, last].clip(0, case["capacity_mw"]) * is_on,
        "initial_reserve_mw": schedule["reserve_mw"][:, last] * is_on,
        "initial_floor_mw": case.min_mw[:, last],
        "initial_ceiling_mw": case.max_mw[:, last],
        "initial_mwh": np.nan_to_num(schedule["level_mwh"][:, last]).clip(0),
    }


def begun(case: Case, day_ahead: Mapping[Any, Any], units: Flags | bool = True) -> Case:
    """Once the day has begun, cyclic storage has the level that it chose, and must return to it."""
    level, is_cyclic = np.asarray(day_ahead["level_mwh"])[:, -1], case["cyclic"] & units
    most = case["max_level_mwh"].copy()
    most[is_cyclic, -1] = level[is_cyclic]
    ends = {name: np.where(is_cyclic, level, case[name]) for name in ("initial_mwh", "final_mwh")}
    return case.replace(**ends, max_level_mwh=most, cyclic=case["cyclic"] & ~is_cyclic)


def window_case(case: Case, edges: Ints, state: State) -> Case:
    """Each step is named for its first short step, and has the demand of its last."""
    hours = np.add.reduceat(case.timeline.hours[: edges[-1]], edges[:-1])
    steps = {"step": case["step"][edges[:-1]], "hours": ("step", hours)}
    window = Case(case.data.isel(step=edges[1:] - 1).assign_coords(steps))
    budget = window["budget"]
    left = by_step(budget, state.budget_mwh) / by_step(budget, by_span(budget, hours))
    inflow = np.where(has_level(window)[:, None], window["inflow_mw"], left)
    return window.replace(**state.variables, inflow_mw=inflow)
