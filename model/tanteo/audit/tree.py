"""The audit of a tree's figures by path."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.audit.findings import Audit
from tanteo.audit.growth import Table, check_factors, check_probabilities
from tanteo.audit.limit_table import check_limit_table
from tanteo.audit.limits import firm_penalties
from tanteo.audit.offers import Offers
from tanteo.audit.parties import objective_by_step
from tanteo.audit.water import WaterBalances
from tanteo.common.arrays import Array, Floats, Ints
from tanteo.system.case import Case

_WORST = 0.05


def audit_hindsight(plain: Case, table: Table, alone: Case, result: xr.Dataset) -> dict[str, Array]:
    """The names and figures of the paths in `alone`, whose relaxed `result` has been audited."""
    audit = Audit(alone, result, "hindsight")
    check_factors(audit, plain, table)
    audit.passed(result)
    nodes = np.arange(alone.size("period")).reshape(-1, plain.size("period"))
    last_steps = np.array([steps[-1] for steps in alone.timeline.period_steps])
    level = audit["level_mwh"][WaterBalances(audit.case).has_level][:, last_steps[nodes]]
    return {
        "path": alone["outcomes"][nodes[:, -1]],
        "hindsight_objective": _objectives(audit, nodes),
        "hindsight_period_price": _mean_price(audit, nodes[..., None]),
        "hindsight_mean_price": _mean_price(audit, nodes),
        "hindsight_level_mwh": level.swapaxes(0, 1),
    }


def audit_outlook(
    plain: Case,
    table: Table,
    case: Case,
    plan: xr.Dataset,
    hindsight: Sequence[Mapping[str, Array]],
    result: xr.Dataset,
) -> xr.Dataset:
    """`case` is `plain` grown on the `table`, and its `plan` has been audited. `hindsight` is
    what `audit_hindsight` gave for each batch of paths."""
    audit, ahead = Audit(case, result, "stochastic"), Audit(case, plan, "relaxed")
    check_probabilities(audit, table)
    check_factors(audit, plain, table)
    nodes, chance, time = audit["path_node"], audit["path_probability"], case.timeline
    audit.equal("a path follows the tree", nodes, nodes.clip(0, case.size("period") - 1))
    audit.passed(result)  # what follows looks nodes up
    before = np.column_stack([np.full(len(nodes), -1), nodes[:, :-1]])
    audit.equal("a path follows the tree", case["parent"][nodes], before)
    reached = np.bincount(nodes.ravel(), np.repeat(chance, nodes.shape[1]), case.size("period"))
    audit.equal("probability", reached[time.period] / time.probability, 1, "step")
    audit.equal("probability", chance.sum(), 1)
    audit.equal("probability", audit["node_probability"][time.period] / time.probability, 1)
    audit.same("a path follows the tree", audit["node_parent"], case["parent"])
    audit.same("a path follows the tree", audit["path"], case["outcomes"][nodes[:, -1]])
    if audit.failures:
        return audit.passed(result)
    _check_paths_agree(audit)
    _check_prices(audit, ahead)
    _check_water(audit, ahead)
    _check_money(audit, ahead)
    check_limit_table(audit, ahead, plain["step"][case["case_step"]])
    for name in hindsight[0] if hindsight else ():
        audit.same("paths alone", audit[name], np.concatenate([part[name] for part in hindsight]))
    return audit.passed(result)


def _period_of_step(case: Case) -> Ints:
    """In the case without the tree."""
    period = np.zeros(case["case_step"].max() + 1, int)
    period[case["case_step"]] = case["case_period"][case.timeline.period]
    return period


def _by_node(case: Case, by_step: Floats) -> Floats:
    total = np.zeros((case.size("period"), *by_step.shape[:-1]))
    np.add.at(total, case.timeline.period, by_step.T)
    return total


def _mean_price(relaxed: Audit, nodes: Ints) -> Floats:
    """Weighted by demand, over the nodes along the last axis."""
    mwh = relaxed["demand_mw"] * relaxed.case.timeline.hours
    paid, energy = (
        _by_node(relaxed.case, by_bus.sum(axis=0))[nodes].sum(axis=-1)
        for by_bus in (relaxed["price"] * mwh, mwh)
    )
    return np.asarray(paid / np.where(energy > 1e-9, energy, np.nan))


def _objectives(relaxed: Audit, paths: Ints) -> Floats:
    squares = relaxed["theta"] / 2000 * (relaxed["firm_mw"] - relaxed.case["forward_mw"]) ** 2
    conduct_terms = np.vstack([squares, Offers(relaxed).integral])
    by_step = objective_by_step(relaxed.case, relaxed, conduct_terms)
    return np.asarray(_by_node(relaxed.case, by_step)[paths].sum(axis=1))


def _check_paths_agree(audit: Audit) -> None:
    """Which have parted is read from their names, and not from the nodes that they claim."""
    case, nodes, period_of_step = audit.case, audit["path_node"], _period_of_step(audit.case)
    outcomes = [str(name).split(">") for name in audit["path"]]
    for period, node in enumerate(nodes[0]):
        known = len(case["outcomes"][node].split(">")) if case["outcomes"][node] else 0
        past = pd.factorize(np.array([">".join(branches[:known]) for branches in outcomes]))[0]
        first = np.unique(past, return_index=True)[1][past]
        for by_path in (
            audit["price"][..., period_of_step == period],
            audit["level_mwh"][..., period],
            audit["water_value"][..., period],
        ):
            audit.equal("paths that have not parted act alike", by_path, by_path[first])


def _check_prices(audit: Audit, ahead: Audit) -> None:
    case, nodes, chance = audit.case, audit["path_node"], audit["path_probability"]
    price, time = audit["price"], case.timeline
    path_of = np.zeros(case.size("period"), int)
    path_of[nodes] = np.arange(len(nodes))[:, None]
    at_nodes = price[path_of[time.period], :, case["case_step"]].T
    audit.equal("prices by path", at_nodes, ahead["price"], "bus step")
    audit.equal("expected price", audit["expected_price"], np.average(price, 0, chance))
    for share, value in zip(audit["quantile"], audit["price_quantile"], strict=True):
        under, up_to = (
            np.average(is_below, 0, chance) for is_below in (price < value, price <= value)
        )
        audit.at_most("quantile", np.maximum(under - share, share - up_to), 0)
    for name, over in (
        ("node_price", np.arange(case.size("period"))[:, None]),
        ("period_price", nodes[..., None]),
        ("mean_price", nodes),
    ):
        audit.same("mean price on a path", audit[name], _mean_price(ahead, over))


def _check_water(audit: Audit, ahead: Audit) -> None:
    """Along each path, the level moves by the inflow less what is used, and spills only if full."""
    case, balances, nodes = audit.case, WaterBalances(audit.case), audit["path_node"]
    has_level = balances.has_level
    if not has_level.any():
        return
    used = ahead["output_mw"] + (1 - case["efficiency"][:, None]) * ahead["pump_mw"]
    left, most = (balances.inflow - balances.total(used))[has_level], balances.most[has_level]
    level = np.broadcast_to(case["initial_mwh"][has_level], audit["level_mwh"].shape[:2])
    for period, at in enumerate(nodes.T):
        level = np.minimum(level + left[:, at].T, most[:, at].T)
        size = case["storage_mwh"][has_level]
        audit.equal(
            "water balances on every path", audit["level_mwh"][..., period], level, size=size
        )
    audit.at_most("every path ends at final_mwh", case["final_mwh"][has_level], level, size=size)
    value = balances.mean(ahead["step_water_value"])[has_level][:, : case.size("period")]
    audit.equal("water value by node", audit["node_water_value"], value)
    for name in ("level_mwh", "water_value"):
        by_path = audit[f"node_{name}"][:, nodes].swapaxes(0, 1)
        audit.equal("paths agree with their nodes", audit[name], by_path)


def _check_money(audit: Audit, ahead: Audit) -> None:
    case, nodes, chance = audit.case, audit["path_node"], audit["path_probability"]
    sold = ahead["price"][case.bus_of_unit] * ahead["output_mw"]
    sold = (sold + ahead["reserve_price"] * ahead["reserve_mw"]) * case.timeline.hours
    earned = (case.shares @ (sold - ahead["unit_cost"]) - firm_penalties(case, ahead))[
        case.is_strategic
    ]
    size = audit.expected(abs(sold) + abs(ahead["unit_cost"])).sum() / 100
    profit = audit["profit"]
    audit.equal("profit by path", profit, _by_node(case, earned)[nodes].sum(axis=1), size=size)
    audit.equal("mean profit", audit["mean_profit"], chance @ profit, size=size)
    # Rockafellar and Uryasev: the mean of the worst is the most of v − E[(v − profit)⁺] / share.
    edge = np.quantile(profit, _WORST, axis=0, weights=chance, method="inverted_cdf")
    worst = edge - chance @ (edge - profit).clip(0) / _WORST
    audit.equal("worst profits", audit["profit_cvar"], worst, size=size)
    for name in ("objective", "cost", "emissions_t"):
        audit.equal("totals as planned", audit[name], ahead[name])
    audit.equal("objective by path", audit["path_objective"], _objectives(ahead, nodes), size=size)
    if "value_of_information" in audit.result:
        alone = audit["hindsight_objective"]
        audit.at_most("hindsight costs no more", alone, audit["path_objective"], size=size)
        saved = chance @ (audit["path_objective"] - alone)
        audit.equal("value of information", audit["value_of_information"], saved, size=size)
