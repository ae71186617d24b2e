"""Linear problems that lie below a quadratic one, so that their optimum bounds its own."""

import time
from dataclasses import replace

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Array, Floats
from tanteo.solvers import highs
from tanteo.solvers.program import Answer, Program, Request

_FIRST_TANGENTS_A_SIDE = 10


class Tangents:
    """The points at which each squared term of an objective is replaced by its tangent."""

    def __init__(self, program: Program, centre: Floats, tolerance: float) -> None:
        """Near `centre`, the tangents together fall short by about `tolerance`."""
        self.columns = np.flatnonzero(program.curvature)
        self.centre = centre[self.columns]
        self.offsets = []
        for column, middle in zip(self.columns, self.centre, strict=True):
            room = np.array([middle - program.lower[column], program.upper[column] - middle])
            reach = max(np.where(np.isfinite(room), room, 1 + abs(middle)).max(), 1e-9)
            nearest = np.sqrt(8 * tolerance / self.columns.size / program.curvature[column])
            nearest = np.clip(nearest, reach / 1e4, reach)
            count = min(_FIRST_TANGENTS_A_SIDE, int(np.log(reach / nearest) / np.log(1.5)) + 1)
            away = np.geomspace(nearest, reach, count)
            self.offsets.append(np.unique([0, *-away.clip(max=room[0]), *away.clip(max=room[1])]))

    def add(self, x: Floats) -> bool:
        """Whether any of these points was new."""
        is_new = False
        for at, offset in enumerate(x[self.columns] - self.centre):
            if abs(self.offsets[at] - offset).min() > 1e-9 * (1 + abs(self.centre[at])):
                self.offsets[at], is_new = np.sort(np.append(self.offsets[at], offset)), True
        return is_new

    def below(self, program: Program) -> Program:
        """Each squared variable is its centre plus segments, each priced at one tangent's slope.

        Tangents of a parabola meet half-way between their points.
        """
        if not self.columns.size:
            return program
        curvature = program.curvature[self.columns]
        cost = program.cost.copy()
        cost[self.columns] += curvature * self.centre
        offset = program.offset - float(curvature @ self.centre**2) / 2
        linear = replace(program, cost=cost, curvature=np.zeros_like(cost), offset=offset)
        linear = linear.with_rows(_ones(self.columns, cost.size), self.centre, self.centre)
        lower, upper = [], []
        for points in self.offsets:
            edges = np.array([-np.inf, *(points[1:] + points[:-1]) / 2, np.inf])
            entry = np.clip(0, edges[:-1], edges[1:])
            lower.append(edges[:-1] - entry)
            upper.append(edges[1:] - entry)
        owner = np.repeat(np.arange(self.columns.size), [points.size for points in self.offsets])
        segments = -_ones(program.row_lower.size + owner, linear.row_lower.size).T
        slopes = curvature[owner] * np.concatenate(self.offsets)
        return linear.with_columns(segments, slopes, np.concatenate(lower), np.concatenate(upper))


def _ones(places: Array, width: int) -> sparse.csr_array:
    rows = np.arange(places.size)
    return sparse.csr_array((np.ones(places.size), (rows, places)), (places.size, width))


def solve_by_tangents(program: Program, request: Request) -> Answer:
    """A quadratic problem on HiGHS's simplex: slow, but a second opinion on Clarabel."""
    size = program.cost.size
    lowest = -program.cost / np.where(program.curvature > 0, program.curvature, np.inf)
    tangents = Tangents(program, np.clip(lowest, program.lower, program.upper), 0.0)
    deadline = time.monotonic() + request.seconds
    for _ in range(60):
        if request.stop.is_set:
            raise KeyboardInterrupt
        request = replace(request, seconds=deadline - time.monotonic(), careful=False)
        answer = highs.solve(tangents.below(program), request)
        if answer.x is None or answer.duals is None:
            return answer
        answer = replace(answer, x=answer.x[:size], duals=answer.duals[: program.row_lower.size])
        if answer.x is None or not tangents.add(answer.x):
            break
    return answer


def with_parabola_tangents(program: Program, which: Array, points: Floats) -> Program:
    """Adds `above ≥ factor·(2·point·of − point²)` for these parabolas."""
    above, of, factor = (part[which] for part in program.parabolas)
    size = program.cost.size
    rows = _ones(above, size) - sparse.diags_array(2 * factor * points) @ _ones(of, size)
    return program.with_rows(rows, -factor * points**2, np.inf)


def refine_parabolas(program: Program, x: Floats, within: float = 1e-9) -> Program | None:
    """The problem with tangents at and around `x`, or None if `x` is on or above every parabola."""
    above, of, factor = program.parabolas
    shortfall = factor * x[of] ** 2 - x[above]
    which = np.flatnonzero(shortfall > within * (1 + factor * x[of] ** 2))
    if not which.size:
        return None
    # `x` is where two tangents meet, this far from each: fill the space between them.
    distance = np.sqrt(shortfall[which] / factor[which])
    spacing = np.linspace(-0.75, 0.75, 7)
    points = x[of][which, None] + distance[:, None] * spacing
    return with_parabola_tangents(program, np.repeat(which, spacing.size), points.ravel())
