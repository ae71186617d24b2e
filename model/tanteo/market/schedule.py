"""Solutions to arrays over the whole case: what each unit does, and the prices."""

from collections.abc import Callable, Sequence

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.names import figure
from tanteo.formulation.network import BASE_MVA
from tanteo.market.clearing import Block
from tanteo.solvers.program import Solution
from tanteo.system.case import Case

Arrays = dict[str, Floats]


def over_all_periods(
    read: Callable[[Case, Solution], Arrays], blocks: Sequence[Block], solutions: Sequence[Solution]
) -> Arrays:
    """Each array's last axis is the step, but the water value's is the period."""
    parts = [read(block.case, found) for block, found in zip(blocks, solutions, strict=True)]
    file_order = np.argsort(np.concatenate([block.steps for block in blocks]))
    joined = {name: np.concatenate([part[name] for part in parts], axis=-1) for name in parts[0]}
    return {
        name: (values if name == "water_value" else values[..., file_order]) + 0.0  # no −0
        for name, values in joined.items()
    }


def read_prices(case: Case, solution: Solution) -> Arrays:
    """A price is the dual of a balance divided by the step's hours."""
    hours = case.timeline.hours
    return {
        "price": solution.duals("balance", case.size("bus"), hours.size) / hours,
        "reserve_price": solution.duals("reserve_balance", hours.size) / hours,
        "water_value": -solution.duals("water", case.size("unit"), case.size("period")),
    }


def read_schedule(case: Case, solution: Solution) -> Arrays:
    time, (units, steps) = case.timeline, case.max_mw.shape
    on, start, stop = (
        solution.values(name, units, time.stages) for name in ("on", "start", "stop")
    )
    on[case.is_hydro] = 1
    output, pump = (solution.values(name, units, steps) for name in ("output", "pump"))
    warm = solution.values("warm_start", units, time.stages, case.size("tier"))
    saving = case.cold_start_cost[:, None] - case["tier_cost"]
    blocks = solution.values("block", units, steps, case.size("block"))
    running_cost = (
        case["no_load_cost"][:, None] * on[:, time.stage]
        + case["variable_cost"][:, None] * output
        + case["quadratic_cost"][:, None] * output**2
        + np.einsum("itk,ik->it", blocks, case["block_cost"])
    )
    switching_cost = (
        case.cold_start_cost[:, None] * start
        - np.einsum("isk,ik->is", warm, saving)
        + case["shutdown_cost"][:, None] * stop
    )[:, time.stage] * time.transitions_by_step
    return {
        "on": on[:, time.stage],
        "start": start[:, time.stage],
        "output_mw": output - pump,
        "pump_mw": pump,
        "reserve_mw": _shared_reserve(case, solution),
        "unit_cost": running_cost * time.hours + switching_cost,
        "switching_cost": switching_cost,
        "demand_mw": case["demand_mw"] - solution.values("forgone", case.size("bus"), steps),
        "reserve_bought_mw": case["reserve_block_mw"]
        - solution.values("unmet_reserve", case.size("reserve_block"), steps),
        "flow_mw": solution.values("flow", case.size("line"), steps),
        "loss_mw": solution.values("loss", case.size("line"), steps),
    }


def _shared_reserve(case: Case, solution: Solution) -> Floats:
    """Units share the reserve in proportion to what each could hold."""
    program, family = solution.program, solution.program.columns["reserve"]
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
