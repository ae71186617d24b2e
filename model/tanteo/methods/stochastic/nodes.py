"""The models that follow the plan. Each node is solved alone, as an ordinary period.

A *part* is a run of nodes, and is one job in a study. It holds each total by node, and `gathered`
turns those into expected values.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tanteo.audit.gathered import audit_gathered, audit_part
from tanteo.common.arrays import Ints
from tanteo.common.progress import progress
from tanteo.inputs.firm_values import penalty_scales
from tanteo.market.plan import SHARES, limit_shares, plan_of
from tanteo.market.results import labelled, record_of
from tanteo.methods.equilibrium.auxiliary import clear_auxiliary
from tanteo.methods.equilibrium.discrete import solve_discrete
from tanteo.methods.equilibrium.settlement import settle
from tanteo.methods.pricing.commitment import solve_commitment
from tanteo.methods.pricing.outcome import apply_rule
from tanteo.methods.stochastic.plan import by_node
from tanteo.results.variables import RESULT_VARIABLES
from tanteo.solvers.program import relative_gap
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.tree import TREE_COORDINATES, node_alone
from tanteo.system.water import has_level, with_water_limits_kept

_OF_ONE_NODE = ("commitment_price", "sioshansi_case")  # which have no expected value


class NodeModel(NamedTuple):
    """`solve` takes a node's case, its part of the result before, and its steps in the tree."""

    name: str
    solve: Callable[[Case, xr.Dataset, Ints, SolverSettings], xr.Dataset]


def node_model(case: Case, grown: Case, name: str, given: Mapping[str, Any]) -> NodeModel:
    """`name` is the result's. `given` has an auxiliary problem's `penalty` and `penalty_scale`, or
    a pricing rule's `rule` and `options`."""
    kind = name.partition("-")[0]
    scales = by_node(penalty_scales(case, given.get("penalty_scale", 1.0)), grown)

    def solve(node: Case, before: xr.Dataset, steps: Ints, settings: SolverSettings) -> xr.Dataset:
        if kind == "discrete":
            return solve_discrete(node, before, settings)
        if kind == "auxiliary":
            return clear_auxiliary(node, before, given["penalty"], scales[:, steps], settings)
        if kind == "commitment":
            return solve_commitment(node, plan_of(node, before), settings)
        return apply_rule(node, given["rule"], before, before, settings, **given["options"])

    return NodeModel(name, solve)


def solve_part(
    grown: Case,
    before: xr.Dataset,
    model: NodeModel,
    nodes: Sequence[int],
    settings: SolverSettings,
) -> xr.Dataset:
    """`before` is the relaxed model's result, or for a pricing rule the commitment."""
    time = grown.timeline
    shares = {name: before[name].values for name in SHARES if name in before}
    if grown.size("limit") and not shares:
        shares = limit_shares(grown, before["limit_used"].values)
    kept = with_water_limits_kept(grown).replace(**shares)
    levels = before["level_mwh"].values[:, [steps[0] for steps in time.period_steps]]
    levels = np.column_stack([levels, grown["initial_mwh"]])
    plain = before.drop_vars(TREE_COORDINATES)
    one_thread = replace(settings, threads=1)

    def solve(node: int) -> xr.Dataset:
        steps = time.period_steps[node]
        case = node_alone(kept, node).replace(
            initial_mwh=np.where(has_level(grown), levels[:, time.span_before[node]], 0),
            final_mwh=grown["final_mwh"] * time.is_last_span[node],
        )
        given = _with_node_totals(plain.isel(step=steps, period=[node]))
        found = model.solve(case, given, steps, one_thread)
        advance()
        return found

    with Solver(settings) as solver, progress(f"{model.name}, nodes", len(nodes)) as advance:
        solved = solver.in_parallel(solve, nodes)
    return audit_part(solved, _joined(solved))


def _with_node_totals(node: xr.Dataset) -> xr.Dataset:
    totals = {"cost": node["unit_cost"].values.sum(), "gap": 0.0}
    if "period_objective" in node:
        totals["objective"] = node["period_objective"].item()
    return node.assign(totals)


def _joined(results: Sequence[xr.Dataset]) -> xr.Dataset:
    """Nodes, or parts, one after another. A total gains the dimension `period`."""
    first, arrays = results[0], {}
    for name, array in first.data_vars.items():
        if name not in _OF_ONE_NODE:
            values = [result[name].values for result in results]
            if array.dims[-1:] in (("step",), ("period",)):
                arrays[name] = array.dims, np.concatenate(values, axis=-1)
            else:
                arrays[name] = (*array.dims, "period"), np.stack(values, axis=-1)
    rule = {"rule": first.attrs["rule"]} if "rule" in first.attrs else {}
    return xr.Dataset(arrays, attrs=record_of(first.attrs["content"], *results) | rule)


def gathered(grown: Case, before: xr.Dataset, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """The whole tree's result, audited. Its totals are expected values."""
    whole, time = _joined(parts), grown.timeline
    chance = time.probability[[steps[0] for steps in time.period_steps]]
    arrays: dict[str, Any] = {
        str(name): array.values
        if array.dims == RESULT_VARIABLES[str(name)].dimensions
        else array.values @ chance
        for name, array in whole.data_vars.items()
    }
    content, attrs = whole.attrs["content"], dict(whole.attrs)
    if "penalty" in arrays:
        arrays["penalty"] = json.loads(attrs["settings"])["penalty"] + 0.0
    if "bound" in arrays:
        attrs["gap"] = arrays["gap"] = relative_gap(arrays["objective"], arrays["bound"])
    if content == "pricing":
        lost = before["output_mw"].values[grown.is_shedding].sum(axis=0)
        served = (before["demand_mw"].values.sum(axis=0) - lost) @ time.weight
        arrays["mean_price"] = arrays["energy_payment"] / (served or np.nan)
        arrays["profit_per_mw"] = grown.per_mw_by_technology(arrays["net_profit"])
    result = labelled(grown, arrays).assign_attrs(attrs)
    if content in ("discrete", "auxiliary"):
        result = settle(grown, before, result)
    return audit_gathered(grown, before, parts, result)
