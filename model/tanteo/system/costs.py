"""What units cost, for every method. The audit has its own, and may not import this."""

from collections.abc import Iterator

import numpy as np

from tanteo.common.arrays import ALL, Floats, Units
from tanteo.system.borders import by_border_unit, is_border
from tanteo.system.case import Case
from tanteo.system.dynamics import SLACK_MW, outages

MW_IN_A_GW = 1000
# The variables that multiply all of a unit's costs if they are all multiplied.
COSTS = (
    "variable_cost",
    "added_cost",
    "quadratic_cost",
    "no_load_cost",
    "shutdown_cost",
    "block_cost",
    "tier_cost",
    "fuel_cost_scale",
)


def variable_cost(case: Case, units: Units = ALL) -> Floats:
    """variable + fuel price / efficiency + carbon price × emissions, by unit and step.

    A border's is the outside price. Every model, best response and rule takes it from here.
    """
    burns = case["unit_fuel"][units, None] == case["fuel"].astype(str)
    cost: Floats = burns / case["fuel_efficiency"][units, None] @ case["fuel_price"]
    cost += case["co2_t_per_mwh"][units, None] * case["carbon_price"]
    if case.size("border"):  # each round of the hull asks, and the look-up is slow
        cost[is_border(case)[units]] = by_border_unit(case, "border_price", units)
    cost *= case["fuel_cost_scale"][units, None]
    cost += case["variable_cost"][units, None]
    return cost


def quadratic_cost(case: Case) -> Floats:
    """By unit and step. A border's is half of its slope."""
    cost = np.broadcast_to(case["quadratic_cost"][:, None], case.max_mw.shape)
    if not (trades := is_border(case)).any():
        return cost
    cost = cost.copy()
    scale = case["fuel_cost_scale"][trades, None]
    cost[trades] = by_border_unit(case, "border_slope") * scale / (2 * MW_IN_A_GW)
    return cost


def no_load_cost(case: Case) -> Floats:
    """By unit and step, for each hour on. On load levels a unit can be on in a stage of which it
    is out for some hours, and it does not pay for those."""
    if not case.timeline.gathers_hours:
        return np.broadcast_to(case["no_load_cost"][:, None], case.max_mw.shape)
    is_there = (case["availability"] > 0) * (1 - case["outage_share"])
    return np.asarray(case["no_load_cost"][:, None] * is_there)


def cost_factor(case: Case) -> Floats:
    """By unit and step: what a node of a tree multiplies all the costs of this file by."""
    if "cost_factor" not in case.data:
        return np.broadcast_to(1.0, case.max_mw.shape)
    return case["cost_factor"][:, case.timeline.period]


def cost_weight(case: Case) -> Floats:
    """By unit and step: how often an hour's cost counts in the objective."""
    if "cost_factor" not in case.data:
        return np.broadcast_to(case.timeline.weight, case.max_mw.shape)
    return cost_factor(case) * case.timeline.weight


def with_costs_times(case: Case, by_unit: Floats) -> Case:
    return case.replace(**{name: (case[name].T * by_unit).T for name in COSTS})


def emissions_t(case: Case, output_mw: Floats) -> Floats:
    """By unit and step."""
    return np.asarray(case["co2_t_per_mwh"][:, None] * output_mw * case.timeline.hours)


def shutdown_cost(case: Case) -> Floats:
    """By unit and stage. The stop into an outage is free."""
    return np.asarray(case["shutdown_cost"][:, None] * ~outages(case)[:, case.timeline.first_step])


def cost_blocks(case: Case) -> Iterator[tuple[Floats, Floats, Floats]]:
    """Each block's first MW, size and cost, as columns by unit."""
    size = case["block_mw"].T[..., None]
    return zip(size.cumsum(axis=0) - size, size, case["block_cost"].T[..., None], strict=True)


def hourly_cost(case: Case, on: Floats | float, output: Floats) -> Floats:
    """no_load·u + variable·p + quadratic·p², and the blocks from the cheapest, each ≤ size·u."""
    per_mwh = variable_cost(case)
    if case["quadratic_cost"].any() or case.size("border"):
        per_mwh = per_mwh + quadratic_cost(case) * output
    total: Floats = per_mwh * output + no_load_cost(case) * on
    for first, size, cost in cost_blocks(case):
        total += cost * (output - first * on).clip(0, size * on)
    return total


def marginal_cost(case: Case, output: Floats) -> Floats:
    """Of the last MW produced."""
    last_block = np.zeros(output.shape)
    for first, size, cost in cost_blocks(case):
        last_block = np.where((size > 0) & (output > first + SLACK_MW), cost, last_block)
    return np.asarray(variable_cost(case) + last_block + 2 * quadratic_cost(case) * output)


def average_cost(case: Case, starts_an_hour: Floats | float = 0.0) -> Floats:
    """By unit and step: for each MWh at full capacity, with so many cold starts."""
    capacity = case["capacity_mw"][:, None]
    hourly = hourly_cost(case, 1.0, capacity) + (case.cold_start_cost * starts_an_hour)[:, None]
    return hourly / np.where(capacity > 0, capacity, np.inf)
