"""What follows when units commit themselves: the dispatch, its prices, and who would switch."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats
from tanteo.market.clearing import with_least_prices
from tanteo.market.offers import Period
from tanteo.market.response.plans import Plans
from tanteo.market.schedule import read_prices, read_schedule
from tanteo.solvers.program import NoSolutionError, Program, Solution

_SCARCITY = 10  # times the dearest average cost: the price that calls units in after a shortfall
_SLACK_MW = 1e-6


@dataclass(frozen=True)
class Outcome:
    on: Flags  # by unit and stage
    solution: Solution
    prices: Floats
    profit: Floats
    meets_demand: bool


class Exchange:
    """Units bid their marginal cost, so the price is the restricted one of whatever is on."""

    def __init__(self, period: Period) -> None:
        self.period, self.block, case = period, period.block(), period.case
        program, hours = self.block.program, case.timeline.hours
        choices = program.upper - program.lower
        self.is_free = (
            program.columns["on"].spread(choices, (len(case.max_mw), case.timeline.stages)) > 0
        )
        size = case["capacity_mw"]
        fixed = case["no_load_cost"].clip(0) + case.cold_start_cost / hours.min()
        average = abs(case["variable_cost"]) + abs(case["block_cost"]).max(axis=1, initial=0)
        average += 2 * case["quadratic_cost"] * size + fixed / np.where(size > 0, size, np.inf)
        self._scarcity = _SCARCITY * max((average + abs(period.markup).max(axis=1)).max(), 1)
        self._noise = 1e-8 * (1 + average * size * hours.sum())

    def dispatch(self, on: Flags) -> Solution | None:
        """The cheapest way to meet demand with these states, if there is one."""
        case, is_on = self.period.case, on[:, self.period.case.timeline.stage]
        firm_mw = (case["demand_mw"] * (case["slope_mw"] == 0)).sum(axis=0) + case["reserve_mw"]
        is_short = (case.max_mw * is_on).sum(axis=0) + _SLACK_MW < firm_mw
        return None if is_short.any() else self._solve(self.block.program, on)

    def _solve(self, program: Program, on: Flags) -> Solution | None:
        states = program.columns["on"]
        with suppress(NoSolutionError):
            return self.period.solver.convex(program.fixed(states.places, states.pick(on * 1.0)))
        return None

    @cached_property
    def _with_shortfalls(self) -> Program:
        program, hours = self.block.program, self.period.case.timeline.hours
        balances = [
            f for f in map(program.rows.__getitem__, ("balance", "reserve_balance")) if f.keys
        ]
        rows = np.concatenate([family.places for family in balances])
        cost = self._scarcity * np.concatenate([hours[family.keys[-1]] for family in balances])
        shortfalls = sparse.eye_array(program.row_lower.size, format="csc")[:, rows]
        return program.with_columns(shortfalls, cost, 0.0, np.inf)

    def outcome(self, on: Flags, *, may_fall_short: bool = False) -> Outcome | None:
        """None if the units' own limits, or too much minimum load, rule these states out."""
        solution = self.dispatch(on)
        meets_demand, case = solution is not None, self.period.case
        if solution is None and may_fall_short:
            solution = self._solve(self._with_shortfalls, on)
        if solution is None:
            return None
        solution = with_least_prices(self.block, solution, self.period.solver)
        schedule, quoted = read_schedule(case, solution), read_prices(case, solution)
        prices = np.vstack([quoted["price"], quoted["reserve_price"].clip(0)])
        earned = self.period.lagrangian.seen_by_units(prices) * schedule["output_mw"]
        earned = (earned + prices[-1] * schedule["reserve_mw"]) @ case.timeline.hours
        profit = earned - schedule["unit_cost"].sum(axis=1)
        return Outcome(on, solution, prices, profit, meets_demand)

    def _states(self, plans: Plans) -> Flags:
        return plans.on[:, self.period.case.timeline.first_step] > 0.5

    @cached_property
    def _least_running(self) -> Flags:
        """What each unit would do at a ruinous price: stop as soon as it may."""
        prices = np.zeros((self.period.case.size("bus") + 1, self.period.case.size("step")))
        prices[:-1] = -self._scarcity
        return self._states(self.period.lagrangian.best_plans(prices))

    def _temptations(self, now: Outcome) -> tuple[Flags, Floats]:
        """Each unit's best states at today's prices, and what it would gain by them."""
        best = self.period.lagrangian.best_plans(now.prices)
        gain, states = best.profit - now.profit, self._states(best)
        return states, gain * (gain > self._noise) * (states != now.on).any(axis=1)

    def switches(self, now: Outcome) -> Iterator[tuple[int, Outcome]]:
        """Each unit that would take its best schedule at today's prices, the keenest first.

        It switches only if it gains at the prices that follow. One that is losing money may also
        simply stop, and it alone may leave demand unmet.
        """
        wanted, gain = self._temptations(now)
        for unit in np.argsort(-gain, kind="stable")[: np.count_nonzero(gain)].tolist():
            is_losing = self.is_losing(now)[unit]
            options = [wanted[unit], *[self._least_running[unit]] * bool(is_losing)]
            for states in {own.tobytes(): own for own in options}.values():
                on = _with(now.on, unit, states)
                after = self.outcome(on, may_fall_short=is_losing or not now.meets_demand)
                if after and after.profit[unit] > now.profit[unit] + self._noise[unit]:
                    yield unit, after
                    break

    def called_in(self, now: Outcome) -> Iterator[tuple[int, Outcome]]:
        """Each unit that a shortfall's price tempts to run more, though it would then regret it."""
        wanted, gain = self._temptations(now)
        for unit in np.argsort(-gain, kind="stable")[: np.count_nonzero(gain)].tolist():
            if (wanted[unit] > now.on[unit]).any():
                after = self.outcome(_with(now.on, unit, wanted[unit]), may_fall_short=True)
                if after and (
                    after.meets_demand or after.solution.objective < now.solution.objective
                ):
                    yield unit, after

    def is_losing(self, now: Outcome) -> Flags:
        return np.asarray(now.profit < -self._noise)

    def losers(self, now: Outcome) -> Flags:
        """A loss that no schedule avoids, such as a must-run unit's, does not count."""
        return np.asarray(self.is_losing(now) & (self._temptations(now)[1] > 0))

    def is_stable(self, now: Outcome) -> bool:
        return now.meets_demand and not self.losers(now).any() and not any(self.switches(now))


def _with(on: Flags, unit: int, states: Flags) -> Flags:
    changed = on.copy()
    changed[unit] = states
    return changed
