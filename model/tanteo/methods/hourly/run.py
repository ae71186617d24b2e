"""The paper's method, window by window."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tanteo.audit.hourly import Seal, audit_window
from tanteo.common.arrays import Floats
from tanteo.common.errors import InfeasibleError, SolverError
from tanteo.common.progress import progress
from tanteo.market.clearing import refuse_if_plainly_infeasible
from tanteo.market.results import note_unphysical, recorded
from tanteo.methods.hourly.result import Ledger
from tanteo.methods.hourly.solving import Solved, next_guess, solve_window
from tanteo.methods.hourly.store import Store
from tanteo.methods.hourly.unserved import unserved
from tanteo.methods.hourly.water import plan_water
from tanteo.methods.hourly.windows import Passage, Window, windows_of
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.water import stored_levels, water_used_mw
from tanteo.system.window import stretch


@dataclass(frozen=True)
class Terms:
    """`calendar` has the keywords of `reduce`, for the plan."""

    window_hours: float
    lookahead_hours: float
    penalty: float
    calendar: Mapping[str, Any] = field(default_factory=dict)


class Run:
    def __init__(
        self, case: Case, per_gw: Floats, terms: Terms, settings: SolverSettings, **given: Any
    ) -> None:
        """What was `given` goes in the result's record."""
        self._case, self._per_gw, self._terms, self._given = case, per_gw, terms, given
        self._windows = windows_of(case, terms.window_hours, terms.lookahead_hours)
        refuse_if_plainly_infeasible(case)
        self._plan = plan_water(case, per_gw, terms.calendar, settings)
        self._passage, self._ledger = Passage(self._plan), Ledger(case.size("step"))
        self._solver, self._began_mwh = Solver(settings), self._plan.case["initial_mwh"]
        self._solver.inherit(self._plan.record)
        self._seals: list[Seal] = []

    @property
    def windows_solved(self) -> int:
        return len(self._ledger.windows)

    def solve(self, folder: Path | None) -> None:
        """Windows are kept in the `folder`, and taken from it."""
        settings, solver, before = self._solver.settings, self._solver, None
        store = Store(
            folder, (self._terms.penalty, settings.name, settings.gap, settings.time_limit_s)
        )
        with solver, progress("Windows", len(self._windows)) as advance:
            for window in self._windows:
                case, per_gw = self._passage.case_for(window), self._per_gw[:, window.steps]
                name = store.name(case, per_gw)
                solved, was_stored = store.load(name, solver), True
                if solved is None:
                    guess = next_guess(*before, case) if before else None
                    solved, was_stored = self._solved(window, case, per_gw, guess), False
                self._seals.append(
                    audit_window(case, solved.day_ahead, solved.schedule, window.kept)
                )
                if not was_stored:
                    store.save(name, solved, solver)
                if case["cyclic"].any():
                    chosen = solved.schedule["level_mwh"][:, -1]
                    self._began_mwh = np.where(case["cyclic"], chosen, self._began_mwh)
                self._ledger.add(window, solved)
                self._passage.move_on(window, case, solved.schedule)
                before = case, solved.day_ahead, window.kept
                advance(was_stored)

    def _solved(self, window: Window, case: Case, per_gw: Floats, guess: Floats | None) -> Solved:
        self._solver.clock.restart()
        try:
            return solve_window(case, per_gw, self._terms.penalty, guess, self._solver)
        except InfeasibleError as error:
            ahead = self._terms.lookahead_hours if window.first else None
            raise InfeasibleError(unserved(case, str(error), ahead)) from None
        except SolverError as error:
            raise SolverError(f"In the window from {case['step'][0]}: {error}") from None

    def result(self) -> xr.Dataset:
        """Of the windows solved so far."""
        case, plan, last = self._case, self._plan, self._ledger.windows[-1].last
        if last < case.size("step"):
            # It has the water that was planned for it, and no end to meet.
            case = plan.case.replace(initial_mwh=self._began_mwh)
            case = stretch(case, slice(last)).setting(case.is_hydro, final_mwh=0, cyclic=False)
        schedule = self._ledger.schedule_until(last)
        level_mwh = stored_levels(case, water_used_mw(case, schedule), self._began_mwh)
        note_unphysical(case, schedule | {"level_mwh": level_mwh}, self._solver)
        terms = {name: own for name, own in vars(self._terms).items() if name != "calendar"}
        record = recorded(xr.Dataset(), "simulate", self._solver, **terms, **self._given).attrs
        allowed = plan.allowance_mw[:, :last] @ case.timeline.hours
        theta = self._per_gw[:, :last]
        return self._ledger.result(case, theta, self._seals, self._began_mwh, allowed, record)
