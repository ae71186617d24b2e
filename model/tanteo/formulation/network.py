"""DC power flow with limits and losses, links with no voltage law, and the balance of each bus."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from tanteo.formulation.hydro import net_output
from tanteo.formulation.parts import (
    Expression,
    Model,
    constraint,
    each,
    if_any,
    nothing,
    numbers,
    variable,
)
from tanteo.system.case import Case
from tanteo.system.loops import loops
from tanteo.system.network import flow_limits

BASE_MVA = 100


def add_lines(model: Model, case: Case) -> Callable[[int, int], Expression]:
    """Returns what the lines deliver to a bus in a step."""
    steps = case.size("step")
    starts, ends = (end.tolist() for end in case.line_ends)
    exists = np.ones((case.size("line"), steps), bool)
    resistance, limit = case["resistance"][:, None], case.max_flow_mw[:, None]
    flow = variable(model, "flow", "line step", exists, *flow_limits(case))
    loss = variable(
        model, "loss", "line step", exists & (resistance > 0), 0.0, resistance * limit**2 / BASE_MVA
    )
    signs_at: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for k, (start, end) in enumerate(zip(starts, ends, strict=True)):
        signs_at[start].append((k, -1))
        signs_at[end].append((k, 1))

    def delivered(b: int, t: int) -> Expression:
        return sum(sign * flow[k, t] - 0.5 * if_any(loss, k, t) for k, sign in signs_at[b])

    if not starts:
        return delivered

    # Σ ±reactance·flow = 0 round each loop. Only ratios of reactances matter.
    terms = []
    for lines, signs in loops(*case.line_ends, ~np.isnan(case["reactance"])):
        drops = case["reactance"][lines] * signs
        terms.append(list(zip(lines, (drops / abs(drops).max()).tolist(), strict=True)))
    constraint(
        model,
        "voltage_law",
        "loop step",
        np.ones((len(terms), steps), bool),
        lambda loop, t: sum(drop * flow[k, t] for k, drop in terms[loop]) == 0,
    )
    # resistance·flow²/100 ≤ loss. It holds as an equality wherever losses cost money.
    constraint(
        model,
        "line_loss",
        "line step",
        exists & (resistance > 0),
        lambda k, t: resistance.item(k) / BASE_MVA * flow[k, t] ** 2 - loss[k, t] <= 0,
    )
    return delivered


def add_balances(model: Model, case: Case) -> list[Expression]:
    delivered, zero = add_lines(model, case), nothing(model)
    demand, slope = case["demand_mw"], case["slope_mw"]
    forgone = variable(model, "forgone", "bus step", slope > 0, -np.inf, demand)
    wanted = numbers(model, demand)
    units_at = [np.flatnonzero(case.bus_of_unit == b).tolist() for b in range(case.size("bus"))]

    # Σ net output + what the lines deliver = demand, less what it forgoes at the price
    constraint(
        model,
        "balance",
        "bus step",
        np.ones(demand.shape, bool),
        lambda b, t: (
            sum((net_output(model, i, t) for i in units_at[b]), zero)
            + delivered(b, t)
            + if_any(forgone, b, t)
            == wanted(b, t)
        ),
    )
    # The lost utility is h·forgone²/(2·slope), so that forgone = slope·price.
    utility = numbers(model, case.timeline.weight / (2 * np.where(slope > 0, slope, np.inf)))
    return [utility(b, t) * forgone[b, t] ** 2 for b, t in each(model, slope > 0)]
