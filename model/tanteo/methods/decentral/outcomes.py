"""What follows when units commit themselves: the dispatch, its prices, and who would switch."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.market.balances import price_rows, with_slack
from tanteo.market.clearing import Block
from tanteo.market.offers import Market
from tanteo.market.profits import all_prices, profit
from tanteo.market.response.responses import Responses
from tanteo.market.schedule import read_prices, read_schedule
from tanteo.market.ties import size_mw, with_least_prices
from tanteo.solvers.program import NoSolutionError, Solution
from tanteo.system.costs import average_cost, marginal_cost
from tanteo.system.dynamics import SLACK_MW

_SCARCITY = 10  # times the dearest average cost: the price that calls units in after a shortfall


@dataclass(frozen=True)
class Outcome:
    on: Flags  # by unit and stage
    solution: Solution
    prices: Floats
    profit: Floats
    meets_demand: bool


class Exchange:
    """Units bid their marginal cost, so the price is the restricted one of whatever is on."""

    def __init__(self, market: Market) -> None:
        self.market, self.block, case = market, market.block(), market.case
        program, hours = self.block.program, case.timeline.hours
        choices = program.upper - program.lower
        self.is_free = (
            program.columns["on"].spread(choices, (len(case.max_mw), case.timeline.stages)) > 0
        )
        dearest = abs(average_cost(case, 1 / hours.min()))
        dearest = np.maximum(dearest, abs(marginal_cost(case, case.max_mw))).max(axis=1)
        self._scarcity = _SCARCITY * max((dearest + abs(market.markup).max(axis=1)).max(), 1)
        self._noise = 1e-8 * (1 + dearest * size_mw(case) * hours.sum())

    def dispatch(self, on: Flags) -> Solution | None:
        """The cheapest way to meet demand with these states, if there is one."""
        case, is_on = self.market.case, on[:, self.market.case.timeline.stage]
        firm_mw = (case["demand_mw"] * (case["slope_mw"] == 0)).sum(axis=0) + case["reserve_mw"]
        is_short = (case.max_mw * is_on).sum(axis=0) + SLACK_MW < firm_mw
        return None if is_short.any() else self._solve(self.block, on)

    def _solve(self, block: Block, on: Flags) -> Solution | None:
        with suppress(NoSolutionError):
            return self.market.solver.convex(block.fixing("on", on * 1.0).program)
        return None

    @cached_property
    def _with_shortfalls(self) -> Block:
        case, program = self.market.case, self.block.program
        cost, only_short = self._scarcity * case.timeline.weight, [[[np.inf]], [[0.0]]]
        elastic = with_slack(program, price_rows(program, case), cost, only_short)
        return replace(self.block, program=elastic)

    def outcome(self, on: Flags, *, may_fall_short: bool = False) -> Outcome | None:
        """None if the units' own limits, or too much minimum load, rule these states out."""
        solution = self.dispatch(on)
        meets_demand, case = solution is not None, self.market.case
        if solution is None and may_fall_short:
            solution = self._solve(self._with_shortfalls, on)
        if solution is None:
            return None
        solution = with_least_prices(
            case, solution, self.market.solver, self.market.preferred_prices
        )
        prices = all_prices(read_prices(case, solution))
        made = profit(case, prices, self.market.markup, read_schedule(case, solution))
        return Outcome(on, solution, prices, made, meets_demand)

    def _states(self, responses: Responses) -> Flags:
        return responses.on[:, self.market.case.timeline.first_step] > 0.5

    @cached_property
    def _least_running(self) -> Flags:
        """What each unit would do at a ruinous price: stop as soon as it may."""
        prices = np.zeros((self.market.case.size("bus") + 1, self.market.case.size("step")))
        prices[:-1] = -self._scarcity
        return self._states(self.market.lagrangian.best_responses(prices))

    def _tempted(self, now: Outcome) -> dict[int, Flags]:
        """The units that would gain by other states at today's prices, the keenest first."""
        best = self.market.lagrangian.best_responses(now.prices)
        gain, states = best.profit - now.profit, self._states(best)
        is_tempted = (gain > self._noise) & (states != now.on).any(axis=1)
        return {
            at: states[at] for at in np.argsort(-gain, kind="stable").tolist() if is_tempted[at]
        }

    def switches(self, now: Outcome) -> Iterator[tuple[int, Outcome]]:
        """Each unit that would take its best schedule at today's prices, the keenest first.

        It switches only if it gains at the prices that follow. One that is losing money may also
        simply stop, and it alone may leave demand unmet.
        """
        for unit, wanted in self._tempted(now).items():
            is_losing = self.is_losing(now)[unit]
            options = [wanted, *[self._least_running[unit]] * bool(is_losing)]
            for states in {option.tobytes(): option for option in options}.values():
                on = _with(now.on, unit, states)
                after = self.outcome(on, may_fall_short=is_losing or not now.meets_demand)
                if after and after.profit[unit] > now.profit[unit] + self._noise[unit]:
                    yield unit, after
                    break

    def called_in(self, now: Outcome) -> Iterator[tuple[int, Outcome]]:
        """Each unit that a shortfall's price tempts to run more, though it would then regret it."""
        for unit, wanted in self._tempted(now).items():
            if (wanted > now.on[unit]).any():
                after = self.outcome(_with(now.on, unit, wanted), may_fall_short=True)
                if after and (
                    after.meets_demand or after.solution.objective < now.solution.objective
                ):
                    yield unit, after

    def is_losing(self, now: Outcome) -> Flags:
        return np.asarray(now.profit < -self._noise)

    def losers(self, now: Outcome) -> Flags:
        """A loss that no schedule avoids, such as a must-run unit's, does not count."""
        return self.is_losing(now) & np.isin(np.arange(now.profit.size), [*self._tempted(now)])

    def is_stable(self, now: Outcome) -> bool:
        return now.meets_demand and not self.losers(now).any() and not any(self.switches(now))


def _with(on: Flags, unit: int, states: Flags) -> Flags:
    changed = on.copy()
    changed[unit] = states
    return changed
