"""Any unit's best schedule, from the formulation itself. Slow, and the reference."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tanteo.arrays import Flags, Floats
from tanteo.case import Case
from tanteo.formulation.model import build_units_alone
from tanteo.pricing.response.plans import Plans
from tanteo.solvers.compile import compile_model
from tanteo.solvers.integer import Search
from tanteo.solvers.program import NoSolutionError
from tanteo.solvers.solver import Solver


def best_plan_by_mip(
    case: Case,
    price: Floats,
    reserve_price: Floats,
    may_start: Flags,
    must_run: bool,
    solver: Solver,
) -> Plans:
    """`case` holds one unit."""
    time, shape = case.timeline, price.shape
    program = compile_model(build_units_alone(case))
    columns, cost = program.columns, program.cost.copy()
    for name, earns in (("output", price), ("pump", -price), ("reserve", reserve_price[None])):
        cost[columns[name].places] -= columns[name].pick(earns * time.hours)
    is_barred = columns["start"].pick(~may_start[:, time.first_step])
    program = replace(program, cost=cost).fixed(columns["start"].places[is_barred], 0.0)
    if must_run and columns["on"].places.size:
        states = np.isin(np.arange(cost.size), columns["on"].places)
        program = program.with_rows(sparse.csr_array(states[None] * 1.0), 1.0, np.inf)
    try:
        search = Search(program, solver)
        search.run(0.0, np.inf)
    except NoSolutionError:
        return replace(Plans.idle(*shape), profit=np.array([-np.inf]))
    best = search.best
    assert best is not None
    on = best.values("on", 1, time.stages)[:, time.stage] + case.is_hydro[:, None]
    output, pump, reserve = (best.values(name, *shape) for name in ("output", "pump", "reserve"))
    return Plans(np.array([-best.objective]), on, output - pump, pump, reserve)
