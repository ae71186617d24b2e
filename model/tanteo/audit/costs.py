"""A schedule's cost is what its units' data say it is."""

import numpy as np

from tanteo.audit.findings import BY_UNIT, Audit
from tanteo.audit.limits import penalties
from tanteo.audit.unit_bounds import borders, is_out, switches
from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT


def energy_cost(case: Case) -> Floats:
    """By unit and step, for each MWh. The whole audit takes it from here."""
    burnt = np.outer(case["co2_t_per_mwh"], case["carbon_price"])
    for fuel, price in zip(case["fuel"], case["fuel_price"], strict=True):
        burns = case["unit_fuel"] == fuel
        burnt[burns] += price / case["fuel_efficiency"][burns, None]
    for unit, border in borders(case):
        burnt[unit] = case["border_price"][border]
    burnt *= case["fuel_cost_scale"][:, None]
    burnt += case["variable_cost"][:, None]
    return burnt


def quadratic_costs(case: Case) -> dict[int, Floats]:
    """For each unit that has one. A border's is by step: ½·slope, which is given for each GW."""
    costs = {unit: cost for unit, cost in enumerate(case["quadratic_cost"].tolist()) if cost}
    for unit, border in borders(case):
        costs[unit] = case["border_slope"][border] / 2000 * case["fuel_cost_scale"][unit]
    return costs


def no_load_cost(case: Case) -> Floats:
    """By unit and step: the no-load cost of an hour on, less a load level's hours of outage."""
    if not case.timeline.wraps:
        return np.broadcast_to(case["no_load_cost"][:, None], case["availability"].shape)
    out = np.where(case["availability"] == 0, 1.0, case["outage_share"])
    return np.asarray(case["no_load_cost"][:, None] * (1 - out))


def hourly_cost(case: Case, on: Floats, output: Floats, per_mwh: Floats | None = None) -> Floats:
    """no_load·u + variable·p + quadratic·p², plus the blocks filled from the cheapest. `per_mwh`
    saves working out `energy_cost` again."""
    cost = no_load_cost(case) * on + (energy_cost(case) if per_mwh is None else per_mwh) * output
    for unit, quadratic in quadratic_costs(case).items():
        cost[unit] += quadratic * output[unit] ** 2
    left = output
    for size, price in zip(case["block_mw"].T, case["block_cost"].T, strict=True):
        filled = np.minimum(left, size[:, None] * on)
        cost += price[:, None] * filled
        left = left - filled
    return np.asarray(cost)


def _startup_cost(case: Case, start: Floats, stop: Floats) -> Floats:
    """Each start takes the warmest tiers that stops before it have earned, then the coldest."""
    coldest = case["tier_cost"].max(axis=1)
    cost = coldest[:, None] * start
    begins = case.timeline.begins
    for unit in np.flatnonzero(np.isfinite(case["tier_hours"]).sum(axis=1) > 1):
        stops = np.flatnonzero(stop[unit] > 0)
        was_off = min(case["initial_hours"][unit], 0)
        times, sizes = np.append(begins[stops], was_off), np.append(stop[unit, stops], was_off < 0)
        edges = case["tier_hours"][unit]
        for step in np.flatnonzero(start[unit] > 0):
            offline, left = begins[step] - times + MOMENT, start[unit, step]
            for tier in range(np.isfinite(edges).sum() - 1):
                is_within = (offline >= max(edges[tier], 2 * MOMENT)) & (offline < edges[tier + 1])
                earned = min(left, sizes[is_within].sum())
                cost[unit, step] -= earned * (coldest[unit] - case["tier_cost"][unit, tier])
                left -= earned
    return np.asarray(cost)


def production_cost(audit: Audit) -> tuple[Floats, Floats]:
    """By unit and step: the whole cost, and the part that is starts and stops."""
    case, time, on, start = audit.case, audit.case.timeline, audit["on"], audit["start"]
    stop = switches(case, on, start)[1]
    switching = _startup_cost(case, start, stop) + case["shutdown_cost"][:, None] * stop * ~is_out(
        case
    )
    switching *= time.repeats[time.stage] * time.hours / time.stage_hours[time.stage]
    cost = time.hours * hourly_cost(case, on, audit["output_mw"] + audit["pump_mw"]) + switching
    factor = case["cost_factor"][:, time.period] if time.is_tree else 1.0
    return factor * cost, factor * switching


def check_costs(audit: Audit) -> None:
    case, (cost, switching) = audit.case, production_cost(audit)
    size = abs(cost).max(axis=1, keepdims=True) + case["tier_cost"].max(axis=1, keepdims=True)
    audit.equal("switching cost", audit["switching_cost"], switching, BY_UNIT, size)
    check_totals(audit, cost, size)


def check_totals(audit: Audit, cost: Floats, size: Floats) -> None:
    """`cost` is the audit's, by unit and step, and `size` is each unit's largest."""
    case = audit.case
    audit.equal("cost", audit["unit_cost"], cost, BY_UNIT, size)
    total, total_size = (audit.expected(by_unit).sum() for by_unit in (cost, abs(cost)))
    audit.equal("total cost", audit["cost"], total, size=total_size)
    audit.equal(
        "firm cost", audit["firm_cost"], case.shares @ cost, "firm step", case.shares @ size
    )
    emitted = case["co2_t_per_mwh"] * (
        (audit["output_mw"] + audit["pump_mw"]) @ case.timeline.weight
    )
    audit.equal("emissions", audit["unit_emissions_t"], emitted, "unit")
    audit.equal("total emissions", audit["emissions_t"], emitted.sum())
    audit.equal("firm output", audit["firm_mw"], case.shares @ audit["output_mw"], "firm step")


def lost_value(case: Case, demand_mw: Floats, reserve_bought_mw: Floats) -> Floats:
    """The utility of the demand forgone, and the value of the reserve not bought."""
    slope = np.where(case["slope_mw"] > 0, case["slope_mw"], np.inf)
    utility = (case["demand_mw"] - demand_mw) ** 2 / (2 * slope)
    reserve = (case["reserve_block_mw"] - reserve_bought_mw) * case["reserve_block_value"]
    return np.array([lost.sum(axis=0) @ case.timeline.weight for lost in (utility, reserve)])


def check_objective(audit: Audit, conduct_terms: Floats, bounded: Case | None = None) -> None:
    """`conduct_terms` is what the firms add to the objective in each hour. Penalties count on
    the limits of `bounded`, if the result was solved on shares."""
    case, objective = audit.case, float(audit["objective"])
    added = conduct_terms * case.timeline.weight
    expected = audit["cost"] + added.sum() + audit.expected(penalties(bounded or case, audit))
    expected += lost_value(case, audit["demand_mw"], audit["reserve_bought_mw"]).sum()
    size = audit.expected(abs(audit["unit_cost"])).sum() + abs(added).sum()
    audit.equal("objective", objective, expected, size=size)
    audit.at_most("bound", audit["bound"], objective, size=size)
    audit.equal(
        "gap", audit["gap"], max(objective - float(audit["bound"]), 0) / max(abs(objective), 1)
    )
