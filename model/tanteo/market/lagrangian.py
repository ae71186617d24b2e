"""What everyone would do alone at given prices, and the Lagrangian value that this gives."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Floats, Ints
from tanteo.formulation.firms import Conduct, unsold_limits
from tanteo.formulation.known import Known, with_known_states
from tanteo.formulation.model import build_lines_alone, build_program
from tanteo.formulation.network import BASE_MVA
from tanteo.market.balances import NO_ROW, of_limits, price_rows
from tanteo.market.response.responder import Responder
from tanteo.market.response.responses import Earnings, Leeway, Responses
from tanteo.solvers.compile import compile_model
from tanteo.solvers.program import Parabolas, Program
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.couplings import Couplings, limit_spans
from tanteo.system.measures import limit_weights


@dataclass(frozen=True)
class Best:
    """The most that each party can make. `value` is a lower bound on any commitment's objective."""

    responses: Responses
    rent: float
    demand_surplus: float
    reserve_surplus: float
    limit_worth: float  # of the limits' bounds, at their prices
    value: float


class Lagrangian:
    """Prices are laid out as in `balances`. A unit has so many `copies`.

    A block is priced as certain, so its steps count by their hours.
    """

    def __init__(
        self,
        case: Case,
        markup: Floats,
        solver: Solver,
        copies: Floats | None = None,
        leeway: Leeway | None = None,
    ) -> None:
        self.case, self.markup, self.solver = case, markup, solver
        self.copies = np.ones(case.size("unit")) if copies is None else copies
        self._leeway = leeway

    @cached_property
    def responder(self) -> Responder:
        return Responder(self.case, self.solver, self._leeway)

    @property
    def is_unrestricted(self) -> bool:
        """Whether units have just the case's own limits."""
        return self._leeway is None

    @cached_property
    def exposure(self) -> list[Any]:
        """For each of QUANTITIES, by row of the prices but reserve's and by unit: how much of it
        counts there."""
        markets, weights = self._markets(), limit_weights(self.case)
        blank = sparse.csc_array(markets.shape)
        parts = zip((markets, blank, blank), weights, strict=True)
        return [
            sparse.vstack([part, sparse.csc_array(weight)], format="csc") for part, weight in parts
        ]

    def _markets(self) -> Any:
        return sparse.eye_array(self.case.size("bus"), format="csc")[:, self.case.bus_of_unit]

    def earnings(self, prices: Floats) -> Earnings:
        """Less the markup. A limit charges for gross output, and not for what a store takes."""
        time, limits = self.case.timeline, of_limits(self.case)
        output, on, start = (part.T @ prices[:-1] for part in self.exposure)
        charged = limit_weights(self.case)[0].T @ prices[limits]
        start = time.by_stage(start * time.transitions_by_step)
        return Earnings(output - self.markup, charged + self.markup - output, on, start, prices[-1])

    def price_rows(self, program: Program) -> Ints:
        return price_rows(program, self.case)

    def convex_program(self, units: Ints) -> Program:
        """The market with only these units, none of which has a state to choose."""
        return _convex_program(self.case.only(units), Conduct(markup=self.markup[units]))

    def best_responses(self, prices: Floats, *, must_run: bool = False) -> Responses:
        seen = self.earnings(prices)
        # The first answer may have to wait for Numba to compile.
        with nullcontext() if "responder" in vars(self) else self.solver.clock.preparing():
            return self.responder.best_responses(seen, must_run=must_run)

    def at(self, prices: Floats, rent: float | None = None) -> Best:
        """`rent` is the network's best, if that is known."""
        case, hours = self.case, self.case.timeline.hours
        energy, reserve = prices[: case.size("bus")], prices[-1]
        prices, limits = self.sound(prices)
        responses = self.best_responses(prices)
        if rent is None:
            rent = self._best_rent(energy) if case.size("line") else 0.0
        forgone = np.minimum(case["slope_mw"] * energy, case["demand_mw"])
        demand = demand_surplus(case, energy, forgone)
        unmet = case["reserve_block_mw"] * (reserve > case["reserve_block_value"])
        curve = reserve_surplus(case, reserve, unmet)
        wanted = case["reserve_mw"] + case["reserve_block_mw"].sum(axis=0)
        bill = ((energy * case["demand_mw"]).sum(axis=0) + reserve * wanted) @ hours
        value = bill - self.copies @ responses.profit - rent - demand - curve - limits
        return Best(responses, rent, demand, curve, limits, float(value))

    @cached_property
    def _spans(self) -> tuple[Couplings, float]:
        return limit_spans(self.case).uncrossed()

    def sound(self, prices: Floats) -> tuple[Floats, float]:
        """One price for each span, of a sign that its bounds allow and within its penalty, as a
        solver's duals are but for rounding. Returns what the bounds are worth at it, too."""
        case, (spans, unavoidable), rows = self.case, self._spans, of_limits(self.case)
        if not len(spans):
            return prices, 0.0
        price = spans.totals(-prices[rows] * case.timeline.hours) / spans.total_hours
        reach = (np.where(np.isfinite(end), spans.penalty, 0) for end in (spans.least, spans.most))
        price = price.clip(-next(reach), next(reach))
        (row, step), prices = spans.entries, prices.copy()
        prices[rows] = 0.0
        prices[rows][spans.subject[row], step] = -price[row]
        prices[rows] *= case["limit_cover"]
        bound = np.select([price > 0, price < 0], [spans.most, spans.least], 0.0)
        return prices, float(price @ bound) - unavoidable

    @cached_property
    def _lines(self) -> Program:
        return compile_model(build_lines_alone(self.case))

    def _best_rent(self, price: Floats) -> float:
        """The most that any feasible flow collects."""
        start, end = (price[bus] * self.case.timeline.hours for bus in self.case.line_ends)
        lines, worth = self._lines, (start + end) / 2
        flow, loss = lines.columns["flow"], lines.columns["loss"]
        cost, curvature = np.zeros((2, lines.cost.size))
        cost[flow.places] = flow.pick(start - end)
        # Where losses cost money they are a square of the flow. Elsewhere they go to their bound.
        curvature[flow.places] = flow.pick(
            2 * worth.clip(0) * self.case["resistance"][:, None] / BASE_MVA
        )
        cost[loss.places] = loss.pick(worth.clip(max=0))
        rent = replace(lines, cost=cost, curvature=curvature, parabolas=Parabolas())
        with self.solver.clock.finishing():  # no prices can be reported without it
            return -self.solver.convex(rent).objective


def _convex_program(case: Case, conduct: Conduct) -> Program:
    known = Known.of(case)
    program = build_program(case, conduct, known=known)
    return with_known_states(program, case, known).relaxed()


class Conjectural(Lagrangian):
    """With h·½·θ·(P − F)² in the objective, by firm and step.

    Each firm's position P − unsold = F is priced out too. Its row of the prices, after the buses',
    is minus the firm's markup.
    """

    def __init__(self, case: Case, theta: Floats, solver: Solver) -> None:
        super().__init__(case, np.zeros(case.max_mw.shape), solver)
        self.theta, self.firms = theta, np.flatnonzero(theta.any(axis=1))

    def _markets(self) -> Any:
        return sparse.vstack([super()._markets(), self.case.shares[self.firms]], format="csc")

    def price_rows(self, program: Program) -> Ints:
        rows, by_firm = super().price_rows(program), np.full(self.theta.shape, NO_ROW)
        if (positions := program.rows["firm_position"]).places.size:
            by_firm[positions.keys] = positions.places
        return np.insert(rows, [self.case.size("bus")], by_firm[self.firms], axis=0)

    def markups(self, prices: Floats) -> Floats:
        """Of the firms that have a conjecture."""
        return np.asarray(-prices[self.case.size("bus") :][: self.firms.size])

    def convex_program(self, units: Ints) -> Program:
        case = self.case
        held = np.isin(case["holding_unit"], case["unit"][units])
        owned = case.only(units).data.drop_dims("holding")
        owned = owned.assign(
            case.data[["holding_unit", "holding_firm", "share"]].isel(holding=held)
        )
        program = _convex_program(Case(owned), Conduct(theta=self.theta))
        unsold, lower, upper = program.columns["unsold"], program.lower.copy(), program.upper.copy()
        lower[unsold.places], upper[unsold.places] = map(unsold.pick, unsold_limits(case))
        return replace(program, lower=lower, upper=upper)

    def at(self, prices: Floats, rent: float | None = None) -> Best:
        best = super().at(prices, rent)
        return replace(best, value=best.value - self.firms_gain(prices))

    def firms_gain(self, prices: Floats) -> float:
        """The most of markup·(unsold + F) − ½·θ·unsold². With it added back, the Lagrangian is that
        of units that offer their cost plus these markups."""
        markup = self.markups(prices)
        theta, forward = self.theta[self.firms], self.case["forward_mw"][self.firms]
        unsold = markup / np.where(theta > 0, theta, np.inf)
        return float((markup * (unsold / 2 + forward)).sum(axis=0) @ self.case.timeline.hours)


def demand_surplus(case: Case, price: Floats, forgone: Floats) -> float:
    """What demand gains by forgoing energy: the bill saved, less the utility lost."""
    slope = np.where(case["slope_mw"] > 0, case["slope_mw"], np.inf)
    return float((price * forgone - forgone**2 / (2 * slope)).sum(axis=0) @ case.timeline.hours)


def reserve_surplus(case: Case, reserve_price: Floats, unmet: Floats) -> float:
    """The same for the blocks of the reserve curve that are not bought."""
    gain = (reserve_price - case["reserve_block_value"]) * unmet
    return float(gain.sum(axis=0) @ case.timeline.hours)
