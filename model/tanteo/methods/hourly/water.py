"""The water that the plan on load levels gives to each hour.

A unit with budgets gets an allowance for each step, which takes the place of its inflow. A unit
with a level gets a level to leave behind. Using less leaves more for the next window.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import InfeasibleError, log
from tanteo.common.messages import quietly
from tanteo.inputs.reduce import reduce
from tanteo.methods.equilibrium.relaxed import clear_relaxed
from tanteo.solvers.settings import SolverSettings
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.feasibility import least_water_mw
from tanteo.system.inflows import inflow_mw
from tanteo.system.reducing import level_means
from tanteo.system.window import begun


@dataclass(frozen=True)
class Plan:
    """`case` has the water as planned. By unit and step, `target_mwh` is the level to leave."""

    case: Case
    target_mwh: Floats
    allowed_mwh: Floats  # by unit, over the whole run
    record: Mapping[str, Any]


def plan_water(
    case: Case, per_gw: Floats, calendar: Mapping[str, Any], settings: SolverSettings
) -> Plan:
    """`calendar` has the keywords of `reduce`."""
    hours, inflow = case.timeline.hours, inflow_mw(case)
    case = water.with_water_limits_kept(case)
    record: Mapping[str, Any] = {"solvers": "", "warnings": ""}
    used, spilt, period = inflow, inflow[:, :1] * 0, case.timeline.period
    if (case["kind"] == "hydro").any():
        with quietly():  # what load levels leave out, the windows put back
            levels = reduce(case, **calendar)
        step = levels["hour_step"]
        try:
            relaxed = clear_relaxed(levels, level_means(per_gw, hours, step), settings)
        except InfeasibleError:
            log.warning(
                "The case has no schedule on load levels, so the water cannot be planned. Each "
                "window has the water that arrives in its hours."
            )
        else:
            found = {name: relaxed[name].values for name in ("output_mw", "pump_mw", "level_mwh")}
            used, spilt = water.water_used_mw(levels, found)[:, step], _spilt(levels, found)
            period, record = levels.timeline.period[step], relaxed.attrs
            cycles = case["cyclic"] & _is_reservoir(case)
            case = begun(case, found, cycles)
    is_reservoir = _is_reservoir(case)
    kept = _without_spill(case, spilt, period)
    allowance = _allowance(case, used, period)
    planned = case.replace(
        inflow_mw=np.where(water.has_level(case)[:, None], kept, allowance),
        inflow_mwh=case["inflow_mwh"] * 0,
    )
    target = _targets(planned, used) * is_reservoir[:, None]
    drawn = (case["initial_mwh"] - target[:, -1]) * is_reservoir
    return Plan(planned, target, planned["inflow_mw"] @ hours + drawn, record)


def _is_reservoir(case: Case) -> Flags:
    return water.has_level(case) & ~water.is_storage(case)


def _spilt(levels: Case, plan: Mapping[str, Floats]) -> Floats:
    """By unit and period."""
    time, level = levels.timeline, np.nan_to_num(plan["level_mwh"])
    ends = level[:, [steps[0] for steps in time.period_steps]]
    first = np.where(levels["cyclic"], ends[:, -1], levels["initial_mwh"])
    used = time.mean_by_period(water.water_used_mw(levels, plan)) * np.bincount(
        time.period, time.hours
    )
    spilt = levels["inflow_mwh"] - used - np.diff(ends, prepend=first[:, None])
    return np.asarray(spilt.clip(0) * _is_reservoir(levels)[:, None])


def _totals(case: Case, mw: Floats, span: Ints) -> Floats:
    """By unit and step: the energy of the step's whole span."""
    span = np.broadcast_to(span, mw.shape)
    return water.by_step(span, water.by_span(span, mw * case.timeline.hours))


def _share(part: Floats, whole: Floats) -> Floats:
    return np.asarray(part / np.where(whole > 1e-9, whole, np.inf))


def _without_spill(case: Case, spilt: Floats, period: Ints) -> Floats:
    """A reservoir's inflow less what the plan spills, unless its limits then fail."""
    inflow = inflow_mw(case)
    if not (spilt > 1e-6).any():
        return inflow
    spare = (inflow - case.min_mw).clip(0)
    lost = spare * _share(spilt[:, period], _totals(case, spare, period)).clip(max=1)
    highest = water.stored_levels(case, least_water_mw(case) + lost)
    falls_short = (highest < water.level_limits(case)[0] - 1e-6).any(axis=1, keepdims=True)
    return np.asarray(inflow - lost * ~falls_short)


def _allowance(case: Case, used: Floats, period: Ints) -> Floats:
    """The plan's use, scaled to fit budgets that are not its periods. Only the water beyond the
    least flow is scaled, so that flow is always covered."""
    least, budget = least_water_mw(case), case["budget"]
    spare, wanted = inflow_mw(case) - least, used - least
    taken = _share(_totals(case, wanted, period), _totals(case, spare, period)).clip(0, 1)
    total = _totals(case, spare * taken, budget).clip(0, _totals(case, spare, budget).clip(0))
    shape = wanted.clip(0) + 1e-9
    return np.asarray(least + shape * total / _totals(case, shape, budget))


def _targets(case: Case, used: Floats) -> Floats:
    """The plan's levels, raised to those from which every later limit can still be met."""
    hours, (least, most) = case.timeline.hours, water.level_limits(case)
    planned = case["initial_mwh"][:, None] + ((case["inflow_mw"] - used) * hours).cumsum(axis=1)
    rise = ((case["inflow_mw"] - least_water_mw(case)) * hours).cumsum(axis=1)
    needed = rise + np.maximum.accumulate((least - rise)[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(np.fmin(np.maximum(planned, needed), most))
