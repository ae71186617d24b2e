"""The master problem: the cheapest mixture of the schedules found so far that meets the balances.

    minimise    Σ_ik w_ik·(c_ik − c_i0) + Σ_i n_i·c_i0 + cost(y) + h·(high·s⁺ − low·s⁻)
    subject to  Σ_ik w_ik·(x_ik − x_i0) + Σ_i n_i·x_i0 + A·y + s⁺ − s⁻ = demand and reserve
                Σ_k w_ik ≤ n_i,   w, s⁺, s⁻ ≥ 0,   y within the formulation's limits

The duals of the first rows are prices. This is Dantzig and Wolfe's (1960) decomposition, with
each schedule written as a change from the unit's base: they differ in few steps, so the matrix is
sparse. The slacks keep each price from `low` to `high`, which is the box step of Marsten, Hogan
and Blankenship (1975). While an artificial one is in use, the cost is no upper bound.

With `piece_steps`, i is a unit in one piece of the horizon, and a further row for each state at a
cut says that as much weight leaves it as arrives: see `pieces`. With conjectures, each firm's
position is one more balance, and so is each limit's use: see `Lagrangian.exposure`.

    x_ik, c_ik  unit i's k-th `schedule` (output, reserve and state by step) and its offered cost
    x_i0, c_i0  `_base` and `_base_cost`: its answer to the first prices
    w_ik        the columns from `_first_change` on, whose rows are `_convexity_rows`
    n_i         `_copies`: how many identical units it stands for
    y           `_convex_part`: hydro, wind, the network and demand, which need no mixing
    s⁺, s⁻      `_slacks`
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.market.balances import NO_ROW, prices_of, with_slack
from tanteo.market.hull.pieces import NEGLIGIBLE, Piece, joined, states_at, step_costs
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.response.responses import Responses
from tanteo.solvers.chords import Chords
from tanteo.solvers.faces import nearest_optimum
from tanteo.solvers.growing import Growing
from tanteo.solvers.presolve import presolve
from tanteo.solvers.program import Program, Solution
from tanteo.system.case import Case
from tanteo.system.dynamics import starts_of
from tanteo.system.measures import starts_an_hour

_IDLE_ROUNDS = 8  # after which a column that has not been used is dropped


class Master:
    def __init__(
        self,
        lagrangian: Lagrangian,
        prices: Floats,
        base: Responses,
        piece_steps: int | None = None,
        *,
        by_chords: bool = False,
    ) -> None:
        self._lagrangian, case = lagrangian, lagrangian.case
        self.hours = case.timeline.hours
        is_convex = case.is_always_on & (lagrangian.copies == 1)
        self.units, self.convex_units = np.flatnonzero(~is_convex), np.flatnonzero(is_convex)
        self._copies = lagrangian.copies[self.units]
        self._exposure = [part[:, self.units] for part in lagrangian.exposure]
        # Most cases have no limit on states or starts.
        self._exposure = self._exposure[: 3 if any(part.nnz for part in self._exposure[1:]) else 1]
        self._firsts = np.arange(0, self.hours.size, piece_steps or self.hours.size)
        self._pieces = list(map(slice, self._firsts, [*self._firsts[1:], self.hours.size]))
        self._base_cost, self._base = self._schedules(prices, base)
        self._base_states = self._states(self._base)
        whole = self._convex_part()
        self._reduction, whole_rows = presolve(whole), lagrangian.price_rows(whole)
        self.rows = np.where(
            whole_rows == NO_ROW, NO_ROW, np.cumsum(self._reduction.is_kept)[whole_rows] - 1
        )
        self._has_row = self.rows != NO_ROW
        program = self._reduction.program
        self._slacks = np.arange(program.cost.size)[-2 * self._has_row.sum() :]
        most = np.repeat(self._copies, self._firsts.size)
        self._convexity_rows = program.row_lower.size + np.arange(most.size).reshape(
            self._base_cost.shape
        )
        program = program.with_rows(sparse.csr_array((most.size, program.cost.size)), -np.inf, most)
        self._problem = Growing(program, lagrangian.solver)
        if by_chords and program.curvature.any() and not program.parabolas.of.size:
            duals = np.zeros(program.row_lower.size)
            duals[self.rows[self._has_row]] = (prices * self.hours)[self._has_row]
            self._problem = Chords(program, lagrangian.solver, duals)
        self._first_change = program.cost.size
        self._columns: list[Piece] = []
        self._known: set[Piece] = set()
        self._junctions: dict[tuple[int, int, bytes], int] = {}  # their rows
        self._rounds_unused = np.zeros(0, int)
        self._is_artificial = np.ones(self._slacks.size, bool)

    @cached_property
    def _fleet(self) -> Case:
        return self._lagrangian.case.only(self.units)

    def _schedules(self, prices: Floats, responses: Responses) -> tuple[Floats, Floats]:
        """By unit: the offered cost of each piece, and the output, reserve and state by step."""
        parts = (
            responses.output_mw,
            responses.reserve_mw * self._lagrangian.case.has_reserve,
            responses.on,
        )
        schedule = np.stack([part[self.units] for part in parts], axis=1)
        if self._firsts.size == 1:
            return (self._revenue(prices, self._priced(schedule)) - responses.profit[self.units])[
                :, None
            ], schedule
        marked_up = self._lagrangian.markup[self.units] * schedule[:, 0] * self.hours
        cost = step_costs(self._fleet, schedule)[0] + marked_up
        return np.add.reduceat(cost, self._firsts, axis=1), schedule

    def _states(self, schedule: Floats) -> Floats:
        if self._firsts.size == 1:
            return np.zeros((self.units.size, 0, 0))
        return states_at(self._fleet, schedule, self._firsts[1:])

    def _priced(self, schedule: Floats) -> Floats:
        """By unit: its reserve, and then each quantity that it is exposed in, by step."""
        parts = [schedule[:, 1], schedule[:, 0]]
        if len(self._exposure) > 1:
            on = schedule[:, 2]
            parts += [on, starts_of(self._fleet, on) * starts_an_hour(self._fleet)]
        return np.stack(parts, axis=1)

    def _revenue(self, prices: Floats, priced: Floats) -> Floats:
        seen = (part.T @ prices[:-1] * priced[:, 1 + at] for at, part in enumerate(self._exposure))
        return np.asarray(sum(seen, prices[-1] * priced[:, 0]) @ self.hours)

    def _convex_part(self) -> Program:
        """With the base schedules taken off each balance, and a slack on both sides of it."""
        program = self._lagrangian.convex_program(self.convex_units)
        rows = self._lagrangian.price_rows(program)
        base = self._copies[:, None, None] * self._priced(self._base)
        seen = sum(part @ base[:, 1 + at] for at, part in enumerate(self._exposure))
        supplied = np.vstack([seen, base[:, 0].sum(axis=0)])
        shift = np.bincount(rows[rows != NO_ROW], supplied[rows != NO_ROW], program.row_lower.size)
        rest = replace(
            program,
            row_lower=program.row_lower - shift,
            row_upper=program.row_upper - shift,
            offset=program.offset + float(self._copies @ self._base_cost.sum(axis=1)),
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

    def refine(self, solution: Solution, tolerance: float) -> int:
        return self._problem.refine(solution, tolerance)

    def go_cold(self) -> None:
        self._problem.go_cold()

    def prices(self, solution: Solution) -> Floats:
        return prices_of(solution.row_duals, self.rows, self.hours)

    def is_feasible(self, solution: Solution) -> bool:
        """Whether the mixture meets the balances unaided, so that its cost is an upper bound."""
        return bool((solution.x[self._slacks][self._is_artificial] <= 1e-8).all())

    def add(self, prices: Floats, responses: Responses, improving: Solution | None = None) -> int:
        """Adds each unit's schedule if it is new and, given a solution, would improve on it."""
        cost, schedule = self._schedules(prices, responses)
        cost, change = cost - self._base_cost, schedule - self._base
        priced = self._priced(schedule) - self._priced(self._base)
        is_wanted = np.asarray(abs(change).max(axis=(1, 2), initial=0) > 1e-9)
        if improving:  # a column improves if its reduced cost, which is −gain, is negative
            gain = self._revenue(self.prices(improving), priced) - cost.sum(axis=1)
            gain += improving.row_duals[self._convexity_rows].sum(axis=1)
            is_wanted &= gain > 1e-13 * (1 + abs(improving.objective)) / (1 + self._copies.sum())
        junctions = self._junction_rows(schedule, is_wanted)
        differs = np.maximum.reduceat(abs(change).max(axis=1, initial=0), self._firsts, 1) > 1e-9
        differs |= (junctions[:, :-1] + junctions[:, 1:]) > 0
        rounded, rows = schedule.round(9) + 0.0, junctions.tolist()
        columns = [
            Piece(at, k, rounded[at, :, self._pieces[k]].tobytes(), *rows[at][k : k + 2])
            for at, k in np.argwhere(differs & is_wanted[:, None]).tolist()
        ]
        if columns := [column for column in columns if column not in self._known]:
            units, places = np.array([column[:2] for column in columns]).T
            entries = self._entries(units, places, priced, junctions)
            self._problem.add_columns(entries, cost[units, places])
            self._columns += columns
            self._known.update(columns)
            self._rounds_unused = np.append(self._rounds_unused, np.zeros(len(columns), int))
        return len(columns)

    def _junction_rows(self, schedule: Floats, is_wanted: Flags) -> Ints:
        """By unit and edge of a piece: the row of its state there, which is added if it is new."""
        states, first = self._states(schedule), self._problem.program.row_lower.size
        rows, count = np.zeros((self.units.size, self._firsts.size + 1), int), len(self._junctions)
        for at, cut in np.argwhere((states != self._base_states).any(axis=2) & is_wanted[:, None]):
            new_row = first + len(self._junctions) - count
            key = int(at), int(cut), states[at, cut].tobytes()
            rows[at, cut + 1] = self._junctions.setdefault(key, new_row)
        if len(self._junctions) > count:
            self._problem.add_balances(len(self._junctions) - count)
        return rows

    def _entries(
        self, units: Ints, pieces: Ints, priced: Floats, junctions: Ints
    ) -> sparse.csc_array:
        each = np.arange(units.size)
        piece_of = np.searchsorted(self._firsts, np.arange(self.hours.size), "right") - 1
        column, step = np.nonzero(piece_of == pieces[:, None])
        parts = []
        for at, exposure in enumerate(self._exposure, 1):
            seen, change = (
                sparse.coo_array(exposure.T[units[column]]),
                priced[units[column], at, step],
            )
            rows = self.rows[seen.col, step[seen.row]]
            parts.append((rows, column[seen.row], seen.data * change[seen.row]))
        parts += [
            (self.rows[-1, step], column, priced[units[column], 0, step]),
            (self._convexity_rows[units, pieces], each, np.ones(units.size)),
        ]
        for sign, rows in ((-1.0, junctions[units, pieces]), (1.0, junctions[units, pieces + 1])):
            parts.append((rows, each, sign * (rows > 0)))
        row, column, value = map(np.concatenate, zip(*parts, strict=True))
        kept = (abs(value) > 1e-9) & (row != NO_ROW)
        shape = self._problem.program.row_lower.size, units.size
        return sparse.csc_array((value[kept], (row[kept], column[kept])), shape)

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
        x = solution.x[self._first_change :]
        weights = {self._columns[at]: x.item(at) for at in np.flatnonzero(x > NEGLIGIBLE)}
        left = np.repeat(self._copies[:, None], self._firsts.size, axis=1)
        for piece, weight in weights.items():
            left[piece.unit, piece.place] -= weight
        for at, k in np.argwhere(left > NEGLIGIBLE).tolist():
            base = Piece(at, k, self._base[at, :, self._pieces[k]].tobytes(), 0, 0)
            weights[base] = weights.get(base, 0.0) + left.item(at, k)
        for at, weight, schedule in joined(weights, self._firsts.size):
            yield self.units.item(at), weight, schedule

    def nearest_optimum(self, solution: Solution, target: Floats, weight: Floats) -> Solution:
        """With the same mixture. The `target` and `weight` are by column of the `convex_part`."""
        size, is_free = solution.x.size, self._reduction.is_free
        target, weight = (np.pad(a[is_free], (0, size - is_free.sum())) for a in (target, weight))
        held = np.arange(self._first_change, size)
        mixed = replace(solution, program=solution.program.fixed(held, solution.x[held]))
        return replace(
            solution, x=nearest_optimum(mixed, target, weight, self._lagrangian.solver).x
        )

    def convex_values(self, solution: Solution, name: str) -> Floats:
        """A family of variables by unit and step. It is zero for units that enter as columns."""
        values = np.zeros(self._lagrangian.markup.shape)
        shape = self.convex_units.size, self.hours.size
        values[self.convex_units] = self.convex_part(solution).values(name, *shape)
        return values

    def convex_part(self, solution: Solution) -> Solution:
        """Its values, with no duals, in the model of the convex units alone."""
        whole, x = self._reduction.whole, solution.x[: self._reduction.program.cost.size]
        return Solution(whole, self._reduction.whole_x(x), np.zeros(0), -np.inf)
