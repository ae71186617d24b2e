"""Keeps a large fleet's last commitment for as long as it is proved to be within the gap.

    L(λ)  ≤  the least cost  ≤  the cost of the last commitment, dispatched again

The left holds at any prices λ, and the last step's are nearly the best. The right is a convex
problem of only the units that run. Where the two are close enough, no integer model is built.
"""

from contextlib import suppress

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import SolverError
from tanteo.formulation.firms import Conduct
from tanteo.formulation.known import Known
from tanteo.market.clearing import Hints, build_block
from tanteo.market.hull.search import HullSearch
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.schedule import Arrays, read_schedule
from tanteo.market.ties import with_nearest_dispatch
from tanteo.methods.pricing.commitment import hints_of
from tanteo.methods.realtime.horizon import units_in_use
from tanteo.results.variables import SCHEDULE
from tanteo.solvers.program import NoSolutionError, Solution, is_refuted, relative_gap
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case

# Of the gap asked for. The last digits of a hull are most of its time, so it is closed by stages.
_HULL_GAPS = (0.3, 0.1, 0.01)


class Keeping:
    """For one window. If the `old` schedule is not kept, `hints` are there for a search. The
    `prices` are those of the best bound, for the next window to start from."""

    def __init__(
        self, case: Case, markup: Floats, old: Arrays, prices: Floats | None, solver: Solver
    ) -> None:
        self._markup, self._old, self._solver = markup, old, solver
        self._lagrangian = Lagrangian(case, markup, solver)
        self._units = units_in_use(case, old["on"])
        self._fleet = case.only(self._units)
        self.prices, self.hints = prices, Hints()

    def attempt(self) -> tuple[Arrays, float] | None:
        """The schedule and its proven gap, if that is within the one asked for."""
        asked = self._solver.settings.gap
        # The search of the whole model meets any such fault again, and says what it is.
        with suppress(NoSolutionError, SolverError):
            found = self._dispatched()
            if found and self.prices is not None:
                gap = _gap(found, self._lagrangian.at(self.prices).value)
                if gap <= asked:
                    return self._schedule(found), gap
            search = HullSearch(self._lagrangian, self.prices)
            for share in _HULL_GAPS:
                search.run(share * asked, self._solver.clock.seconds_to_search / 8)
                self.prices = search.prices
                if found and (gap := _gap(found, search.lower)) <= asked:
                    return self._schedule(found), gap
            self.hints = hints_of(search)
        return None

    def _dispatched(self) -> Solution | None:
        on, conduct = self._old["on"][self._units], Conduct(markup=self._markup[self._units])
        with self._solver.clock.preparing():
            block = build_block(self._fleet, slice(None), conduct, Known.of(self._fleet, on))
        with suppress(NoSolutionError):
            return self._solver.convex(block.fixing("on", on).program.relaxed())
        return None

    def _schedule(self, found: Solution) -> Arrays:
        """With the units that were left out, which are off."""
        near = {name: self._old[name][self._units] for name in ("output_mw", "pump_mw")}
        found = with_nearest_dispatch(self._fleet, found, self._solver, near)
        schedule = read_schedule(self._fleet, found)
        for name, values in schedule.items():
            if SCHEDULE[name].dimensions[0] == "unit":
                schedule[name] = np.full(self._markup.shape, np.nan if name == "level_mwh" else 0.0)
                schedule[name][self._units] = values
        return schedule


def _gap(found: Solution, bound: float) -> float:
    if is_refuted(bound, found.objective, found.program.size_of_objective(found.x)):
        raise SolverError("A bound is above the cost of a feasible schedule.")
    return relative_gap(found.objective, bound)
