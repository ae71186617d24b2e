"""Any unit's best schedule, from the formulation itself. Slow, and the reference."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tanteo.formulation.model import build_units_alone
from tanteo.market.response.responses import Earnings, Leeway, Responses
from tanteo.solvers.integer import Search
from tanteo.solvers.program import NoSolutionError, Program
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case


def best_response_by_mip(
    case: Case,
    earns: Earnings,
    leeway: Leeway,
    must_run: bool,
    solver: Solver,
) -> Responses:
    """`case` holds one unit."""
    time, shape = case.timeline, earns.output.shape
    program = build_units_alone(case)
    columns, cost = program.columns, program.cost.copy()
    for name, each in {
        "output": earns.output * time.hours,
        "pump": earns.pump * time.hours,
        "reserve": earns.reserve[None] * time.hours,
        "on": time.by_stage(earns.on * time.hours),
        "start": earns.start,
    }.items():
        cost[columns[name].places] -= columns[name].pick(each)
    program = replace(program, cost=cost)
    if time.stages == time.steps and not case.has_store[0]:
        program = _within(leeway, program, case["capacity_mw"][0])
    if must_run and columns["on"].places.size:
        states = np.isin(np.arange(cost.size), columns["on"].places)
        program = program.with_rows(sparse.csr_array(states[None] * 1.0), 1.0, np.inf)
    try:
        search = Search(program, solver)
        search.run(0.0, np.inf)
    except NoSolutionError:
        return replace(Responses.idle(*shape), profit=np.array([-np.inf]))
    best = search.best
    if best is None or not (search.is_within(0.0) or solver.clock.seconds_to_solve):
        # A schedule short of the best would understate uplift, and overstate the hull's bound.
        raise solver.clock.out_of_time(f"before the best response of {case['unit'][0]} was found")
    on = best.values("on", 1, time.stages)[:, time.stage] + case.has_store[:, None]
    output, pump, reserve = (best.values(name, *shape) for name in ("output", "pump", "reserve"))
    return Responses(np.array([-best.objective]), on, output - pump, pump, reserve)


def _within(leeway: Leeway, program: Program, capacity_mw: float) -> Program:
    on, start, output, reserve = (
        program.columns[name].places for name in ("on", "start", "output", "reserve")
    )
    pick = sparse.eye_array(program.cost.size, format="csr")
    for ramp in (program.rows[name] for name in ("ramp_up", "ramp_down")):
        if ramp.places.size:
            is_lifted, steps = ~ramp.pick(leeway.ramps_apply), ramp.keys[1]
            rows = sparse.eye_array(program.row_lower.size, format="csc")[:, ramp.places[is_lifted]]
            stays_on = (pick[on] - pick[start])[steps[is_lifted]]
            program = replace(program, matrix=program.matrix - capacity_mw * rows @ stays_on)
    top = pick[output] + pick[reserve] if reserve.size else pick[output]
    return (
        program.fixed(start[~leeway.may_start[0]], 0.0)
        .with_rows(pick[on], leeway.is_forced[0] * 1.0, np.inf)
        .with_rows(pick[output] - sparse.diags_array(leeway.least[0]) @ pick[on], 0.0, np.inf)
        .with_rows(top, -np.inf, leeway.most[0])
    )
