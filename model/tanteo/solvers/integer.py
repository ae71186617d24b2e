"""Integer problems to a proven gap, by outer approximation where they are quadratic.

The linear problem under the tangents gives a bound and some integers. With those fixed, the true
problem gives a schedule and new tangents. This repeats until the two meet.
"""

import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tanteo.arrays import Floats
from tanteo.errors import SolverError
from tanteo.solvers.program import NoSolutionError, Program, Request, Solution, Status, relative_gap
from tanteo.solvers.solver import Solver
from tanteo.solvers.tangents import Tangents, refine_parabolas

ROUNDING_GAP = 1e-9  # no solver proves more than this


class Search:
    """The best schedule and bound so far. It can be run again with more time or a finer gap."""

    def __init__(self, program: Program, solver: Solver) -> None:
        self._solver = solver
        root = solver.convex(program.relaxed())
        self._program = replace(root.program, is_integer=program.is_integer)
        self._root = root
        self._bound = root.objective
        self._best: Solution | None = None
        self._tangents: Tangents | None = None
        self._is_native = solver.uses_gurobi
        self.offer(np.ceil(root.x - 1e-6))

    @property
    def best(self) -> Solution | None:
        """With the proven bound, and the duals of the problem with its integers fixed."""
        return self._best and replace(self._best, bound=min(self._bound, self._best.objective))

    def is_within(self, gap: float) -> bool:
        if not self._best:
            return False
        return relative_gap(self._best.objective, self._bound) <= max(gap, ROUNDING_GAP)

    def offer(self, x: Floats) -> Solution | None:
        """Try these integers, and keep them if they are the best so far."""
        with suppress(NoSolutionError):
            found = self._solver.convex(self._program.with_integers_of(x))
            self._program = _with_rows_of(self._program, found.program)
            if not self._best or found.objective < self._best.objective:
                self._best = found
            return found
        return None

    def run(self, gap: float, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        request = Request(gap=gap * (0.5 if self._program.curvature.any() else 0.98))
        while not self.is_within(gap) and (left := deadline - time.monotonic()) > 0:
            if not self._round(replace(request, seconds=left), gap):
                if request.careful:
                    if not self._best:
                        raise SolverError("No solver gave a schedule that holds when rounded.")
                    return
                request = replace(request, gap=request.gap / 2, careful=True)

    def _round(self, request: Request, gap: float) -> bool:
        """Whether another round with the same request could do any better."""
        size = self._program.cost.size
        if not self._is_native and not self._tangents:
            tolerance = gap * abs(self._root.objective) / 2
            self._tangents = Tangents(self._program, self._root.x, tolerance)
        master = self._tangents.below(self._program) if self._tangents else self._program
        if self._best:
            request = replace(request, start=np.pad(self._best.x, (0, master.cost.size - size)))
        try:
            answer = self._solver.integer(master, request)
        except NoSolutionError:
            if self._best:
                return False  # a solver's mistake, since a schedule is in hand
            raise
        if answer is None:
            self._is_native = False
            return True
        self._bound = max(self._bound, answer.bound)
        if answer.x is None:
            return True
        rows = self._program.row_lower.size
        self._program = refine_parabolas(self._program, answer.x) or self._program
        found = self.offer(answer.x)
        points = [answer.x, found.x] if found else []
        added = [self._tangents.add(x) for x in points] if self._tangents else []
        has_changed = any(added) or self._program.row_lower.size > rows
        return has_changed or answer.status is Status.OUT_OF_TIME


def _with_rows_of(program: Program, refined: Program) -> Program:
    """Keeps the tangents that solving added, since they hold for any integers."""
    rows = {name: getattr(refined, name) for name in ("matrix", "row_lower", "row_upper")}
    return replace(program, **rows)
