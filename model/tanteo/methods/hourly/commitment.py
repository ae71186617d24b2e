"""A window's commitment: the auxiliary problem, with the hull as its guide and its bound.

The hull's mixture leaves all but a few units with one schedule, and a model with only those few
free is small. Their states are rounded, then each stretch that was a fraction is tried the other
way, and then a solver searches those stretches. Next, the units near the margin are freed too.
Only if none of that comes within the gap is the whole problem searched, which for a large fleet
takes far more time and memory than all the rest.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.formulation.firms import Conduct
from tanteo.formulation.known import Known
from tanteo.market.clearing import (
    Block,
    Hints,
    as_cleared,
    as_variables_of,
    build_block,
    commit,
    total_gap,
)
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.profits import all_prices
from tanteo.methods.hourly.day_ahead import DayAhead
from tanteo.solvers.integer import LARGE, Guide, Search
from tanteo.solvers.program import NoSolutionError, Solution
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case

_WHOLE = 1e-6  # a state this near to 0 or 1 is no fraction
_MOST_FLIPS = 12
_PRICE_CHANGES = (0.005, 0.02)  # as shares of the mean price


def commit_window(case: Case, day_ahead: DayAhead, conduct: Conduct, solver: Solver) -> Solution:
    on, guess = day_ahead.arrays["on"], day_ahead.nearest_states

    def block(known: Known) -> Block:
        with solver.clock.preparing():
            built = build_block(case, slice(None), conduct, known, tight=True)
        return as_cleared(built, day_ahead.arrays)

    if (~case.is_always_on).sum() * case.size("step") > LARGE:
        for is_open in _open_states(case, day_ahead, conduct, solver):
            few = block(Known.of(case, np.where(is_open.any(1, keepdims=True), np.nan, guess)))
            with suppress(NoSolutionError):
                if best := _near_the_hull(few, day_ahead, guess, is_open, solver).best:
                    best = replace(best, bound=min(day_ahead.commitment_bound, best.objective))
                    if total_gap([best]) <= solver.settings.gap:
                        return best
                    guess = best.values("on", *on.shape)
    hints = Hints(guess, on, day_ahead.commitment_bound)
    return commit([block(Known.of(case))], solver, lambda _: hints)[0]


def _is_a_fraction(states: Floats) -> Flags:
    return np.asarray(abs(states - states.round()) > _WHOLE)


def _open_states(
    case: Case, day_ahead: DayAhead, conduct: Conduct, solver: Solver
) -> Iterator[Flags]:
    """By unit and step: the hull's fractions, and then also the states that units would change at
    slightly other prices. Half of a large unit may be best made up by the whole of a small one."""
    on, prices = day_ahead.arrays["on"], all_prices(day_ahead.arrays)
    yield (is_open := _is_a_fraction(on))
    assert conduct.markup is not None
    market, shift = Lagrangian(case, conduct.markup, solver), np.zeros(prices.shape)
    shift[: case.size("bus")] = abs(day_ahead.arrays["price"]).mean()
    for share in _PRICE_CHANGES:
        low, high = (market.best_responses(prices + by * shift).on for by in (-share, share))
        is_near = (abs(low - on) + abs(high - on) > _WHOLE) & ~case.is_always_on[:, None]
        if (is_near & ~is_open).any():
            yield (is_open := is_open | is_near)


def _near_the_hull(
    block: Block, day_ahead: DayAhead, guess: Floats, is_open: Flags, solver: Solver
) -> Search:
    """The block has only some of the window's schedules, so only the hull's bound holds."""
    on, bound, gap = day_ahead.arrays["on"], day_ahead.commitment_bound, solver.settings.gap
    relaxed = as_variables_of(block, on)
    search = Search(block.program, solver, Guide(relaxed, bound))
    search.offer(as_variables_of(block, guess))

    def wanted_gap() -> float:
        """Rounding may shed a little load within the gap, at prices that would mislead."""
        mw = search.best.values("output", *on.shape) if search.best else 0
        more_shed = (mw - day_ahead.arrays["output_mw"])[block.case.is_shedding].sum()
        return gap / 10 if more_shed > 1e-6 else gap

    for unit, steps in _stretches(on, search.best)[:_MOST_FLIPS] if search.best else ():
        if search.is_within(wanted_gap()) or not (best := search.best):
            return search
        states = best.values("on", *on.shape)
        states[unit, steps] = 1 - states[unit, steps].round()
        search.offer(as_variables_of(block, states))
    seconds = solver.clock.seconds_to_search / 3
    search.search_part(relaxed, as_variables_of(block, is_open * 1.0) > 0, wanted_gap(), seconds)
    return search


def _stretches(on: Floats, rounded: Solution) -> list[tuple[int, slice]]:
    """The runs of steps in which a unit's state is one fraction, the furthest rounded first."""
    moved, found = abs(on - rounded.values("on", *on.shape)), []
    for unit in np.flatnonzero(_is_a_fraction(on).any(axis=1)).tolist():
        edges = np.flatnonzero(abs(np.diff(on[unit], prepend=-1, append=-1)) > _WHOLE).tolist()
        runs = map(slice, edges, edges[1:])
        found += [(unit, run) for run in runs if _is_a_fraction(on[unit, run]).all()]
    return sorted(found, key=lambda at: -moved[at].mean())
