"""The relaxed model of several cases, built once, and its errors at any parameters.

A parameter vector is θ, and then the sum added to each technology's cost. θ is the curvature of
the firms' unsold output, and an added cost is on the units' output, so only the objective changes.
The rules for ties are left out, since they would double the time: the fit is scored with them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats, Ints
from tanteo.formulation.firms import Conduct
from tanteo.inputs.firm_values import conjectures
from tanteo.market.clearing import Block, build_blocks, explaining
from tanteo.market.schedule import over_all_blocks, read_prices
from tanteo.methods.backtest.observations import Observations, observed_output
from tanteo.methods.backtest.robust import Layout
from tanteo.methods.equilibrium.relaxed import MW_IN_A_GW
from tanteo.results.technologies import sum_by_technology
from tanteo.solvers.program import Program, Solution
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case

# An error of 1% of mean demand in a technology's mean output counts as one of 1 money/MWh in a
# price. A case's outputs together have a quarter of the weight of its prices.
_SHARE_OF_DEMAND = 0.01
_OUTPUT_WEIGHT = 0.25


@dataclass(frozen=True)
class _Observed:
    """One case."""

    case: Case
    blocks: list[Block]
    price: Floats  # by bus and step
    hours: Floats  # the same
    period: Ints  # by step


class Trials:
    def __init__(
        self,
        cases: Sequence[Case],
        seen: Sequence[Observations],
        costs: Sequence[str],
        settings: SolverSettings,
    ) -> None:
        self._costs, self._settings = costs, settings
        self._cases = [_built(case, observed) for case, observed in zip(cases, seen, strict=True)]
        self.layout = Layout.joined([_layout(built) for built in self._cases])

    def errors(self, points: Sequence[Floats]) -> list[Floats]:
        """For each point, in the order of `layout`."""
        jobs = [
            (point, block) for point in points for built in self._cases for block in built.blocks
        ]
        with Solver(self._settings) as solver:

            def solve(job: tuple[Floats, Block]) -> Solution:
                with explaining(job[1], solver):
                    return solver.convex(self._at(*job))

            solved = iter(solver.in_parallel(solve, jobs))
        return [
            np.concatenate(
                [_errors(built, [next(solved) for _ in built.blocks]) for built in self._cases]
            )
            for _ in points
        ]

    def _at(self, point: Floats, block: Block) -> Program:
        program, case = block.program, block.case
        cost, curvature = program.cost.copy(), program.curvature.copy()
        curvature[program.columns["unsold"].places] *= point[0]
        added = (case["technology"][:, None] == np.array(self._costs, str)) @ point[1:]
        output = program.columns["output"]
        cost[output.places] += output.pick(np.outer(added, case.timeline.weight))
        return replace(program.relaxed(), cost=cost, curvature=curvature)


def _built(case: Case, seen: Observations) -> _Observed:
    period = np.empty(case.size("step"), int)
    period[seen.step] = pd.factorize(seen.period)[0]
    blocks = build_blocks(case, Conduct(theta=conjectures(case, 1.0) / MW_IN_A_GW))
    return _Observed(case, blocks, *seen.by_step(), period)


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


def _errors(built: _Observed, solutions: Sequence[Solution]) -> Floats:
    def read(case: Case, solution: Solution) -> dict[str, Floats]:
        output, pump = (solution.values(name, *case.max_mw.shape) for name in ("output", "pump"))
        return {"price": read_prices(case, solution)["price"], "mw": output - pump}

    case = built.case
    found, (technologies, observed) = over_all_blocks(read, case, solutions), observed_output(case)
    output = sum_by_technology(case, found["mw"], technologies)
    demand = np.average(case["demand_mw"].sum(axis=0), weights=case.timeline.hours)
    output_errors = (output - observed)[np.isfinite(observed)] / (_SHARE_OF_DEMAND * max(demand, 1))
    return np.append((found["price"] - built.price)[built.hours > 0], output_errors)
