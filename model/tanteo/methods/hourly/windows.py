"""The windows of a run, each as a case that starts from what the last one left."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InputError
from tanteo.common.names import figure
from tanteo.methods.hourly.water import Plan
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT
from tanteo.system.window import begun, left_by, stretch


class Window(NamedTuple):
    """The steps from `first` to `last` are kept, and those on to `end` are its look-ahead."""

    first: int
    last: int
    end: int

    @property
    def kept(self) -> int:
        return self.last - self.first

    @property
    def steps(self) -> slice:
        return slice(self.first, self.end)


def windows_of(case: Case, window_hours: float, lookahead_hours: float) -> list[Window]:
    """A window has the steps that fit in it, and a look-ahead those that begin in it."""
    for name, given in (("window", window_hours), ("look-ahead", lookahead_hours)):
        if isinstance(given, bool) or not (isinstance(given, Real) and 0 <= given < math.inf):
            raise InputError(f"The {name} is {given!r:.60}; expected hours, 0 or more.")
    hours, begins = case.timeline.hours, case.timeline.begins
    if window_hours < hours.max() - MOMENT:
        raise InputError(
            f"The window of {window_hours:g} h is shorter than a step: time "
            f"{case['step'][hours.argmax()]} lasts {figure(hours.max())} h. Give a longer window."
        )
    ends, found, first = begins + hours, [], 0
    while first < hours.size:
        last = int(np.searchsorted(ends, begins[first] + window_hours + MOMENT, "right"))
        end = int(np.searchsorted(begins, ends[last - 1] + lookahead_hours - MOMENT))
        found.append(Window(first, last, max(end, last)))
        first = last
    return found


class Passage:
    """What one window hands to the next."""

    def __init__(self, plan: Plan) -> None:
        self._case, self._plan = plan.case, plan
        self._state: dict[str, Floats] = {}
        self._unused_mwh = np.zeros(plan.case.size("unit"))

    def case_for(self, window: Window) -> Case:
        case = stretch(self._case, window.steps).replace(**self._state)
        is_ahead, hours = np.arange(case.size("step")) >= window.kept, case.timeline.hours
        # The look-ahead has budgets of its own, so that the kept hours cannot borrow from it.
        budget = self._budgets(window.steps)
        budget = budget + is_ahead * (budget.max() + 1)
        budget = np.array([np.unique(own, return_inverse=True)[1] for own in budget])
        is_first = budget == 0
        allowance = self._plan.allowance_mw[:, window.steps]
        allowance = allowance + is_first * (self._unused_mwh / (is_first @ hours))[:, None]
        case = case.replace(
            budget=budget * (case["kind"] == "hydro")[:, None],
            inflow_mw=np.where(water.has_level(case)[:, None], case["inflow_mw"], allowance),
            final_mwh=case["final_mwh"] * (window.end == self._case.size("step")),
        )
        least, ends = case["min_level_mwh"].copy(), [window.kept - 1, -1]
        least[:, ends] = np.maximum(least, self._plan.needed_mwh[:, window.steps])[:, ends]
        limited = case.replace(min_level_mwh=least).data
        return Case(limited.assign(allowance_mw=(("unit", "step"), allowance)))

    def _budgets(self, steps: slice) -> Ints:
        """A reservoir's unused water never lapses, so it has one."""
        return np.asarray(self._case["budget"][:, steps] * ~water.has_level(self._case)[:, None])

    def move_on(self, window: Window, case: Case, schedule: Mapping[str, Floats]) -> None:
        if window.last == self._case.size("step"):
            return
        if case["cyclic"].any():
            self._case = begun(self._case, schedule)
        self._state = left_by(case, schedule, window.kept)
        budget = self._budgets(slice(window.first, window.last + 1))
        goes_on = (budget[:, :-1] == budget[:, -1:]) & (case["kind"] == "hydro")[:, None]
        unused = (case["allowance_mw"] - water.water_used_mw(case, schedule)) * case.timeline.hours
        self._unused_mwh = (unused[:, : window.kept] * goes_on).sum(axis=1).clip(0)
