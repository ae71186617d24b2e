"""The master problem: the cheapest mixture of the schedules found so far that meets the balances.

What is convex already (hydro, wind, the network, demand) enters through the formulation. Every
other unit enters as its first schedule, plus columns that are its later schedules less that one:
they differ in few steps, so the matrix is sparse.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_model
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.price_set import NO_ROW, price_rows, prices_of
from tanteo.market.response.plans import Plans
from tanteo.solvers.compile import compile_model
from tanteo.solvers.growing import Growing
from tanteo.solvers.presolve import presolve
from tanteo.solvers.program import Answer, Program, Solution, Status

_IDLE_ROUNDS = 8  # after which a column that has not been used is dropped


class Master:
    def __init__(self, lagrangian: Lagrangian, prices: Floats, first: Plans) -> None:
        self._lagrangian, case = lagrangian, lagrangian.case
        self.hours = case.timeline.hours
        is_convex = case.is_always_on & (lagrangian.weight == 1)
        self.units, self.convex_units = np.flatnonzero(~is_convex), np.flatnonzero(is_convex)
        self._weight = lagrangian.weight[self.units]
        self._first = self._schedules(prices, first)
        self._reduction = presolve(self._convex_part())
        whole_rows = price_rows(self._reduction.whole, case.size("bus"), self.hours.size)
        self.rows = np.where(
            whole_rows == NO_ROW, NO_ROW, np.cumsum(self._reduction.is_kept)[whole_rows] - 1
        )
        self._has_row = self.rows != NO_ROW
        program = self._reduction.program
        self._slacks = np.arange(program.cost.size)[-2 * self._has_row.sum() :]
        self._mixture_rows = program.row_lower.size + np.arange(self.units.size)
        blank = sparse.csr_array((self.units.size, program.cost.size))
        self._problem = Growing(program.with_rows(blank, -np.inf, self._weight), lagrangian.solver)
        self._fixed_columns = program.cost.size
        self._columns: list[tuple[int, bytes]] = []  # the unit, and its schedule
        self._known: set[tuple[int, bytes]] = set()
        self._idle = np.zeros(0, int)
        self._is_artificial = np.ones(self._slacks.size, bool)

    def _schedules(self, prices: Floats, plans: Plans) -> tuple[Floats, Floats]:
        """By unit: the offered cost, and the output, reserve and state by step."""
        parts = (plans.output_mw, plans.reserve_mw * self._lagrangian.case.has_reserve, plans.on)
        schedule = np.stack([part[self.units] for part in parts], axis=1)
        return self._revenue(prices, schedule) - plans.profit[self.units], schedule

    def _revenue(self, prices: Floats, schedule: Floats) -> Floats:
        own = prices[self._lagrangian.case.bus_of_unit[self.units]]
        return np.asarray((own * schedule[:, 0] + prices[-1] * schedule[:, 1]) @ self.hours)

    def _convex_part(self) -> Program:
        """With the first schedules taken off each balance, and a slack on both sides of it."""
        case, units = self._lagrangian.case, self.convex_units
        model = build_model(case.only(units), Conduct(markup=self._lagrangian.markup[units]))
        program = compile_model(model).relaxed()
        rows = price_rows(program, case.size("bus"), self.hours.size)
        cost, schedule = self._first
        supplied = np.zeros(rows.shape)
        np.add.at(supplied, case.bus_of_unit[self.units], self._weight[:, None] * schedule[:, 0])
        supplied[-1] = self._weight @ schedule[:, 1]
        shift = np.bincount(rows[rows != NO_ROW], supplied[rows != NO_ROW], program.row_lower.size)
        slack = sparse.eye_array(shift.size, format="csc")[:, rows[rows != NO_ROW]]
        return replace(
            program,
            row_lower=program.row_lower - shift,
            row_upper=program.row_upper - shift,
            offset=program.offset + float(self._weight @ cost),
        ).with_columns(sparse.hstack([slack, -slack]), 0.0, 0.0, np.inf)

    def confine(self, low: Floats, high: Floats, is_frozen: Flags) -> None:
        """Keeps prices within a box, by offering any amount at its ends. Those offers are
        artificial, but where a price is frozen, and for throwing away reserve."""
        low = np.vstack([low[:-1], low[-1].clip(0)])
        is_real = np.array([is_frozen, is_frozen])
        is_real[1, -1] |= low[-1] == 0
        cost = (np.array([high, -low]) * self.hours)[:, self._has_row].ravel()
        self._is_artificial = ~is_real[:, self._has_row].ravel()
        is_finite = np.isfinite(cost)
        self._problem.change(
            self._slacks, np.where(is_finite, cost, 0), np.where(is_finite, np.inf, 0)
        )

    def solve(self) -> Solution:
        solution = self._problem.solve()
        self._idle = np.where(solution.x[self._fixed_columns :] > 0, 0, self._idle + 1)
        return solution

    def prices(self, solution: Solution) -> Floats:
        return prices_of(solution.row_duals, self.rows, self.hours)

    def is_feasible(self, solution: Solution) -> bool:
        """Whether the mixture meets the balances unaided, so that its cost is an upper bound."""
        return bool((solution.x[self._slacks][self._is_artificial] <= 1e-8).all())

    def add(self, prices: Floats, plans: Plans, improving: Solution | None = None) -> int:
        """Adds each unit's schedule if it is new and, given a solution, would improve on it."""
        cost, schedule = self._schedules(prices, plans)
        cost, change = cost - self._first[0], schedule - self._first[1]
        is_wanted = np.asarray(abs(change).max(axis=(1, 2), initial=0) > 1e-9)
        if improving:
            gain = self._revenue(self.prices(improving), change) - cost
            gain += improving.row_duals[self._mixture_rows]
            is_wanted &= gain > 1e-13 * (1 + abs(improving.objective)) / (1 + self._weight.sum())
        keys = [(int(at), schedule[at].round(9).tobytes()) for at in np.flatnonzero(is_wanted)]
        keys = [key for key in keys if key not in self._known]
        if keys:
            units = np.array([at for at, _ in keys])
            self._problem.add_columns(self._matrix(units, change[units]), cost[units])
            self._columns += keys
            self._known.update(keys)
            self._idle = np.append(self._idle, np.zeros(len(keys), int))
        return len(keys)

    def _matrix(self, units: Ints, change: Floats) -> sparse.csc_array:
        buses = self._lagrangian.case.bus_of_unit[self.units[units]]
        rows = np.column_stack(
            [self.rows[buses], np.tile(self.rows[-1], (units.size, 1)), self._mixture_rows[units]]
        )
        values = np.column_stack([change[:, 0], change[:, 1], np.ones(units.size)])
        at = np.nonzero((abs(values) > 1e-9) & (rows != NO_ROW))
        shape = self._problem.program.row_lower.size, units.size
        return sparse.csc_array((values[at], (rows[at], at[0])), shape)

    def tidy(self, solution: Solution) -> None:
        """Drops columns that have long been of no use, once there are enough to slow a solve."""
        added = solution.reduced_costs[self._fixed_columns :]
        is_stale = (self._idle[: added.size] > _IDLE_ROUNDS) & (added > 1e-6)
        if is_stale.sum() > max(200, added.size // 3):
            is_stale = np.pad(is_stale, (0, self._idle.size - added.size))
            self._problem.drop_columns(np.pad(is_stale, (self._fixed_columns, 0)))
            self._columns = [self._columns[at] for at in np.flatnonzero(~is_stale)]
            self._known, self._idle = set(self._columns), self._idle[~is_stale]

    def mixture(self, solution: Solution) -> Iterator[tuple[int, float, Floats]]:
        """Each schedule in use: its unit, its weight, and its output, reserve and state by step."""
        weights, left = solution.x[self._fixed_columns :], self._weight.copy()
        for column in np.flatnonzero(weights > 1e-10):
            at, schedule = self._columns[column]
            left[at] -= weights[column]
            yield (
                int(self.units[at]),
                float(weights[column]),
                np.frombuffer(schedule).reshape(3, -1),
            )
        for at in np.flatnonzero(left > 1e-10).tolist():
            yield int(self.units[at]), float(left[at]), self._first[1][at]

    def convex_values(self, solution: Solution, name: str) -> Floats:
        """A family of variables by unit and step. It is zero for units that enter as columns."""
        x = self._reduction.restore(Answer(Status.OPTIMAL, solution.x[: self._fixed_columns])).x
        assert x is not None
        values = np.zeros(self._lagrangian.markup.shape)
        shape = self.convex_units.size, self.hours.size
        values[self.convex_units] = self._reduction.whole.columns[name].spread(x, shape)
        return values
