"""The water that the plan on load levels allows to each hour.

For a unit with budgets, the allowance takes the place of its inflow. A reservoir keeps its inflow
and its levels, and has the allowance as one more limit. Using less leaves more for the next window.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tanteo.common.arrays import Floats, Ints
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
    """By unit and step. `needed_mwh` is the level from which every later limit can be met."""

    case: Case
    allowance_mw: Floats
    needed_mwh: Floats
    record: Mapping[str, Any]


def plan_water(
    case: Case, per_gw: Floats, calendar: Mapping[str, Any], settings: SolverSettings
) -> Plan:
    """`calendar` has the keywords of `reduce`."""
    hours, inflow = case.timeline.hours, inflow_mw(case)
    case = water.with_water_limits_kept(case)
    record: Mapping[str, Any] = {"solvers": "", "warnings": ""}
    used, period = inflow, case.timeline.period
    if (case["kind"] == "hydro").any():
        try:
            with quietly():  # what load levels leave out, the windows put back
                levels = reduce(case, **calendar)
                step = levels["hour_step"]
                relaxed = clear_relaxed(levels, level_means(per_gw, hours, step), settings)
        except InfeasibleError:
            log.warning(
                "The case has no schedule on load levels, so the water cannot be planned. Each "
                "window has the water that arrives in its hours."
            )
        else:
            found = {name: relaxed[name].values for name in ("output_mw", "pump_mw")}
            used, period = water.water_used_mw(levels, found)[:, step], levels.timeline.period[step]
            record = relaxed.attrs | {"warnings": _warnings_that_hold(relaxed.attrs["warnings"])}
    allowance = _allowance(case, used, period)
    case = _with_cycles_begun(case, allowance)
    planned = case.replace(
        inflow_mw=np.where(water.has_level(case)[:, None], inflow, allowance),
        inflow_mwh=case["inflow_mwh"] * 0,
    )
    return Plan(planned, allowance, _needed_levels(case), record)


def _warnings_that_hold(of_plan: str) -> str:
    """What storage burns is counted in the hours, and not on the plan's load levels."""
    kept = [line for line in of_plan.splitlines() if not line.startswith(water.BURNS)]
    for line in kept:
        log.warning(line)
    return "\n".join(kept)


def _with_cycles_begun(case: Case, allowance: Floats) -> Case:
    """A cyclic reservoir starts midway between the lowest and the highest level that suit the
    allowance, so that windows have room either way. Its least flow must be possible from there."""
    middle = np.mean(water.cycle_starts(case, allowance), axis=0)
    level = middle.clip(*water.cycle_starts(case, least_water_mw(case)))
    return begun(case, {"level_mwh": level[:, None]}, water.is_reservoir(case))


def _totals(case: Case, mw: Floats, span: Ints) -> Floats:
    """By unit and step: the energy of the step's whole span."""
    span = np.broadcast_to(span, mw.shape)
    return water.by_step(span, water.by_span(span, mw * case.timeline.hours))


def _allowance(case: Case, used: Floats, period: Ints) -> Floats:
    """The plan's use, scaled to fit budgets that are not its periods. Only the water beyond the
    least flow is scaled, so that flow is always covered."""
    least, has_level = least_water_mw(case), water.has_level(case)[:, None]
    spare, wanted = inflow_mw(case) - least, used - least
    planned, arrives = (_totals(case, own, period) for own in (wanted, spare))
    taken = (planned / np.where(arrives > 1e-9, arrives, np.inf)).clip(0, 1)
    span = np.where(has_level, period, case["budget"])
    of_budget = np.minimum(_totals(case, spare * taken, span), _totals(case, spare, span))
    total, shape = np.where(has_level, planned, of_budget).clip(0), wanted.clip(0) + 1e-9
    return np.asarray(least + shape * total / _totals(case, shape, span))


def _needed_levels(case: Case) -> Floats:
    least, most = water.level_limits(case)
    rise = ((inflow_mw(case) - least_water_mw(case)) * case.timeline.hours).cumsum(axis=1)
    needed = rise + np.maximum.accumulate((least - rise)[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(np.fmin(needed, most) * water.is_reservoir(case)[:, None])
