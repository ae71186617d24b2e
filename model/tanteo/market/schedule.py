"""Solutions to arrays over the whole case: what each unit does, and the prices."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Floats, for_all_units
from tanteo.common.names import figure
from tanteo.formulation.network import BASE_MVA
from tanteo.market.balances import NO_ROW, named_prices, price_rows, prices_of, water_rows
from tanteo.solvers.program import Solution
from tanteo.system.case import Case
from tanteo.system.costs import cost_factor, emissions_t, hourly_cost, shutdown_cost
from tanteo.system.dynamics import warm_savings
from tanteo.system.measures import limit_use
from tanteo.system.water import RESERVE_HOURS, level_limits, stored_levels, stores_of

Arrays = dict[str, Floats]


def over_all_blocks(
    read: Callable[[Case, Solution], Arrays], case: Case, solutions: Sequence[Solution]
) -> Arrays:
    """Each array's last axis is the step. One solution is for the whole case."""
    if len(solutions) == 1:
        return {name: values + 0.0 for name, values in read(case, solutions[0]).items()}
    parts = list(map(read, case.periods(), solutions))
    return {name: case.timeline.joined([part[name] for part in parts]) for name in parts[0]}


def read_prices(case: Case, solution: Solution) -> Arrays:
    rows = price_rows(solution.program, case)
    prices = prices_of(solution.row_duals, rows, case.timeline.weight)
    water = water_rows(solution.program, case)[case.has_store]
    value = np.where(water == NO_ROW, 0.0, -solution.row_duals[water]) / case.timeline.probability
    return named_prices(case, prices) | {"step_water_value": for_all_units(case.has_store, value)}


def read_schedule(case: Case, solution: Solution) -> Arrays:
    time, units = case.timeline, case.size("unit")
    on, start, stop = (
        solution.values(name, units, time.stages) for name in ("on", "start", "stop")
    )
    warm = solution.values("warm_start", units, time.stages, case.size("tier"))
    switching_cost = (
        case.cold_start_cost[:, None] * start
        - np.einsum("isk,ik->is", warm, warm_savings(case))
        + shutdown_cost(case) * stop
    )[:, time.stage] * time.transitions_by_step
    switching_cost *= cost_factor(case)
    running = read_dispatch(case, solution, on[:, time.stage])
    return running | {
        "start": start[:, time.stage],
        "unit_cost": running["unit_cost"] + switching_cost,
        "switching_cost": switching_cost,
    }


def read_dispatch(case: Case, solution: Solution, on: Floats) -> Arrays:
    """A schedule but for its transitions. `on` is by unit and step."""
    time, (units, steps) = case.timeline, case.max_mw.shape
    on = np.where(case.has_store[:, None], 1.0, on)
    output, pump = (solution.values(name, units, steps) for name in ("output", "pump"))
    solution, level = _with_settled_levels(case, solution, output, pump)
    cost = hourly_cost(case, on, output)
    cost *= time.hours
    cost *= cost_factor(case)
    return {
        "on": on,
        "output_mw": output - pump,
        "pump_mw": pump,
        "reserve_mw": _shared_reserve(case, solution),
        "level_mwh": level if time.has_level_by_step else level.take(time.level_span, axis=1),
        "unit_cost": cost,
        "demand_mw": case["demand_mw"] - solution.values("forgone", case.size("bus"), steps),
        "reserve_bought_mw": case["reserve_block_mw"]
        - solution.values("unmet_reserve", case.size("reserve_block"), steps),
        "flow_mw": solution.values("flow", case.size("line"), steps),
        "loss_mw": solution.values("loss", case.size("line"), steps),
    }


def _with_settled_levels(
    case: Case, solution: Solution, output: Floats, pump: Floats
) -> tuple[Solution, Floats]:
    """Of the levels that suit a dispatch, those that spill last. A cycle runs as low as it can."""
    family, time = solution.program.columns["level"], case.timeline
    shape = case.size("unit"), time.level_span.max() + 1
    if not family.places.size:
        return solution, np.full(shape, np.nan)
    stores, has_store = stores_of(case), case.has_store
    initial = stores["initial_mwh"]
    if stores["cyclic"].any():
        solved = solution.values("level", *shape)[has_store]
        reserve = solution.values("reserve", *shape)[has_store] if time.has_level_by_step else 0.0
        needed = np.maximum(level_limits(stores)[0], RESERVE_HOURS * reserve)
        initial = np.where(stores["cyclic"], solved[:, -1] - (solved - needed).min(axis=1), initial)
    used = output[has_store] - stores["efficiency"][:, None] * pump[has_store]
    level, x = np.full(shape, np.nan), solution.x.copy()
    level[has_store] = stored_levels(stores, used, initial)
    x[family.places] = family.pick(level)
    return replace(solution, x=x), level


def with_totals(case: Case, schedule: Arrays) -> Arrays:
    """On a tree, a total over steps is an expected one."""
    chance = case.timeline.probability
    emitted = emissions_t(case, schedule["output_mw"] + schedule["pump_mw"]) @ chance
    return schedule | {
        "limit_used": limit_use(case, schedule),
        "unit_emissions_t": emitted,
        "emissions_t": np.asarray(emitted.sum()),
        "firm_mw": case.shares @ schedule["output_mw"],
        "firm_cost": case.shares @ schedule["unit_cost"],
        "cost": np.asarray((schedule["unit_cost"] * chance).sum()),
    }


def _shared_reserve(case: Case, solution: Solution) -> Floats:
    """Units share the reserve in proportion to what each could hold."""
    program, family = solution.program, solution.program.columns["reserve"]
    if not family.places.size:
        return np.zeros(case.max_mw.shape)
    slack = program.row_upper - program.matrix @ solution.x
    slack[program.rows["reserve_balance"].places] = np.inf
    entries = program.matrix[:, family.places].tocoo()
    could_hold = program.upper.copy()
    held = family.places[entries.col]
    np.minimum.at(could_hold, held, solution.x[held] + slack[entries.row] / entries.data)
    could_hold = family.spread(could_hold.clip(0), case.max_mw.shape)
    needed = solution.values("reserve", *case.max_mw.shape).sum(axis=0)
    return np.asarray(could_hold * needed / np.maximum(could_hold.sum(axis=0), 1e-300))


def unphysical_losses(case: Case, schedule: Arrays) -> str | None:
    """A warning, if a line loses more than its flow explains."""
    physical = case["resistance"][:, None] * schedule["flow_mw"] ** 2 / BASE_MVA
    excess = schedule["loss_mw"] - physical
    if not (excess > 0.01 * physical + 1e-4).any():
        return None
    line, step = np.unravel_index(excess.argmax(), excess.shape)
    return (
        f"Losses are not physical: line {case['line'][line]} at {case['step'][step]} loses "
        f"{figure(schedule['loss_mw'][line, step])} MW where its flow explains "
        f"{figure(physical[line, step])} MW. The model burns a surplus in the lines when a price "
        "is zero or negative."
    )
