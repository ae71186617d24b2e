"""Integer problems to a proven gap, by outer approximation where they are quadratic.

The linear problem under the tangents gives a bound and some integers. With those fixed, the true
problem gives a schedule and new tangents. This repeats until the two meet.
"""

import time
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.common.errors import SolverError
from tanteo.solvers.clock import OutOfTimeError
from tanteo.solvers.neighbourhoods import holding, stretches, undecided
from tanteo.solvers.program import (
    NoSolutionError,
    Program,
    Request,
    Solution,
    Status,
    is_refuted,
    relative_gap,
)
from tanteo.solvers.solver import Solver
from tanteo.solvers.tangents import Tangents, refine_parabolas

ROUNDING_GAP = 1e-9  # no solver proves more than this
# With more integers than this, a solver's own search is slow to find good schedules.
LARGE = 800
_FRUITLESS_STRETCHES = 7


class Guide(NamedTuple):
    """A relaxation that the caller has solved. Only the integers of `x` are read."""

    x: Floats
    bound: float


class Search:
    """The best schedule and bound so far. It can be run again with more time or a finer gap."""

    def __init__(self, program: Program, solver: Solver, guide: Guide | None = None) -> None:
        self._solver, self._program = solver, program
        root: Solution | None = None
        self._centre = None  # of the first tangents
        self._relaxed_bound = -np.inf  # verified by its duals, as no other bound can be
        self._claimed_bounds = [guide.bound] if guide else []
        if guide is None or program.curvature.any() or program.parabolas.of.size:
            root = solver.convex(program.relaxed())
            self._program, self._centre = _with_rows_of(program, root.program), root.x
            self._relaxed_bound = root.objective
            guide = guide or Guide(root.x, root.objective)
        self._guide = guide
        self._best: Solution | None = None
        self._tangents: Tangents | None = None
        self._is_native = any(backend.takes(program) for backend in solver.backends)
        self._has_looked_near = program.is_integer.sum() <= LARGE
        if root and not program.is_integer.any():
            self._best = root
        else:
            self.offer(np.ceil(guide.x - 1e-6))

    @property
    def best(self) -> Solution | None:
        """With the proven bound, and the duals of the problem with its integers fixed."""
        return self._best and replace(self._best, bound=min(self._bound, self._best.objective))

    @property
    def _bound(self) -> float:
        return max([self._relaxed_bound, *self._claimed_bounds])

    @property
    def _gap(self) -> float:
        return relative_gap(self._best.objective, self._bound) if self._best else np.inf

    def is_within(self, gap: float) -> bool:
        return self._gap <= max(gap, ROUNDING_GAP)

    def offer(self, x: Floats) -> Solution | None:
        """Try these integers, and keep them if they are the best so far."""
        with suppress(NoSolutionError, OutOfTimeError):
            found = self._solver.convex(self._program.with_integers_of(x))
            self._program = _with_rows_of(self._program, found.program)
            if not self._best or found.objective < self._best.objective:
                self._best = found
                self._drop_bounds_above(found)
            return found
        return None

    def _finish(self, x: Floats) -> Solution | None:
        """The same for a solver's own schedule, however late it comes."""
        with self._solver.clock.finishing():
            return self.offer(x)

    def _drop_bounds_above(self, found: Solution) -> None:
        size = found.program.size_of_objective(found.x)
        sound = [
            bound for bound in self._claimed_bounds if not is_refuted(bound, found.objective, size)
        ]
        if len(sound) < len(self._claimed_bounds):
            self._claimed_bounds = sound
            self._solver.note(
                "A bound proved to be above the cost of a feasible schedule. It was set aside, "
                "and the search went on without it."
            )
            if self._relaxed_bound == -np.inf:
                with suppress(OutOfTimeError):
                    self._relaxed_bound = self._solver.convex(self._program.relaxed()).objective

    def run(self, gap: float, seconds: float) -> None:
        seconds = min(seconds, self._solver.clock.seconds_to_solve)
        deadline = time.monotonic() + seconds
        if not self._has_looked_near:
            self._has_looked_near = True
            self._look_near(gap, time.monotonic() + seconds / 2)
        request = Request(gap=gap * (0.5 if self._program.curvature.any() else 0.98))
        while not self.is_within(gap) and (left := deadline - time.monotonic()) > 0:
            if not self._round(replace(request, seconds=left), gap):
                if request.careful:
                    if not self._best:
                        raise SolverError("No solver gave a schedule that holds when rounded.")
                    return
                request = replace(request, gap=request.gap / 2, careful=True)

    def _look_near(self, gap: float, deadline: float) -> None:
        """Finds good schedules near the guide, and then near the best. It proves nothing."""
        guide, fruitless = self._guide.x, 0
        self.search_part(guide, undecided(self._program, guide), gap, deadline - time.monotonic())
        for is_free in stretches(self._program):
            before = self._gap
            if not self._best or self.is_within(gap) or time.monotonic() >= deadline:
                return
            self.search_part(self._best.x, is_free, gap, deadline - time.monotonic())
            fruitless = 0 if self._gap < 0.98 * before else fruitless + 1
            if fruitless == _FRUITLESS_STRETCHES:
                return

    def search_part(self, x: Floats, is_free: Flags, gap: float, seconds_left: float) -> None:
        """With the other integers held at `x`. It proves nothing."""
        seconds, enough = seconds_left / 2, max(gap / 4, min(self._gap / 20, 1e-3))
        if self.is_within(gap) or seconds <= 0:
            return
        master, request = self._master(Request(seconds, enough), gap)
        with suppress(NoSolutionError, SolverError):
            answer = self._solver.integer(holding(master, x, is_free), request)
            self._is_native &= answer is not None
            if answer and answer.x is not None:
                self._finish(answer.x)

    def _master(self, request: Request, gap: float) -> tuple[Program, Request]:
        """What the solver is given, from the best schedule so far."""
        if self._program.curvature.any() and not self._is_native and not self._tangents:
            assert self._centre is not None
            tolerance = gap * abs(self._guide.bound) / 2
            self._tangents = Tangents(self._program, self._centre, tolerance)
        master = self._tangents.below(self._program) if self._tangents else self._program
        if self._best:
            added = master.cost.size - self._program.cost.size
            request = replace(request, start=np.pad(self._best.x, (0, added)))
        if master is self._program and not master.parabolas.of.size and self._bound > -np.inf:
            # The solver does not know of a bound that the guide has proved.
            request = replace(request, target=self._bound + 0.98 * gap * abs(self._bound))
        return master, request

    def _round(self, request: Request, gap: float) -> bool:
        """Whether another round with the same request could do any better."""
        master, request = self._master(request, gap)
        if self._best:
            request = replace(request, attained=self._best.objective)
        try:
            answer = self._solver.integer(master, request)
        except NoSolutionError:
            if self._best:
                return False  # a solver's mistake, since a schedule is in hand
            raise
        if answer is None:
            self._is_native = False
            return True
        self._claimed_bounds.append(answer.bound)
        if answer.x is None:
            return True
        rows, claims = self._program.row_lower.size, len(self._claimed_bounds)
        self._program = refine_parabolas(self._program, answer.x) or self._program
        found = self._finish(answer.x)
        points = [answer.x, found.x] if found else []
        added = [self._tangents.add(x) for x in points] if self._tangents else []
        has_changed = any(added) or self._program.row_lower.size > rows
        has_changed |= len(self._claimed_bounds) < claims
        return has_changed or answer.status is Status.OUT_OF_TIME


def _with_rows_of(program: Program, refined: Program) -> Program:
    """Keeps the tangents that solving added, since they hold for any integers."""
    rows = {name: getattr(refined, name) for name in ("matrix", "row_lower", "row_upper")}
    return replace(program, **rows)
