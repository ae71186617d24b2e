"""The best schedule of units with a level, a daily cycle or several budgets.

That is the formulation's own linear problem, built once. Each new price changes only its costs.
"""

import numpy as np

from tanteo.formulation.model import build_units_alone
from tanteo.market.response.responses import Earnings, Responses
from tanteo.solvers.growing import Growing
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import variable_cost


class StoreSearch:
    def __init__(self, case: Case, solver: Solver) -> None:
        self._case, program = case, build_units_alone(case)
        self._costs, self._problem = program.cost, Growing(program, solver)

    def best_responses(self, seen: Earnings) -> Responses:
        case, program, cost = self._case, self._problem.program, self._costs.copy()
        price, reserve_price = seen.output, seen.reserve
        earns = {
            "output": price,
            "pump": seen.pump,
            "reserve": np.broadcast_to(reserve_price, price.shape),
        }
        for name, each in earns.items():
            family = program.columns[name]
            cost[family.places] -= family.pick(each * case.timeline.hours)
        self._problem.change(np.arange(cost.size), cost, program.upper)
        best = self._problem.solve()
        output, pump, reserve = (best.values(name, *price.shape) for name in earns)
        hourly = (price - variable_cost(case)) * output + seen.pump * pump + reserve_price * reserve
        return Responses(
            hourly @ case.timeline.hours, np.ones(price.shape), output - pump, pump, reserve
        )
