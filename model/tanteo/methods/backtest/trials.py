"""A model of several cases, and its errors at any parameters.

A parameter vector is θ, and then the sum added to each technology's cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from typing import Any, Protocol

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats, Ints
from tanteo.formulation.firms import Conduct
from tanteo.inputs.firm_values import conjectures
from tanteo.market.clearing import build_blocks, explaining
from tanteo.market.dispatch import solve_dispatch
from tanteo.market.schedule import Arrays, over_all_blocks, read_prices
from tanteo.methods.backtest.observations import Observations, observed_output
from tanteo.methods.backtest.robust import Layout
from tanteo.solvers.program import Solution
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW

# An error of 1% of mean demand in a technology's mean output counts as one of 1 money/MWh in a
# price. A case's outputs together have a quarter of the weight of its prices.
_SHARE_OF_DEMAND = 0.01
_OUTPUT_WEIGHT = 0.25


class _Model(Protocol):
    """Of one case. It has so many `parts`, each of which is solved alone."""

    parts: int

    def solve(self, part: int, theta: float, added: Floats, solver: Solver) -> Any: ...

    def read(self, solved: Sequence[Any]) -> Arrays:
        """`price` by bus and step, and the net `output_mw` by unit and step."""


class _Relaxed:
    """Built once: θ is the curvature of the firms' unsold output, and an added cost is on the
    units' output, so only the objective changes. The rules for ties are left out, since they would
    double the time: the fit is scored with them."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._blocks = build_blocks(case, Conduct(theta=conjectures(case, 1.0) / MW_IN_A_GW))
        self.parts = len(self._blocks)

    def solve(self, part: int, theta: float, added: Floats, solver: Solver) -> Solution:
        block = self._blocks[part]
        program, output = block.program, block.program.columns["output"]
        cost, curvature = program.cost.copy(), program.curvature.copy()
        curvature[program.columns["unsold"].places] *= theta
        cost[output.places] += output.pick(np.outer(added, block.case.timeline.weight))
        with explaining(block, solver):
            return solver.convex(replace(program.relaxed(), cost=cost, curvature=curvature))

    def read(self, solved: Sequence[Solution]) -> Arrays:
        def of_block(case: Case, solution: Solution) -> Arrays:
            made, used = (solution.values(name, *case.max_mw.shape) for name in ("output", "pump"))
            return {"price": read_prices(case, solution)["price"], "output_mw": made - used}

        return over_all_blocks(of_block, self._case, solved)


class _Dispatch:
    parts = 1

    def __init__(self, case: Case) -> None:
        self._case = case

    def solve(self, part: int, theta: float, added: Floats, solver: Solver) -> Arrays:
        case = self._case.replace(variable_cost=self._case["variable_cost"] + added)
        found = solve_dispatch(case, conjectures(case, 1.0) * theta / MW_IN_A_GW, solver)
        return {name: found[name] for name in ("price", "output_mw")}

    def read(self, solved: Sequence[Arrays]) -> Arrays:
        return solved[0]


@dataclass(frozen=True)
class _Observed:
    """One case."""

    case: Case
    model: _Model
    price: Floats  # by bus and step
    hours: Floats  # the same
    period: Ints  # by step


class Trials:
    def __init__(
        self,
        model: str,
        cases: Sequence[Case],
        seen: Sequence[Observations],
        costs: Sequence[str],
        settings: SolverSettings,
    ) -> None:
        self._costs, self._settings = np.array(costs, str), settings
        self._cases = [_built(model, *pair) for pair in zip(cases, seen, strict=True)]
        self.layout = Layout.joined([_layout(built) for built in self._cases])

    def errors(self, points: Sequence[Floats]) -> list[Floats]:
        """For each point, in the order of `layout`."""
        parts = [(built, part) for built in self._cases for part in range(built.model.parts)]
        with Solver(self._settings) as solver:

            def solve(job: tuple[Floats, tuple[_Observed, int]]) -> Any:
                point, (built, part) = job
                added = (built.case["technology"][:, None] == self._costs) @ point[1:]
                return built.model.solve(part, point[0], added, solver)

            solved = iter(solver.in_parallel(solve, list(product(points, parts))))
        return [
            np.concatenate(
                [_errors(built, list(islice(solved, built.model.parts))) for built in self._cases]
            )
            for _ in points
        ]


def _built(model: str, case: Case, seen: Observations) -> _Observed:
    period = np.empty(case.size("step"), int)
    period[seen.step] = pd.factorize(seen.period)[0]
    built = _Dispatch(case) if model == "dispatch" else _Relaxed(case)
    return _Observed(case, built, *seen.by_step(), period)


def _layout(built: _Observed) -> Layout:
    bus, step = np.nonzero(built.hours)
    technology, when = np.nonzero(np.isfinite(observed_output(built.case)[1]))
    share = _OUTPUT_WEIGHT * built.hours.any(axis=1).sum() / max(np.unique(technology).size, 1)
    return Layout(
        weight=np.append(built.hours[bus, step], share * built.case.timeline.hours[when]),
        term=np.append(np.arange(bus.size), bus.size + technology),
        period=built.period[np.append(step, when)],
        step=np.append(step, when),
    )


def _errors(built: _Observed, solved: Sequence[Any]) -> Floats:
    case = built.case
    found, (technologies, observed) = built.model.read(solved), observed_output(case)
    output = (technologies[:, None] == case["technology"]) @ found["output_mw"]
    demand = np.average(case["demand_mw"].sum(axis=0), weights=case.timeline.hours)
    output_errors = (output - observed)[np.isfinite(observed)] / (_SHARE_OF_DEMAND * max(demand, 1))
    return np.append((found["price"] - built.price)[built.hours > 0], output_errors)
