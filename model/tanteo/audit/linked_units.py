"""A thermal unit's best profit with every limit that links its steps, written out a second time."""

from typing import NamedTuple

import numpy as np

from tanteo.audit import unit_bounds
from tanteo.audit.costs import energy_cost, no_load_cost
from tanteo.audit.limits import Charges
from tanteo.audit.maximisation import Maximisation
from tanteo.common.arrays import Floats, Ints
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT


class Freedom(NamedTuple):
    """What units may choose: states between these two, by unit and step."""

    least: Floats
    most: Floats
    is_binary: bool
    blocks_at_full_size: bool = False


class UnitProblems:
    """`price` is by unit and step, net of the charge on output. Quadratic costs have their first
    tangents at `near`."""

    def __init__(
        self,
        case: Case,
        price: Floats,
        reserve_price: Floats,
        charges: Charges,
        freedom: Freedom,
        near: Floats,
    ) -> None:
        self.case, self.freedom, self.near = case, freedom, near
        self.margin, self.reserve_price = price - energy_cost(case), reserve_price
        self.no_load_cost, self.charges = no_load_cost(case), charges
        self.ceiling, self.ramps = unit_bounds.ceiling(case), unit_bounds.ramps(case)
        self.is_out, self.lost = unit_bounds.is_out(case), unit_bounds.lost_before_a_stop(case)
        self.held_since = (
            unit_bounds.earliest_binding_start(case),
            unit_bounds.earliest_within(case, case["min_down_hours"]),
        )

    def best_profit(self, unit: int, enough: float) -> float:
        problem = Maximisation()
        on, start, stop = self._states(problem, unit)
        self._tiers(problem, unit, start, stop)
        output, reserve = self._output(problem, unit, on[self.case.timeline.stage])
        if unit_bounds.is_ramped(self.case)[unit]:
            self._ramps(problem, unit, (on, start, stop), output, reserve)
        return problem.best(enough)[0]

    def _states(self, problem: Maximisation, i: int) -> tuple[Ints, Ints, Ints]:
        case, time, first = self.case, self.case.timeline, self.case.timeline.first_step
        bounds = self.freedom.least[i, first], self.freedom.most[i, first]
        no_load = time.by_stage(time.hours * self.no_load_cost[i] + self.charges.on[i])
        on = problem.variables(-no_load, *bounds, whole=self.freedom.is_binary)
        start_charge = time.by_stage(self.charges.start[i])
        start = problem.variables(-time.repeats * case["tier_cost"][i].max() - start_charge)
        stop = problem.variables(-time.repeats * case["shutdown_cost"][i] * ~self.is_out[i, first])
        was_on = (time.before < 0) * float(case["initial_hours"][i] > 0)
        change = (1, on), (-1.0 * (time.before >= 0), on[time.before]), (-1, start), (1, stop)
        problem.rows(was_on, was_on, *change)
        end = np.arange(time.stages) + 1
        _add_spans(problem, problem.at_most(0, (-1, on)), 1, start, self.held_since[0][i], end)
        _add_spans(problem, problem.at_most(1, (1, on)), 1, stop, self.held_since[1][i], end)
        return on, start, stop

    def _tiers(self, problem: Maximisation, i: int, start: Ints, stop: Ints) -> None:
        """A start gets back the saving of a tier within whose hours the unit stopped."""
        case, edges = self.case, self.case["tier_hours"][i]
        one_tier = problem.at_most(0, (-1, start))
        offline = case.timeline.begins - min(case["initial_hours"][i], 0) + MOMENT
        for k in range(np.isfinite(edges).sum() - 1):
            saving = case["tier_cost"][i].max() - case["tier_cost"][i, k]
            warm = problem.variables(np.full(start.size, saving))
            problem.add(one_tier, 1, warm)
            at_first = (
                (case["initial_hours"][i] < 0) & (edges[k] <= offline) & (offline < edges[k + 1])
            )
            since, until = unit_bounds.earliest_within(case, edges[[k + 1, k]])
            _add_spans(problem, problem.at_most(at_first, (1, warm)), -1, stop, since, until)

    def _output(self, problem: Maximisation, i: int, on: Ints) -> tuple[Ints, Ints]:
        case, hours, most = self.case, self.case.timeline.hours, self.ceiling[i]
        square = hours * case["quadratic_cost"][i]
        output = problem.variables(
            hours * self.margin[i], case["must_take_mw"][i], most, square=square, near=self.near[i]
        )
        reserve = problem.variables(hours * self.reserve_price, 0, case["max_reserve_mw"][i])
        problem.at_most(0, (case["availability"][i] * case["min_mw"][i], on), (-1, output))
        problem.at_most(0, (1, output), (1, reserve), (-most, on))
        if (size := case["block_mw"][i, :, None]).any():
            blocks = problem.variables(-hours * case["block_cost"][i, :, None], 0, size)
            problem.add(problem.rows(0, 0, (-1, output)), 1, blocks)
            if not self.freedom.blocks_at_full_size:
                problem.at_most(0, (1, blocks), (-size, on))
        return output, reserve

    def _ramps(
        self, problem: Maximisation, i: int, states: tuple[Ints, ...], output: Ints, reserve: Ints
    ) -> None:
        (on, start, stop), (up, down, at_start, at_stop) = states, (ramp[i] for ramp in self.ramps)
        is_later = np.arange(on.size) > 0
        known = np.where(is_later, 0, self.case["initial_mw"][i])
        earlier = np.roll(output, 1)
        stays_on = (on, start)  # u − start, which is also u_before − stop
        rise = (1, output), (1, reserve), (-1.0 * is_later, earlier), (-at_start, start)
        problem.at_most(known, *rise, *zip((-up, up), stays_on, strict=True))
        fall = (-1, output), (1.0 * is_later, earlier), (-at_stop, stop)
        problem.at_most(-known, *fall, *zip((-down, down), stays_on, strict=True))
        top = (1, output), (1, reserve), (-self.ceiling[i], on)
        problem.at_most(0, *top, (self.lost[i], np.roll(stop, -1)))


def _add_spans(
    problem: Maximisation, rows: Ints, factor: float, variables: Ints, first: Ints, end: Ints
) -> None:
    """Each row gets the variables from its `first` to just before its `end`."""
    for back in range(1, (end - first).max() + 1):
        has_it = end - back >= first
        problem.add(rows[has_it], factor, variables[end[has_it] - back])
