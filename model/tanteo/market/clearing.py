"""Clears a market: convex problems exactly, and integer ones to a gap proven for all blocks."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InfeasibleError
from tanteo.formulation.firms import Conduct
from tanteo.formulation.known import Known, with_known_states
from tanteo.formulation.model import build_program
from tanteo.market.diagnosis import diagnose
from tanteo.market.nodes import tree_program
from tanteo.market.plan import needs_plan
from tanteo.market.ties import (
    with_chosen_prices,
    with_least_water_values,
    with_nearest_dispatch,
)
from tanteo.solvers.clock import OutOfTimeError
from tanteo.solvers.integer import ROUNDING_GAP, Guide, Search
from tanteo.solvers.program import NoSolutionError, Program, Solution, relative_gap
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.feasibility import contradictions, shortages


@dataclass(frozen=True)
class Block:
    """A part of a case that is solved alone."""

    case: Case
    steps: Ints | slice  # its place in the whole case
    program: Program

    def fixing(self, name: str, values: Floats) -> "Block":
        """With a family of variables fixed at these values."""
        family = self.program.columns[name]
        return replace(self, program=self.program.fixed(family.places, family.pick(values)))


def build_block(
    case: Case, steps: Ints | slice, conduct: Conduct, known: Known | None = None, **options: bool
) -> Block:
    """By default, the states that the case forces are `known`."""
    known = known or Known.of(case)
    program = build_program(case, conduct, known=known, **options)
    return Block(case, steps, with_known_states(program, case, known))


def build_blocks(case: Case, conduct: Conduct, *, tight: bool = False) -> list[Block]:
    """Until they are shared out, reservoirs and limits make one block of all the periods."""
    refuse_if_plainly_infeasible(case)
    if case.timeline.is_tree:
        return [Block(case, slice(None), tree_program(case, conduct))]
    if needs_plan(case):
        return [build_block(case, slice(None), conduct, tight=tight)]
    return [
        build_block(part, steps, conduct.during(steps), tight=tight)
        for part, steps in zip(case.periods(), case.timeline.blocks, strict=True)
    ]


def as_cleared(block: Block, day_ahead: Mapping[Any, Any]) -> Block:
    """With demand and reserve at the quantities that the day-ahead market bought."""
    served, bought = (
        np.asarray(day_ahead[name])[:, block.steps] for name in ("demand_mw", "reserve_bought_mw")
    )
    block = block.fixing("forgone", block.case["demand_mw"] - served)
    return block.fixing("unmet_reserve", block.case["reserve_block_mw"] - bought)


def refuse_if_plainly_infeasible(case: Case) -> None:
    if reasons := shortages(case) + contradictions(case):
        raise InfeasibleError("\n".join(reasons))


@contextmanager
def explaining(block: Block, solver: Solver) -> Iterator[None]:
    """Turns a bare 'infeasible' into the step and the limit at fault."""
    try:
        yield
    except NoSolutionError:
        raise InfeasibleError(diagnose(block.case, block.program, solver)) from None


def clear_convex(block: Block, solver: Solver) -> Solution:
    """With on/off states anywhere from 0 to 1, and ties broken by their rules."""
    with explaining(block, solver):
        solution = solver.convex(block.program.relaxed())
    solution = with_chosen_prices(block.case, solution, solver)
    solution = with_least_water_values(block.case, solution, solver)
    return with_nearest_dispatch(block.case, solution, solver)


class Hints(NamedTuple):
    """States by unit and step. `relaxed` and `bound` are those of a relaxation of the block."""

    guess: Floats | None = None
    relaxed: Floats | None = None
    bound: float = -np.inf


def as_variables_of(block: Block, states: Floats) -> Floats:
    on, x = block.program.columns["on"], np.zeros(block.program.cost.size)
    x[on.places] = on.pick(states[:, block.case.timeline.first_step])
    return x


def commit(
    blocks: Sequence[Block],
    solver: Solver,
    hint: Callable[[Block], Hints] = lambda _: Hints(),
    *,
    warns: bool = True,
) -> list[Solution]:
    """With binary states. The blocks share the time limit, and then what is left of it."""
    settings, clock = solver.settings, solver.clock

    def no_schedule(block: Block) -> OutOfTimeError:
        where = block.case.timeline.period_name(block.case["period"][0])
        return clock.out_of_time("with no feasible schedule", where)

    def open_search(block: Block) -> Search:
        guess, relaxed, bound = hint(block)
        guide = None if relaxed is None else Guide(as_variables_of(block, relaxed), bound)
        try:
            with explaining(block, solver):
                search = Search(block.program, solver, guide)
        except OutOfTimeError:
            raise no_schedule(block) from None
        if guess is not None:
            search.offer(as_variables_of(block, guess))
        return search

    searches = solver.in_parallel(open_search, blocks)

    def run_all(gap: float) -> None:
        waiting = [at for at, search in enumerate(searches) if not search.is_within(gap)]

        def run(turn: int) -> None:
            at, turns_left = waiting[turn], -(-(len(waiting) - turn) // settings.threads)
            with explaining(blocks[at], solver):
                searches[at].run(gap, clock.seconds_to_search / turns_left)

        solver.in_parallel(run, range(len(waiting)))

    gap = settings.gap
    for _ in range(4):
        run_all(gap)
        found = [best for search in searches if (best := search.best)]
        if len(found) == len(searches):
            if total_gap(found) <= max(settings.gap, ROUNDING_GAP):
                return found
            # Where objectives differ in sign, each block must do better than the whole needs.
            sizes = sum(max(abs(best.objective), 1) for best in found)
            gap = settings.gap * max(abs(sum(best.objective for best in found)), 1) / sizes
    limit = f"The time limit of {settings.time_limit_s:g} s passed"
    for block, search in zip(blocks, searches, strict=True):
        if not search.best:
            raise no_schedule(block)
    why = "The solver could prove no more" if clock.seconds_to_search else limit
    if warns:
        solver.note(f"{why}: the gap is {total_gap(found):.2g}, not {settings.gap:g}.")
    return found


def commit_near(
    blocks: Sequence[Block],
    solver: Solver,
    near: Mapping[Any, Any] | None = None,
    hint: Callable[[Block], Hints] = lambda _: Hints(),
) -> list[Solution]:
    """`commit`, and then the rule for ties among dispatches."""
    found = commit(blocks, solver, hint)

    def nearest(at: int) -> Solution:
        return with_nearest_dispatch(blocks[at].case, found[at], solver, near, blocks[at].steps)

    return solver.in_parallel(nearest, range(len(blocks)))


def total_gap(solutions: Sequence[Solution]) -> float:
    return relative_gap(sum(s.objective for s in solutions), sum(s.bound for s in solutions))
