"""What the plan means for those who carry the risk: prices, levels and profits by path."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from tanteo.audit.tree import audit_hindsight, audit_outlook
from tanteo.common.arrays import Floats, Ints
from tanteo.common.progress import progress
from tanteo.market.profits import all_prices, revenue
from tanteo.market.results import record_of
from tanteo.methods.equilibrium.relaxed import clear_relaxed
from tanteo.results.limits import stored_limits
from tanteo.results.risk import QUANTILES, quantiles, worst_mean
from tanteo.results.variables import STOCHASTIC, as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.couplings import limit_spans
from tanteo.system.offers import offer_integral
from tanteo.system.tree import Tree, path_nodes, with_hindsight
from tanteo.system.water import has_level

_VALUES_AT_ONCE = 400_000  # units × steps of the paths that are solved alone together


@dataclass(frozen=True)
class _Paths:
    """A relaxed result on a tree, read along each path."""

    case: Case
    result: xr.Dataset

    @cached_property
    def nodes(self) -> Ints:
        return path_nodes(self.case["parent"])

    @cached_property
    def first_steps(self) -> Ints:
        return np.array([steps[0] for steps in self.case.timeline.period_steps])

    def by_node(self, by_step: Floats) -> Floats:
        return np.add.reduceat(by_step, self.first_steps, axis=-1)

    def of_reservoirs(self, name: str) -> Floats:
        return np.asarray(self.result[name].values[has_level(self.case)][:, self.first_steps])

    def along(self, by_node: Floats) -> Floats:
        """The last axis becomes the period, and the path goes first."""
        return np.moveaxis(by_node[..., self.nodes], -2, 0)

    def steps(self) -> Ints:
        """By path, and by step of the case without the tree."""
        time = self.case.timeline
        steps = np.array(
            [np.concatenate([time.period_steps[n] for n in path]) for path in self.nodes]
        )
        return steps[:, np.argsort(self.case["case_step"][steps[0]])]

    @cached_property
    def bills(self) -> Floats:
        """By node: what demand pays, and its energy."""
        energy = self.result["demand_mw"].values * self.case.timeline.hours
        return self.by_node(np.array([self.result["price"].values * energy, energy]).sum(axis=1))

    @cached_property
    def penalties(self) -> Floats:
        """By path and limit. Each is paid at the end of its span."""
        spans, paid = limit_spans(self.case), np.zeros(self.case["limit_cover"].shape)
        missed = spans.missed(spans.totals(self.result["limit_used"].values))
        paid[spans.subject, spans.last_step] = missed * np.nan_to_num(spans.penalty, posinf=0)
        return np.asarray(self.along(self.by_node(paid)).sum(axis=2))

    def profit(self) -> Floats:
        """By path and firm."""
        case, result = self.case, self.result
        earned = revenue(case, all_prices(result), result) - result["unit_cost"].values
        paid = self.penalties @ (case["limit_firm"].astype(str)[:, None] == case["firm"])
        return np.asarray(self.along(self.by_node(case.shares @ earned)).sum(axis=2) - paid)

    def objective(self) -> Floats:
        """Σ cost + Σ h·½·θ·(P − F)², the offers, what demand and reserve forgo, and penalties."""
        case, solved = self.case, {name: values.values for name, values in self.result.items()}
        slope = np.where(case["slope_mw"] > 0, case["slope_mw"], np.inf)
        hourly = (
            offer_integral(case, solved["output_mw"]),
            solved["markup"] * (solved["firm_mw"] - case["forward_mw"]) / 2,
            (case["demand_mw"] - solved["demand_mw"]) ** 2 / (2 * slope),
            (case["reserve_block_mw"] - solved["reserve_bought_mw"]) * case["reserve_block_value"],
        )
        by_step = (
            solved["unit_cost"].sum(axis=0) + np.vstack(hourly).sum(axis=0) * case.timeline.hours
        )
        return np.asarray(self.along(self.by_node(by_step)).sum(axis=1) + self.penalties.sum(1))

    def figures(self) -> dict[str, Floats]:
        """Those that are set beside hindsight's."""
        bills = self.bills[:, self.nodes]
        return {
            "objective": self.objective(),
            "period_price": _ratio(*bills),
            "mean_price": _ratio(*bills.sum(axis=2)),
            "level_mwh": self.along(self.of_reservoirs("level_mwh")),
        }


def _ratio(paid: Floats, energy: Floats) -> Floats:
    return np.asarray(paid / np.where(energy > 1e-9, energy, np.nan))


def solve_outlook(
    case: Case,
    grown: Case,
    plan: xr.Dataset,
    settings: SolverSettings,
    *,
    information: bool,
    tree: Tree,
) -> xr.Dataset:
    """With `information`, each path is also solved alone, as if it had been foreseen. The audit
    holds `grown` against the `tree` that it grew from."""
    paths, firms = _Paths(grown, plan), grown.is_strategic
    node_chance = grown.timeline.probability[paths.first_steps]
    chance, figures = node_chance[paths.nodes[:, -1]], paths.figures()
    price = np.moveaxis(plan["price"].values[:, paths.steps()], 1, 0)
    profit = paths.profit()[:, firms]
    arrays: dict[str, Any] = {
        "path_objective": figures.pop("objective"),
        **figures,
        **{name: plan[name].item() for name in ("objective", "cost", "emissions_t")},
        "expected_price": np.tensordot(chance, price, 1),
        "price_quantile": quantiles(price, chance),
        "path_probability": chance,
        "path_node": paths.nodes,
        "price": price,
        "water_value": paths.along(paths.of_reservoirs("step_water_value")),
        "profit": profit,
        "mean_profit": chance @ profit,
        "profit_cvar": worst_mean(profit, chance),
        "node_parent": grown["parent"],
        "node_probability": node_chance,
        "node_price": _ratio(*paths.bills),
        "node_level_mwh": paths.of_reservoirs("level_mwh"),
        "node_water_value": paths.of_reservoirs("step_water_value"),
    }
    records, audited, table = [plan], [], tree.branches
    if information:
        found = []
        for alone, solved in _paths_alone(paths, settings):
            found.append(_Paths(alone, solved).figures())
            audited.append(audit_hindsight(case, table, alone, solved))
            records.append(xr.Dataset(attrs=solved.attrs))
        for name in found[0]:
            arrays[f"hindsight_{name}"] = np.concatenate([batch[name] for batch in found])
        # The two sums carry the solver's rounding, which must not make the value negative.
        saved = arrays["objective"] - chance @ arrays["hindsight_objective"]
        arrays["value_of_information"] = max(saved, 0.0)
    coords = {
        "path": grown["outcomes"][paths.nodes[:, -1]],
        "node": grown["period"],
        "quantile": list(QUANTILES),
        "reservoir": grown["unit"][has_level(grown)],
        "firm": grown["firm"][firms],
        **{name: case.data[name].variable for name in ("bus", "step", "hours", "period")},
    }
    variables = as_variables(arrays, STOCHASTIC) | stored_limits(case, plan)
    result = xr.Dataset(variables, coords, record_of("stochastic", *records))
    return audit_outlook(case, table, grown, plan, audited, result)


def _paths_alone(paths: _Paths, settings: SolverSettings) -> Iterator[tuple[Case, xr.Dataset]]:
    """A batch at a time: the case in which each path is foreseen, and its relaxed result."""
    grown = paths.case
    size = grown.size("unit") * (grown["case_step"].max() + 1) * len(paths.nodes)
    batches = np.array_split(paths.nodes, min(-(-size // _VALUES_AT_ONCE), len(paths.nodes)))
    with progress("Hindsight, batches of paths", len(batches)) as advance:
        for nodes in batches:
            alone = with_hindsight(grown, nodes)
            steps = np.concatenate([grown.timeline.period_steps[node] for node in nodes.ravel()])
            yield alone, clear_relaxed(alone, paths.result["theta"].values[:, steps], settings)
            advance()
