"""A stretch of a chronology as a case of its own, and the state that it begins in."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.system.case import Case
from tanteo.system.inflows import inflow_mw
from tanteo.system.schema import VARIABLES
from tanteo.system.water import by_span, by_step, has_level, is_storage, level_limits, water_used_mw


@dataclass(frozen=True)
class State:
    """By unit, at the start of a step. All but the last are variables of a case."""

    READS: ClassVar = ("on", "output_mw", "pump_mw", "reserve_mw")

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
        stated = {name: case[name] for name in cls.__dataclass_fields__ if name in VARIABLES}
        return cls(**stated, budget_mwh=budgets)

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

    def after(self, case: Case, steps: slice, done: Mapping[str, Floats]) -> "State":
        """`done` has the variables that this `READS`, by unit and by each of those steps."""
        hours, last = case.timeline.hours[steps], steps.stop - 1
        on = (done["on"] > 0.5) & ~case.has_store[:, None]
        is_on = on[:, -1]
        holds = np.logical_and.accumulate((on == is_on[:, None])[:, ::-1], axis=1)[:, ::-1]
        goes_on = holds[:, 0] & (is_on == (self.initial_hours > 0))
        age = holds @ hours + np.where(goes_on, abs(self.initial_hours), 0)
        used = water_used_mw(case, done)
        unspilt = self.initial_mwh[:, None] + ((inflow_mw(case)[:, steps] - used) * hours).cumsum(1)
        spilt = np.fmax(unspilt - level_limits(case)[1][:, steps], 0).max(axis=1)
        return State(
            np.where(is_on, age, -age),
            done["output_mw"][:, -1].clip(0, case["capacity_mw"]) * is_on,
            done["reserve_mw"][:, -1] * is_on,
            case.min_mw[:, last],
            case.max_mw[:, last],
            (unspilt[:, -1] - spilt).clip(0) * has_level(case),
            self.final_mwh,
            self.spending(case, steps, used).budget_mwh,
        )

    def after_step(self, case: Case, at: int, done: Mapping[str, Floats]) -> "State":
        """The same for one step, by unit."""
        return self.after(
            case, slice(at, at + 1), {name: done[name][:, None] for name in self.READS}
        )


def stretch(case: Case, steps: slice) -> Case:
    """These steps alone, with their share of each inflow. A store with no service in them has no
    final level to reach."""
    part = Case(case.data.isel(step=steps))
    even = case["inflow_mwh"] / case.timeline.hours.sum()
    return part.replace(
        inflow_mwh=even * part.timeline.hours.sum(),
        final_mwh=np.where(part["in_service"].any(axis=1), part["final_mwh"], part["initial_mwh"]),
        budget=part["budget"] - part["budget"].min(axis=1, keepdims=True),
    )


def with_cyclic_levels_fixed(case: Case, day_ahead: Mapping[Any, Any]) -> Case:
    """Once the day has begun, cyclic storage has the level that it chose, and must return to it."""
    level, is_cyclic = np.asarray(day_ahead["level_mwh"])[:, -1], case["cyclic"]
    most = case["max_level_mwh"].copy()
    most[is_cyclic & is_storage(case), -1] = level[is_cyclic & is_storage(case)]
    ends = {name: np.where(is_cyclic, level, case[name]) for name in ("initial_mwh", "final_mwh")}
    return case.replace(**ends, max_level_mwh=most, cyclic=np.zeros_like(is_cyclic))


def window_case(case: Case, edges: Ints, state: State) -> Case:
    """Each step is named for its first short step, and has the demand of its last."""
    hours = np.add.reduceat(case.timeline.hours[: edges[-1]], edges[:-1])
    steps = {"step": case["step"][edges[:-1]], "hours": ("step", hours)}
    window = Case(case.data.isel(step=edges[1:] - 1).assign_coords(steps))
    budget = window["budget"]
    left = by_step(budget, state.budget_mwh) / by_step(budget, by_span(budget, hours))
    inflow = np.where(has_level(window)[:, None], window["inflow_mw"], left)
    return window.replace(**state.variables, inflow_mw=inflow)
