"""The master problem: the cheapest mixture of the schedules found so far that meets the balances.

    minimise    Σ_ik w_ik·(c_ik − c_i0) + Σ_i n_i·c_i0 + cost(y) + h·(high·s⁺ − low·s⁻)
    subject to  Σ_ik w_ik·(x_ik − x_i0) + Σ_i n_i·x_i0 + A·y + s⁺ − s⁻ = demand and reserve
                Σ_k w_ik ≤ n_i,   w, s⁺, s⁻ ≥ 0,   y within the formulation's limits

The duals of the first rows are prices. This is Dantzig and Wolfe's (1960) decomposition, with
each schedule written as a change from the unit's base: they differ in few steps, so the matrix is
sparse. The slacks keep each price from `low` to `high`, which is the box step of Marsten, Hogan
and Blankenship (1975). While an artificial one is in use, the cost is no upper bound.

    x_ik, c_ik  unit i's k-th `schedule` (output, reserve and state by step) and its offered cost
    x_i0, c_i0  `_base` and `_base_cost`: its answer to the first prices
    w_ik        the columns from `_first_change` on, whose rows are `_convexity_rows`
    n_i         `_copies`: how many identical units it stands for
    y           `_convex_part`: hydro, wind, the network and demand, which need no mixing
    s⁺, s⁻      `_slacks`
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_model
from tanteo.market.balances import NO_ROW, price_rows, prices_of, with_slack
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.response.plans import Plans
from tanteo.solvers.compile import compile_model
from tanteo.solvers.growing import Growing
from tanteo.solvers.presolve import presolve
from tanteo.solvers.program import Answer, Program, Solution, Status

_IDLE_ROUNDS = 8  # after which a column that has not been used is dropped


class Master:
    def __init__(self, lagrangian: Lagrangian, prices: Floats, base: Plans) -> None:
        self._lagrangian, case = lagrangian, lagrangian.case
        self.hours = case.timeline.hours
        is_convex = case.is_always_on & (lagrangian.copies == 1)
        self.units, self.convex_units = np.flatnonzero(~is_convex), np.flatnonzero(is_convex)
        self._copies = lagrangian.copies[self.units]
        self._base_cost, self._base = self._schedules(prices, base)
        self._reduction = presolve(self._convex_part())
        whole_rows = price_rows(self._reduction.whole, case)
        self.rows = np.where(
            whole_rows == NO_ROW, NO_ROW, np.cumsum(self._reduction.is_kept)[whole_rows] - 1
        )
        self._has_row = self.rows != NO_ROW
        program = self._reduction.program
        self._slacks = np.arange(program.cost.size)[-2 * self._has_row.sum() :]
        self._convexity_rows = program.row_lower.size + np.arange(self.units.size)
        blank = sparse.csr_array((self.units.size, program.cost.size))
        self._problem = Growing(program.with_rows(blank, -np.inf, self._copies), lagrangian.solver)
        self._first_change = program.cost.size
        self._columns: list[tuple[int, bytes]] = []  # the unit, and its schedule
        self._known: set[tuple[int, bytes]] = set()
        self._rounds_unused = np.zeros(0, int)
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
        """With the base schedules taken off each balance, and a slack on both sides of it."""
        case, units = self._lagrangian.case, self.convex_units
        model = build_model(case.only(units), Conduct(markup=self._lagrangian.markup[units]))
        program = compile_model(model).relaxed()
        rows = price_rows(program, case)
        supplied = np.zeros(rows.shape)
        np.add.at(supplied, case.bus_of_unit[self.units], self._copies[:, None] * self._base[:, 0])
        supplied[-1] = self._copies @ self._base[:, 1]
        shift = np.bincount(rows[rows != NO_ROW], supplied[rows != NO_ROW], program.row_lower.size)
        rest = replace(
            program,
            row_lower=program.row_lower - shift,
            row_upper=program.row_upper - shift,
            offset=program.offset + float(self._copies @ self._base_cost),
        )
        return with_slack(rest, rows, 0.0, np.inf)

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
        self._rounds_unused = np.where(
            solution.x[self._first_change :] > 0, 0, self._rounds_unused + 1
        )
        return solution

    def go_cold(self) -> None:
        self._problem.go_cold()

    def prices(self, solution: Solution) -> Floats:
        return prices_of(solution.row_duals, self.rows, self.hours)

    def is_feasible(self, solution: Solution) -> bool:
        """Whether the mixture meets the balances unaided, so that its cost is an upper bound."""
        return bool((solution.x[self._slacks][self._is_artificial] <= 1e-8).all())

    def add(self, prices: Floats, plans: Plans, improving: Solution | None = None) -> int:
        """Adds each unit's schedule if it is new and, given a solution, would improve on it."""
        cost, schedule = self._schedules(prices, plans)
        cost, change = cost - self._base_cost, schedule - self._base
        is_wanted = np.asarray(abs(change).max(axis=(1, 2), initial=0) > 1e-9)
        if improving:  # a column improves if its reduced cost, which is −gain, is negative
            gain = self._revenue(self.prices(improving), change) - cost
            gain += improving.row_duals[self._convexity_rows]
            is_wanted &= gain > 1e-13 * (1 + abs(improving.objective)) / (1 + self._copies.sum())
        keys = [(int(at), schedule[at].round(9).tobytes()) for at in np.flatnonzero(is_wanted)]
        keys = [key for key in keys if key not in self._known]
        if keys:
            units = np.array([at for at, _ in keys])
            self._problem.add_columns(self._change_columns(units, change[units]), cost[units])
            self._columns += keys
            self._known.update(keys)
            self._rounds_unused = np.append(self._rounds_unused, np.zeros(len(keys), int))
        return len(keys)

    def _change_columns(self, units: Ints, change: Floats) -> sparse.csc_array:
        buses = self._lagrangian.case.bus_of_unit[self.units[units]]
        rows = np.column_stack(
            [self.rows[buses], np.tile(self.rows[-1], (units.size, 1)), self._convexity_rows[units]]
        )
        values = np.column_stack([change[:, 0], change[:, 1], np.ones(units.size)])
        at = np.nonzero((abs(values) > 1e-9) & (rows != NO_ROW))
        shape = self._problem.program.row_lower.size, units.size
        return sparse.csc_array((values[at], (rows[at], at[0])), shape)

    def drop_unused(self, solution: Solution) -> None:
        """Drops columns that have long been of no use, once there are enough to slow a solve."""
        added = solution.reduced_costs[self._first_change :]
        is_stale = (self._rounds_unused[: added.size] > _IDLE_ROUNDS) & (added > 1e-6)
        if is_stale.sum() > max(200, added.size // 3):
            is_stale = np.pad(is_stale, (0, self._rounds_unused.size - added.size))
            self._problem.drop_columns(np.pad(is_stale, (self._first_change, 0)))
            self._columns = [self._columns[at] for at in np.flatnonzero(~is_stale)]
            self._known, self._rounds_unused = set(self._columns), self._rounds_unused[~is_stale]

    def mixture(self, solution: Solution) -> Iterator[tuple[int, float, Floats]]:
        """Each schedule in use: its unit, its weight, and its output, reserve and state by step."""
        weights, left = solution.x[self._first_change :], self._copies.copy()
        for column in np.flatnonzero(weights > 1e-10):
            at, schedule = self._columns[column]
            left[at] -= weights[column]
            yield (
                int(self.units[at]),
                float(weights[column]),
                np.frombuffer(schedule).reshape(3, -1),
            )
        for at in np.flatnonzero(left > 1e-10).tolist():
            yield int(self.units[at]), float(left[at]), self._base[at]

    def convex_values(self, solution: Solution, name: str) -> Floats:
        """A family of variables by unit and step. It is zero for units that enter as columns."""
        x = self._reduction.restore(Answer(Status.OPTIMAL, solution.x[: self._first_change])).x
        assert x is not None
        values = np.zeros(self._lagrangian.markup.shape)
        shape = self.convex_units.size, self.hours.size
        values[self.convex_units] = self._reduction.whole.columns[name].spread(x, shape)
        return values
