"""A model of several cases, with its errors and their slopes at any parameters.

Each model is built once. Its objective is linear in θ, in an added cost and in a markup, so a trial
changes only those numbers. The rules for ties are left out: the fit is scored with them.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from tanteo.common.arrays import Floats, Ints
from tanteo.formulation.firms import Conduct
from tanteo.inputs.firm_values import conjectures
from tanteo.market.balances import price_rows
from tanteo.market.clearing import Block, build_blocks, explaining
from tanteo.market.dispatch import any_optimum, dispatch_block
from tanteo.methods.backtest.observations import Observations, observed_output
from tanteo.methods.backtest.parameters import Parameters
from tanteo.methods.backtest.robust import Layout, Trial
from tanteo.solvers.program import Family, Program, Solution
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW
from tanteo.system.offers import Curves, offer_curves, offered_technologies, reference_cost

# An error of 1% of mean demand in a technology's mean output counts as one of 1 money/MWh in a
# price. A case's outputs together have a quarter of the weight of its prices.
_SHARE_OF_DEMAND = 0.01
_OUTPUT_WEIGHT = 0.25
_BLUR = 0.3  # of the change in prices that slopes are to hold over


class _Effect(NamedTuple):
    """Of one more of a parameter: on the objective, and on the offer curve that it is a part of."""

    columns: Ints
    cost: Floats
    curvature: Floats
    offers: Curves

    @classmethod
    def between(cls, before: Program, after: Program, offers: Curves) -> "_Effect":
        cost, curvature = after.cost - before.cost, after.curvature - before.curvature
        columns = np.flatnonzero((cost != 0) | (curvature != 0))
        changed = {name: curve for name, curve in offers.items() if any(curve.values())}
        return cls(columns, cost[columns], curvature[columns], changed)


class _Part:
    """A block, and what is observed of it: the price at each bus and then each technology's net
    output, by step."""

    def __init__(self, block: Block, effects: Sequence[_Effect], is_dispatch: bool) -> None:
        self._block, self._effects, self._is_dispatch = block, effects, is_dispatch
        case, program = block.case, block.program
        self._balances = price_rows(program, case)[: case.size("bus")]
        self._outputs = _summing(program, "output", case) - _summing(program, "pump", case)

    def solve(self, change: Floats, solver: Solver) -> Solution:
        program = self._block.program.relaxed()
        cost, curvature = program.cost.copy(), program.curvature.copy()
        for effect, by in zip(self._effects, change, strict=True):
            cost[effect.columns] += by * effect.cost
            curvature[effect.columns] += by * effect.curvature
        curvature[curvature < 1e-12 * curvature.max(initial=0)] = 0  # what rounding leaves
        block = replace(self._block, program=replace(program, cost=cost, curvature=curvature))
        if self._is_dispatch:
            return any_optimum(block, solver)
        with explaining(block, solver):
            return solver.convex(block.program)

    def read(self, x: Floats, duals: Floats) -> Floats:
        weight = self._block.case.timeline.weight
        outputs = self._outputs @ x[: self._outputs.shape[1]]
        return np.vstack([duals[self._balances] / weight, outputs.reshape(-1, weight.size)])

    def slopes(self, solution: Solution, blur: float) -> Floats:
        """Of what is read, by parameter. `blur` is in money/MWh."""
        from tanteo.solvers.boxed.sensitivity import moves  # Numba is slow to import

        case, x, pieces = self._block.case, solution.x, solution.program.columns["offered"]
        weight, shares = case.timeline.weight, _offered_shares(case, pieces, x)
        scale = weight * reference_cost(case) if shares else weight

        def on_gradient(effect: _Effect) -> Floats:
            change = np.zeros(x.size)
            if not effect.offers:
                change[effect.columns] = effect.cost + effect.curvature * x[effect.columns]
            # Where a curve is flat its pieces fill in any order, so only their sum can be trusted.
            for name, curve in effect.offers.items():
                markup = np.interp(shares[name], list(curve), list(curve.values()))
                is_named = pieces.keys[0] == list(shares).index(name)
                change[pieces.places[is_named]] = (scale * markup)[pieces.keys[1][is_named]]
            return change

        found = moves(solution, map(on_gradient, self._effects), blur * weight.mean())
        return np.array([self.read(*move) for move in found])


def _offered_shares(case: Case, pieces: Family, x: Floats) -> dict[str, Floats]:
    """By technology with offers and step: its net output over its capacity in service."""
    shares: dict[str, Floats] = {}
    for at, (name, (_, capacity, *_)) in enumerate(
        zip(offer_curves(case), offered_technologies(case), strict=True)
    ):
        total = np.bincount(
            pieces.keys[1], x[pieces.places] * (pieces.keys[0] == at), capacity.size
        )
        shares[name] = total / np.where(capacity > 0, capacity, np.inf)
    return shares


def _summing(program: Program, name: str, case: Case) -> Any:
    """The matrix that sums a family of columns by observed technology and step."""
    family, technologies, steps = program.columns[name], observed_output(case)[0], case.size("step")
    shape = technologies.size * steps, program.cost.size
    if not family.places.size:
        return sparse.csr_array(shape)
    unit, step = family.keys
    row = pd.Index(technologies).get_indexer(case["technology"])[unit]
    at = (row * steps + step)[row >= 0], family.places[row >= 0]
    return sparse.csr_array((np.ones(at[0].size), at), shape)


@dataclass(frozen=True)
class _Observed:
    """One case. The arrays are by row of `_Part.read` and by step."""

    case: Case
    parts: Sequence[_Part]
    observed: Floats
    weight: Floats  # 0 where nothing was observed
    unit: Floats  # of an error
    period: Ints

    def picked(self, by_part: Sequence[Floats], less: Floats | float = 0.0) -> Floats:
        whole = by_part[0] if len(by_part) == 1 else self.case.timeline.joined(by_part)
        return np.asarray(((whole - less) / self.unit)[..., self.weight > 0])

    @property
    def layout(self) -> Layout:
        """Each price is a term of the loss, and so is each technology's mean output."""
        row, step = np.nonzero(self.weight)
        is_price = row < self.case.size("bus")
        term = np.where(is_price, np.arange(row.size), is_price.sum() + row)
        return Layout(self.weight[row, step], term, self.period[step], step, np.zeros_like(step))


class Trials:
    """An error of `loss_scale` money/MWh counts as 1."""

    def __init__(
        self,
        model: str,
        parameters: Parameters,
        seen: Sequence[Observations],
        settings: SolverSettings,
        loss_scale: float = 1.0,
    ) -> None:
        self._parameters, self._settings, self._loss_scale = parameters, settings, loss_scale
        self._built_at: Floats = np.eye(len(parameters.names))[0]  # with θ = 0 it has no rows
        self._cases = [
            _observed(case, self._parts(model, case), one, loss_scale)
            for case, one in zip(parameters.cases, seen, strict=True)
        ]
        self.layout = Layout.joined([built.layout for built in self._cases])

    def at(self, point: Floats) -> Trial:
        """The errors are in the order of `layout`."""
        parts = [part for built in self._cases for part in built.parts]
        with Solver(self._settings) as solver:
            solved = solver.in_parallel(lambda p: p.solve(point - self._built_at, solver), parts)

        def by_case(find: Callable[[_Part, Solution], Floats]) -> list[list[Floats]]:
            with Solver(self._settings) as solver:
                pairs = list(zip(parts, solved, strict=True))
                found = iter(solver.in_parallel(lambda pair: find(*pair), pairs))
            return [list(islice(found, len(built.parts))) for built in self._cases]

        def slopes(distance: float) -> Floats:
            blur = _BLUR * distance * self._loss_scale
            found = by_case(lambda part, solution: part.slopes(solution, blur))
            return np.hstack(list(map(_Observed.picked, self._cases, found)))

        read = by_case(lambda part, solution: part.read(solution.x, solution.row_duals))
        errors = (one.picked(at, one.observed) for one, at in zip(self._cases, read, strict=True))
        return Trial(np.concatenate(list(errors)), slopes)

    def _parts(self, model: str, case: Case) -> list[_Part]:
        def built(point: Floats) -> list[Block]:
            values = self._parameters.as_values @ point
            fitted = self._parameters.fit_of(case, values).costs_on(case)
            theta = conjectures(fitted, float(values[0])) / MW_IN_A_GW
            if model == "dispatch":
                return [dispatch_block(fitted, theta)]
            return build_blocks(fitted, Conduct.day_ahead(fitted, theta))

        blocks, effects = built(self._built_at), []
        for step in np.eye(self._built_at.size):
            pairs = zip(blocks, built(self._built_at + step), strict=True)
            offers = self._parameters.fit_of(case, self._parameters.as_values @ step).offers
            effects.append([_Effect.between(a.program, b.program, offers) for a, b in pairs])
        return [
            _Part(block, of_block, model == "dispatch")
            for block, *of_block in zip(blocks, *effects, strict=True)
        ]


def _observed(case: Case, parts: Sequence[_Part], seen: Observations, scale: float) -> _Observed:
    period, hours = np.empty(case.size("step"), int), case.timeline.hours
    period[seen.step] = pd.factorize(seen.period)[0]
    (price, price_hours), output = seen.by_step(), observed_output(case)[1]
    is_seen = np.isfinite(output)
    share = _OUTPUT_WEIGHT * price_hours.any(axis=1).sum() / max(is_seen.any(axis=1).sum(), 1)
    demand = max(np.average(case["demand_mw"].sum(axis=0), weights=hours), 1)
    unit = np.repeat([scale, scale * _SHARE_OF_DEMAND * demand], [len(price), len(output)])
    weight = np.vstack([price_hours, share * hours * is_seen])
    return _Observed(case, parts, np.vstack([price, output]), weight, unit[:, None], period)
