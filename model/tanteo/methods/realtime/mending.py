"""A guess at a large fleet's next commitment: the last one, mended in the near future.

News and shorter steps bear mostly on the next hours. The rest of the day is the hard part of a
search, and the last commitment has already solved it. So only the next hours are searched, and only
for the units on which the hull disagrees with that commitment.
"""

from contextlib import suppress

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import SolverError
from tanteo.market.clearing import Block, Hints
from tanteo.methods.realtime.horizon import NEAR_HOURS
from tanteo.solvers.program import NoSolutionError, Request
from tanteo.solvers.solver import Solver

_FREE_HOURS = NEAR_HOURS + 3  # past the short steps, so that a new start has room to end


def mended(block: Block, old: Floats, hull: Hints, solver: Solver) -> Floats:
    """States by unit and step, which are the `old` ones if none are found. It proves nothing."""
    assert hull.relaxed is not None
    on, gap = block.program.columns["on"], solver.settings.gap
    is_near = block.case.timeline.begins < _FREE_HOURS
    is_doubted = (abs(hull.relaxed - old) > 1e-6)[:, is_near].any(axis=1)
    is_held = ~on.pick(np.outer(is_doubted, is_near)) & block.program.is_integer[on.places]
    program = block.program.fixed(on.places[is_held], on.pick(old)[is_held].round())
    enough = hull.bound + 0.9 * gap * abs(hull.bound)
    request = Request(solver.clock.seconds_to_search / 8, gap / 4, target=enough)
    with suppress(NoSolutionError, SolverError):
        answer = solver.integer(program, request)
        if answer and answer.x is not None:
            return on.spread(answer.x, old.shape).round()
    return old
