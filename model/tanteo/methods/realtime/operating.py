"""What really happens: at each step the commitment is solved again, with the past sunk."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InfeasibleError
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import Hints, build_blocks, commit, total_gap
from tanteo.market.diagnosis import nearest_attainable
from tanteo.market.schedule import Arrays, read_schedule
from tanteo.market.ties import with_nearest_dispatch
from tanteo.methods.pricing.commitment import hull_hints
from tanteo.methods.realtime.horizon import Day, spread
from tanteo.methods.realtime.keeping import Keeping
from tanteo.methods.realtime.mending import mended
from tanteo.solvers.integer import LARGE
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.feasibility import least_water_mw
from tanteo.system.water import water_used_mw
from tanteo.system.window import State, window_case


@dataclass(frozen=True)
class Moment:
    """By unit and short step: what has happened up to `now`, and what is intended after it.
    `outlook` has the demand that this meets."""

    now: int
    outlook: Case
    on: Floats
    water_mw: Floats
    level_mwh: Floats
    states: tuple[State, ...]  # at the start of each step so far
    gap: float

    @classmethod
    def of(
        cls, now: int, outlook: Case, schedule: Arrays, states: tuple[State, ...], gap: float
    ) -> "Moment":
        water = water_used_mw(outlook, schedule)
        return cls(now, outlook, schedule["on"], water, schedule["level_mwh"], states, gap)


class Operator:
    def __init__(self, day: Day, day_ahead: Arrays, solver: Solver) -> None:
        """`day_ahead` is by short step."""
        self._day, self._solver = day, solver
        self.schedule = day_ahead  # by the end of the day, what was done
        self._prices: Floats | None = None  # that gave the last bound, by short step

    def __iter__(self) -> Iterator[Moment]:
        day, states = self._day, [State.of(self._day.case)]
        outlook, last_edges = day.forecast, day.forecast_edges
        for now in range(day.hours.size):
            edges, known, gap = day.edges(now), day.known(now), 0.0
            is_as_expected = np.array_equal(outlook["demand_mw"], known["demand_mw"])
            # With no news, the rest of a best schedule is still best.
            if not (is_as_expected and np.array_equal(edges, last_edges[last_edges >= now])):
                (outlook, gap), last_edges = self._look_ahead(now, known, edges, states[-1]), edges
            yield Moment.of(now, outlook, self.schedule, tuple(states), gap)
            done = {name: values[..., now] for name, values in self.schedule.items()}
            states.append(states[-1].after_step(day.case, now, done))

    def _look_ahead(self, now: int, outlook: Case, edges: Ints, state: State) -> tuple[Case, float]:
        """Only the present must be met. A forecast that is out of reach may never come true."""
        day, rest = self._day, window_case(outlook, edges, state)
        try:
            return outlook, self._recommit(rest, edges)
        except InfeasibleError as error:
            attainable = nearest_attainable(rest, self._solver)
            if attainable is None:
                raise self._refusal(now, outlook, state, error) from None
        demand, reserve = outlook["demand_mw"].copy(), outlook["reserve_mw"].copy()
        demand[:, now:], reserve[now:] = (spread(values, edges) for values in attainable)
        outlook = outlook.with_demand(demand).replace(reserve_mw=reserve)
        self._solver.note(
            f"While following {day.actual.name}, the fleet could not have met the forecast ahead "
            "of it, so it planned for the nearest demand that it could meet."
        )
        return outlook, self._recommit(window_case(outlook, edges, state), edges)

    def _recommit(self, case: Case, edges: Ints) -> float:
        solver, old = (
            self._solver,
            {n: by_step[..., edges[:-1]] for n, by_step in self.schedule.items()},
        )
        markup = self._day.markup[:, edges[:-1]]
        solver.clock.restart()  # each commitment is a model of its own
        kept, hints = None, Hints()
        if (~case.is_always_on).sum() * case.size("step") > LARGE:
            kept, hints = self._keep(case, edges, markup, old)
        schedule, gap = kept or self._search(case, markup, old, hints)
        self.schedule = {
            name: np.concatenate(
                [self.schedule[name][..., : edges[0]], spread(values, edges)], axis=-1
            )
            for name, values in schedule.items()
        }
        return gap

    def _keep(
        self, case: Case, edges: Ints, markup: Floats, old: Arrays
    ) -> tuple[tuple[Arrays, float] | None, Hints]:
        last = None if self._prices is None else self._prices[:, edges[:-1]]
        keeping = Keeping(case, markup, old, last, self._solver)
        kept = keeping.attempt()
        if keeping.prices is not None:
            self._prices = np.pad(spread(keeping.prices, edges), ((0, 0), (edges[0], 0)))
        return kept, keeping.hints

    def _search(
        self, case: Case, markup: Floats, old: Arrays, hints: Hints
    ) -> tuple[Arrays, float]:
        """Among all the units."""
        solver = self._solver
        with solver.clock.preparing():
            (block,) = build_blocks(case, Conduct(markup=markup), tight=True)
        if hints.relaxed is None:
            hints = hull_hints(block, markup, solver)._replace(guess=old["on"])
        else:
            hints = hints._replace(guess=mended(block, old["on"], hints, solver))
        (found,) = commit([block], solver, lambda _: hints, warns=False)
        found = with_nearest_dispatch(case, found, solver, old)
        return read_schedule(case, found), total_gap([found])

    def _refusal(
        self, now: int, outlook: Case, state: State, reason: InfeasibleError
    ) -> InfeasibleError:
        """The present step alone gives the clearer reason, where it is enough to fail."""
        later = slice(now + 1, None)
        state = state.spending(outlook, later, least_water_mw(outlook)[:, later])
        state = replace(state, final_mwh=state.final_mwh * 0)
        present = window_case(outlook, np.array([now, now + 1]), state)
        try:
            commit(build_blocks(present, Conduct()), self._solver)
        except InfeasibleError as alone:
            reason = alone
        actual = self._day.actual
        return InfeasibleError(
            f"At time {actual.labels[now]}, the fleet cannot follow {actual.name} from what it has "
            f"done so far.\n{reason}"
        )
