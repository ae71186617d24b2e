"""What one window hands to the next, and what the plan asks of it.

At its end, a window must leave each store, water budget and limit able to go on as the plan does.
It may use everything beyond that. Where on/off states put that out of reach, it comes as near as
it can, and later windows make it up.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import build_block
from tanteo.market.plan import SHARES, Plan
from tanteo.market.schedule import read_schedule, with_totals
from tanteo.methods.hourly.windows import Window
from tanteo.solvers.integer import Search
from tanteo.solvers.program import NoSolutionError, Program
from tanteo.solvers.solver import Solver
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.couplings import limit_spans
from tanteo.system.feasibility import least_water_mw
from tanteo.system.inflows import inflow_mw
from tanteo.system.measures import weighs
from tanteo.system.window import State, stretch

_NEAR_ENOUGH = 1e-4


class Passage:
    def __init__(self, case: Case, plan: Plan, may_fall_short: Flags) -> None:
        """`may_fall_short` is by unit: its final level is only the plan's, and not the user's."""
        self.case, self._state = water.with_water_limits_kept(case), State.of(case)
        self._limit_used = np.zeros(case["limit_cover"].shape)
        hours, planned_mw = case.timeline.hours, water.water_used_mw(case, plan)
        # The plan counts no starts. A window may take all that are left, and makes its share.
        counts_starts = weighs(case, "start")[:, None]
        due = np.nan_to_num(case["limit_min_per_hour"], neginf=0.0) * hours
        planned = [np.where(counts_starts, each, plan["limit_used"]) for each in (due, 0.0)]
        self._planned = _Later(_backing_reserve(case, plan), planned_mw, planned_mw, planned)
        case = case.setting(may_fall_short, final_mwh=0)
        self._possible = _Later(case, least_water_mw(case), case.max_mw, [None, due * 0])

    def cases_for(self, window: Window) -> tuple[Case, Case]:
        """The window as the plan would have it, and as it must be for the rest to be possible."""
        case = stretch(self.case, window.steps).replace(**self._state.variables)
        case = case.replace(inflow_mw=inflow_mw(case), inflow_mwh=case["inflow_mwh"] * 0)
        wanted, possible = (
            later.leaving(case, window, self._state.budget_mwh, self._limit_used)
            for later in (self._planned, self._possible)
        )
        return wanted, possible

    def move_on(self, window: Window, schedule: Mapping[str, Floats]) -> None:
        kept = {name: schedule[name][:, : window.kept] for name in State.READS}
        self._state = self._state.after(self.case, slice(window.first, window.last), kept)
        self._limit_used[:, window.first : window.last] = schedule["limit_used"][:, : window.kept]


def _backing_reserve(case: Case, plan: Plan) -> Case:
    """With levels no lower than the plan's reserve needs."""
    held_mw = plan.get("reserve_mw", 0.0) * water.needs_water_for_reserve(case)[:, None]
    return case.replace(
        min_level_mwh=np.maximum(case["min_level_mwh"], water.RESERVE_HOURS * held_mw)
    )


class _Later:
    """What the steps after a window need, if they use so much water and so much of each limit.

    `least_mw` is the water that they need, and `most_mw` what storage can be rid of. `limit_use`
    is what they count towards a minimum and a maximum, with None for as much as it takes.
    """

    def __init__(
        self, case: Case, least_mw: Floats, most_mw: Floats, limit_use: Sequence[Floats | None]
    ) -> None:
        self._case, self._limit_use, self._spans = case, limit_use, limit_spans(case)
        self._water_mwh = least_mw * case.timeline.hours
        floor, ceiling = water.level_limits(case)
        rise = ((inflow_mw(case) - least_mw) * case.timeline.hours).cumsum(axis=1)
        fall = (most_mw * case.timeline.hours).cumsum(axis=1)
        needed = rise + np.maximum.accumulate((floor - rise)[:, ::-1], axis=1)[:, ::-1]
        room = np.minimum.accumulate((ceiling + fall)[:, ::-1], axis=1)[:, ::-1] - fall
        self._floor = np.fmin(needed, ceiling) * water.has_level(case)[:, None]
        # A reservoir can spill what it has too much of.
        self._ceiling = np.where(water.is_storage(case)[:, None], room.clip(self._floor), np.inf)

    def leaving(self, case: Case, window: Window, budget_mwh: Floats, used: Floats) -> Case:
        """`budget_mwh` is what is left of each budget, and `used` of each limit so far."""
        end, hours = window.end, case.timeline.hours
        is_later = np.arange(self._case.size("step")) >= end
        budget, most = self._case["budget"], case["max_level_mwh"].copy()
        left = budget_mwh - water.by_span(budget, self._water_mwh * is_later)
        budget = budget[:, window.steps]
        # Rounding in the plan can leave a hair less than must flow, and solvers then disagree.
        must_flow = water.by_span(budget, least_water_mw(case) * hours)
        left = np.maximum(left[:, : must_flow.shape[1]], must_flow)
        even_mw = water.by_step(budget, left) / water.by_step(budget, water.by_span(budget, hours))
        most[:, -1] = np.minimum(most[:, -1], self._ceiling[:, end - 1])
        return case.replace(
            inflow_mw=np.where(water.has_level(case)[:, None], case["inflow_mw"], even_mw),
            final_mwh=self._floor[:, end - 1],
            max_level_mwh=most,
            **self._limits_left(window, is_later, used),
        )

    def _limits_left(self, window: Window, is_later: Flags, used: Floats) -> dict[str, Floats]:
        spans, cover = self._spans, self._case["limit_cover"]
        inside = np.zeros(is_later.size)
        inside[window.steps] = 1
        hours, (row, step) = spans.hours @ inside, spans.entries
        shares = {}
        for name, bound, later in zip(
            SHARES, (spans.least, spans.most), self._limit_use, strict=True
        ):
            left = bound - spans.totals(used)
            if later is None:
                left = np.where(spans.hours @ is_later > 0, np.minimum(left, 0), left)
            else:
                left -= spans.totals(later * is_later)
            shares[name] = self._case[name].copy()
            rate = left / np.where(hours > 0, hours, 1)
            shares[name][spans.subject[row], step] = rate[row] * cover[spans.subject[row], step]
        return {name: rates[:, window.steps] for name, rates in shares.items()}


def as_near_as_it_can(
    wanted: Case, possible: Case, most_shed_mw: Floats | None, solver: Solver
) -> Case | None:
    """The `wanted` window, with its ends moved as little as a schedule needs. None if even the
    `possible` one has none, or none that sheds so little, by shedding unit and step."""
    goal, hard = (build_block(case, slice(None), Conduct()).program for case in (wanted, possible))
    if most_shed_mw is not None:
        output, upper = hard.columns["output"], hard.upper.copy()
        most_mw = np.full(possible.max_mw.shape, np.inf)
        most_mw[possible.is_shedding] = most_shed_mw
        upper[output.places] = np.minimum(upper[output.places], output.pick(most_mw))
        goal, hard = (
            replace(program, upper=np.minimum(program.upper, upper)) for program in (goal, hard)
        )
    with suppress(NoSolutionError):
        search = Search(_least_miss(goal, hard), solver)
        search.run(_NEAR_ENOUGH, solver.clock.seconds_to_search / 3)
        if search.best:
            return _allowing(wanted, with_totals(possible, read_schedule(possible, search.best)))
    return None


def _least_miss(goal: Program, hard: Program) -> Program:
    """Within the `hard` bounds, the least sum by which those of the `goal` are missed."""
    matrix = sparse.vstack([goal.matrix, sparse.eye_array(goal.cost.size)], format="csr")
    (low, high), (lowest, highest) = (
        (np.append(each.row_lower, each.lower), np.append(each.row_upper, each.upper))
        for each in (goal, hard)
    )
    differs = np.flatnonzero((low != lowest) | (high != highest))
    flat = replace(hard, cost=hard.cost * 0, curvature=hard.curvature * 0, offset=0.0)
    program = flat.with_rows(matrix[differs], low[differs], high[differs])
    missed = sparse.eye_array(program.row_lower.size, format="csc")[:, hard.row_lower.size :]
    return program.with_columns(sparse.hstack([missed, -missed]), 1.0, 0.0, np.inf)


def _allowing(case: Case, schedule: Mapping[str, Floats]) -> Case:
    """With each of its ends widened to what this schedule reaches."""
    hours, budget = case.timeline.hours, case["budget"]
    level, most = np.nan_to_num(schedule["level_mwh"][:, -1]), case["max_level_mwh"].copy()
    most[:, -1] = np.maximum(most[:, -1], level)
    over_mwh = water.by_span(
        budget, (water.water_used_mw(case, schedule) - case["inflow_mw"]) * hours
    )
    more_mw = water.by_step(budget, over_mwh.clip(0)) / water.by_step(
        budget, water.by_span(budget, hours)
    )
    spans, shares = limit_spans(case), {name: case[name].copy() for name in SHARES}
    (row, step), used = spans.entries, spans.totals(schedule["limit_used"])
    at, is_hard = (spans.subject[row], step), np.isinf(spans.penalty)
    for name, beyond in zip(
        SHARES, ((used - spans.least).clip(max=0), (used - spans.most).clip(0)), strict=True
    ):
        shares[name][at] += (is_hard * beyond / spans.total_hours)[row] * case["limit_cover"][at]
    return case.replace(
        inflow_mw=case["inflow_mw"] + more_mw * ~water.has_level(case)[:, None],
        final_mwh=np.minimum(case["final_mwh"], level),
        max_level_mwh=most,
        **shares,
    )
