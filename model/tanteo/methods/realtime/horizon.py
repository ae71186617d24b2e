"""What is seen at one step of a rolling day: a window, and the state that it begins in."""

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.inputs.actual import Actual
from tanteo.system.case import Case
from tanteo.system.inflows import inflow_mw
from tanteo.system.timeline import MOMENT
from tanteo.system.water import (
    with_water_limits_kept,
)

NEAR_HOURS = 1.0  # short steps are kept this far ahead, and on to the end of a forecast step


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
            demand = np.array(
                [np.interp(ends, ends[is_given], at_bus[is_given]) for at_bus in demand]
            )
        return self.forecast.with_demand(demand)


def _with_levels_at_ends(case: Case, is_end: Flags) -> Case:
    """A reservoir's limits are for the end of a forecast step, and not for the way there."""
    return case.replace(
        min_level_mwh=np.where(is_end, case["min_level_mwh"], 0),
        max_level_mwh=np.where(is_end, case["max_level_mwh"], np.inf),
    )


def spread(values: Floats, edges: Ints) -> Floats:
    """From the steps of a window to the short steps that they hold."""
    return np.repeat(values, np.diff(edges), axis=-1)


def units_in_use(case: Case, on: Floats) -> Ints:
    """The rest are off before and throughout, so they cost nothing and bear on no price."""
    is_used = on.any(axis=1) | (case["initial_hours"] > 0) | case.is_always_on
    return np.flatnonzero(is_used | ~is_used.any())  # a model needs some unit
