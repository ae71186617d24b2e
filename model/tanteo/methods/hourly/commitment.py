"""A window's commitment: the auxiliary problem, with the hull as its guide and its bound.

The hull's mixture leaves most units with one schedule. So first each unit takes the schedule that
is nearest to its mixture, then only the undecided ones are searched, and last of all every unit.
The first to come within the gap is taken.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import SolverError
from tanteo.formulation.firms import Conduct
from tanteo.formulation.known import Known
from tanteo.market.clearing import Block, Hints, as_cleared, build_block, commit
from tanteo.methods.hourly.day_ahead import DayAhead
from tanteo.solvers.integer import LARGE, ROUNDING_GAP
from tanteo.solvers.program import NoSolutionError, Request, Solution, relative_gap
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case


def commit_window(case: Case, day_ahead: DayAhead, conduct: Conduct, solver: Solver) -> Solution:
    ahead, bound = day_ahead.arrays, day_ahead.commitment_bound
    gap, best = max(solver.settings.gap, ROUNDING_GAP), None

    def block(on: Floats | None) -> Block:
        with solver.clock.preparing():
            built = build_block(case, slice(None), conduct, Known.of(case, on), tight=True)
        return as_cleared(built if on is None else _holding(built, on), ahead)

    if (~case.is_always_on).sum() * case.size("step") > LARGE:
        is_undecided = (abs(ahead["on"] - day_ahead.heaviest) > 1e-6).any(axis=1, keepdims=True)
        for on in (day_ahead.heaviest, np.where(is_undecided, np.nan, day_ahead.heaviest)):
            with suppress(NoSolutionError, SolverError):
                found = _within(block(on), bound + 0.98 * gap * abs(bound), solver)
                best = found if not best or found.objective < best.objective else best
            if best and relative_gap(best.objective, bound) <= gap:
                return replace(best, bound=min(bound, best.objective))
    guess = best.values("on", *ahead["on"].shape) if best else day_ahead.heaviest
    return commit([block(None)], solver, lambda _: Hints(guess, ahead["on"], bound))[0]


def _holding(block: Block, on: Floats) -> Block:
    """The states that the model could not leave out, such as those of units with warm starts."""
    family = block.program.columns["on"]
    values = family.pick(on)
    is_held = ~np.isnan(values) & block.program.is_integer[family.places]
    return replace(block, program=block.program.fixed(family.places[is_held], values[is_held]))


def _within(block: Block, target: float, solver: Solver) -> Solution:
    """A schedule that reaches the target, or else a good one. It proves nothing."""
    program = block.program
    if program.is_integer.any():
        seconds = solver.clock.seconds_to_search / 3
        answer = solver.integer(program, Request(seconds, solver.settings.gap / 4, target=target))
        if answer is None or answer.x is None:
            raise NoSolutionError
        program = program.with_integers_of(answer.x)
    with solver.clock.finishing():
        return solver.convex(program)
