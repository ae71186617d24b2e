"""The paper's method, window by window."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tanteo.audit.hourly import Seal, audit_window
from tanteo.common.arrays import Flags, Floats
from tanteo.common.errors import InfeasibleError, SolverError
from tanteo.common.names import figure
from tanteo.common.progress import progress
from tanteo.market.clearing import refuse_if_plainly_infeasible
from tanteo.market.results import note_unphysical, recorded
from tanteo.market.schedule import Arrays
from tanteo.methods.dispatch.plans import hourly_plan, is_planned
from tanteo.methods.hourly.passage import Passage, as_near_as_it_can
from tanteo.methods.hourly.result import Ledger
from tanteo.methods.hourly.solving import Solved, next_guess, solve_window
from tanteo.methods.hourly.store import Store
from tanteo.methods.hourly.unserved import unserved
from tanteo.methods.hourly.windows import Window, windows_of
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.couplings import without_limits
from tanteo.system.inflows import inflow_mw
from tanteo.system.water import by_span, by_step, has_level, stored_levels, water_used_mw
from tanteo.system.window import stretch, with_cyclic_levels_fixed

_NOTICEABLE_MW = 1e-3


@dataclass(frozen=True)
class Rolling:
    """How a run moves through its hours."""

    window_hours: float
    lookahead_hours: float
    penalty: float


class Run:
    def __init__(
        self,
        case: Case,
        per_gw: Floats,
        ends_as_planned: Flags,
        rolling: Rolling,
        settings: SolverSettings,
        **given: Any,
    ) -> None:
        """What was `given` goes in the result's record."""
        self._case, self._per_gw, self._rolling, self._given = case, per_gw, rolling, given
        self._windows = windows_of(case, rolling.window_hours, rolling.lookahead_hours)
        refuse_if_plainly_infeasible(case)
        self.solver, self._ledger = Solver(settings), Ledger(case.size("step"))
        with Solver(settings) as planner:
            plan = hourly_plan(case, per_gw, planner)
        self.solver.used |= planner.used
        self.solver.inherit_notes(planner.notes)
        self._ends_as_planned = ends_as_planned
        self._planned_shed_mw = plan["output_mw"][case.is_shedding]
        self._planned_water_mwh = water_used_mw(case, plan)[case.has_store] * case.timeline.hours
        self._passage = Passage(with_cyclic_levels_fixed(case, plan), plan, ends_as_planned)
        self._seals: list[Seal] = []

    @property
    def windows_solved(self) -> int:
        return len(self._ledger.windows)

    def solve(self, folder: Path | None) -> None:
        """Windows are kept in the `folder`, and taken from it."""
        settings, solver, before = self.solver.settings, self.solver, None
        store = Store(
            folder, (self._rolling.penalty, settings.name, settings.gap, settings.time_limit_s)
        )
        with solver, progress("Windows", len(self._windows)) as advance:
            for window in self._windows:
                case, solved, was_stored = self._window(window, store, before)
                self._seals.append(
                    audit_window(case, solved.day_ahead, solved.schedule, window.kept)
                )
                self._ledger.add(window, solved)
                self._passage.move_on(window, solved.schedule)
                before = case, solved.day_ahead, window.kept
                advance(was_stored)

    def _window(
        self, window: Window, store: Store, before: tuple[Case, Arrays, int] | None
    ) -> tuple[Case, Solved, bool]:
        """Its case, its solution, and whether that was stored."""
        (wanted, possible), solver = self._passage.cases_for(window), self.solver
        per_gw, guess = self._per_gw[:, window.steps], before and next_guess(*before, wanted)

        def solved(case: Case) -> tuple[Case, Solved, bool]:
            if stored := store.load(name := store.name(case, per_gw), solver):
                return case, stored, True
            found = solve_window(case, per_gw, self._rolling.penalty, guess, solver)
            store.save(name, found, solver)
            return case, found, False

        solver.clock.restart()
        try:
            try:
                found = solved(wanted)
            except InfeasibleError:
                return solved(as_near_as_it_can(wanted, possible, None, solver) or possible)
            # Keeping to the plan is no reason to lose load.
            planned_mw = self._planned_shed_mw[:, window.steps]
            more_mw = (found[1].schedule["output_mw"][wanted.is_shedding] - planned_mw).sum()
            if more_mw > _NOTICEABLE_MW and is_planned(wanted):
                nearer = as_near_as_it_can(
                    wanted, possible, planned_mw + _NOTICEABLE_MW / 1e3, solver
                )
                return solved(nearer) if nearer else found
            return found
        except InfeasibleError as error:
            ahead = self._rolling.lookahead_hours if window.first else None
            raise InfeasibleError(unserved(wanted, str(error), ahead)) from None
        except SolverError as error:
            raise SolverError(f"In the window from {wanted['step'][0]}: {error}") from None

    def _ending_as_reached(self, case: Case, level_mwh: Floats) -> Case:
        """On/off states can put the plan's last level out of reach."""
        short_mwh = np.where(self._ends_as_planned, case["final_mwh"] - level_mwh, 0).clip(0)
        for unit in np.flatnonzero(short_mwh > _NOTICEABLE_MW * case.timeline.hours.sum()):
            self.solver.note(
                f"{case['unit'][unit]} ends {figure(short_mwh[unit])} MWh below the plan's level, "
                "which has no starts, ramps or minimum times."
            )
        return case.replace(final_mwh=case["final_mwh"] - short_mwh)

    def result(self) -> xr.Dataset:
        """Of the windows solved so far."""
        case, last = self._case, self._ledger.windows[-1].last
        began_mwh = self._passage.case["initial_mwh"]
        if last < case.size("step"):
            # It has no end to meet, and may have used more than its share by hours.
            case = without_limits(stretch(self._passage.case, slice(last)))
            whole = by_span(self._case["budget"], inflow_mw(self._case) * self._case.timeline.hours)
            budget, hours = self._case["budget"][:, :last], case.timeline.hours
            even_mw = by_step(budget, whole) / by_step(budget, by_span(budget, hours))
            case = case.replace(
                inflow_mw=np.where(has_level(case)[:, None], inflow_mw(case), even_mw),
                inflow_mwh=case["inflow_mwh"] * 0,
            ).setting(case.has_store, final_mwh=0)
        schedule = self._ledger.schedule_until(last)
        level_mwh = stored_levels(case, water_used_mw(case, schedule), began_mwh)
        case = self._ending_as_reached(case, level_mwh[:, -1])
        note_unphysical(case, schedule | {"level_mwh": level_mwh}, self.solver)
        given = vars(self._rolling) | self._given
        record = recorded(xr.Dataset(), "simulate", self.solver, **given).attrs
        planned = np.zeros(case.size("unit"))
        planned[case.has_store] = self._planned_water_mwh[:, :last].sum(axis=1)
        theta = self._per_gw[:, :last]
        return self._ledger.result(case, theta, self._seals, began_mwh, planned, record)
