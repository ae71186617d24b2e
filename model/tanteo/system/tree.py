"""A tree of scenarios: the nodes that its table grows into, and the case that has one period each.

Such a case has these coordinates, and so have its results.

    parent       by node: the place of the one before it, or −1
    case_period  by node: the place of its period in the case without the tree
    outcomes     by node: those that lead to it, as in dry>wet
    probability  by step: its node's
    case_step    by step: its place in the case without the tree
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.system.borders import as_capacity
from tanteo.system.case import Case
from tanteo.system.costs import with_costs_times
from tanteo.system.scaling import cost_factors, scaled_case
from tanteo.system.timeline import INITIAL

JOINT = ">"  # between the outcomes in a path's name
_ON_PATH = " on path "
TREE_COORDINATES = ("parent", "case_period", "outcomes", "probability", "case_step")
_SCALED = (
    *("demand_mw", "slope_mw", "inflow_mwh", "inflow_mw", "fuel_price", "carbon_price"),
    *("availability", "must_take_mw", "export_mw"),
)


class Branch(NamedTuple):
    """A row of the table. `scale` has the keys of a scenario's, and `after` may be blank."""

    period: int
    outcome: str
    probability: float
    after: str
    scale: Mapping[str, Any]


class Node(NamedTuple):
    period: int
    parent: int
    probability: float
    outcomes: str
    branch: int | None  # whose factors hold


@dataclass(frozen=True)
class Tree:
    branches: Sequence[Branch]
    periods: int

    @cached_property
    def _forks(self) -> dict[int, dict[str, list[int]]]:
        forks: dict[int, dict[str, list[int]]] = {}
        for at, branch in enumerate(self.branches):
            forks.setdefault(branch.period, {}).setdefault(branch.after, []).append(at)
        return forks

    def choices(self, period: int, last_outcome: str) -> list[int] | None:
        """The branches that a path takes at this period, or None if no path branches there."""
        fork = self._forks.get(period)
        return None if fork is None else fork.get(last_outcome, fork.get("", []))

    def paths_after(self, period: int, paths: Mapping[str, int]) -> Counter[str]:
        """How many paths there are, by their last outcome, once these have branched at a period.

        Those that take the same rows are added up first, so each row is visited once.
        """
        fork = self._forks[period]
        arriving: Counter[str] = Counter()
        for last, count in paths.items():
            arriving[last if last in fork else ""] += count
        leaving: Counter[str] = Counter()
        for after, count in arriving.items():
            for at in fork.get(after, ()):
                leaving[self.branches[at].outcome] += count
        return leaving

    def counts(self) -> list[int]:
        """The nodes in each period, without making any."""
        paths, counts = Counter({"": 1}), []
        for period in range(self.periods):
            if period in self._forks:
                paths = self.paths_after(period, paths)
            counts.append(paths.total())
        return counts

    def nodes(self) -> list[Node]:
        """Period by period."""
        nodes: list[Node] = []
        latest = {INITIAL: Node(INITIAL, INITIAL, 1.0, "", None)}
        for period in range(self.periods):
            born = [child for at, node in latest.items() for child in self._after(node, at, period)]
            latest = dict(enumerate(born, len(nodes)))
            nodes += born
        return nodes

    def _after(self, parent: Node, place: int, period: int) -> list[Node]:
        choices = self.choices(period, parent.outcomes.rpartition(JOINT)[2])
        if choices is None:
            return [parent._replace(period=period, parent=place)]
        so_far = parent.outcomes and parent.outcomes + JOINT
        return [
            Node(
                period, place, parent.probability * branch.probability, so_far + branch.outcome, at
            )
            for at in choices
            for branch in [self.branches[at]]
        ]


def on_tree(case: Case, tree: Tree) -> Case:
    """The case with a period for each node, under the factors that hold there."""
    nodes = tree.nodes()
    period, parent, probability, outcomes, _ = map(np.array, zip(*nodes, strict=True))
    plain = case.data.drop_dims("hour", errors="ignore")
    data = _repeated(plain, case, period, outcomes.tolist(), parent, probability).assign_coords(
        case_period=("period", period), case_step=("step", _steps_of(case, period))
    )
    node_of_step = Case(data).timeline.period
    arrays = {name: data[name].values.copy() for name in _SCALED}
    factor = np.ones((case.size("unit"), len(nodes)))
    capacity = case["capacity_mw"][:, None] * factor
    in_force = np.array([-1 if node.branch is None else node.branch for node in nodes])
    for at in np.unique(in_force[in_force >= 0]):
        scale, is_in_force = dict(tree.branches[at].scale), in_force == at
        for kind in ("cost", "availability"):  # a scenario may have closed a whole technology
            scale[kind] = {n: times for n, times in scale[kind].items() if n in case.technologies}
        scaled = scaled_case(case, {"scale": scale, "voll": None})
        factor[:, is_in_force] = cost_factors(case, scale)[:, None]
        capacity[:, is_in_force] = scaled["capacity_mw"][:, None]
        for name, values in arrays.items():
            affected = is_in_force if name == "inflow_mwh" else is_in_force[node_of_step]
            places = data["case_period" if name == "inflow_mwh" else "case_step"].values
            values[..., affected] = scaled[name][..., places[affected]]
    # A border has the capacity of its largest node, and elsewhere only a share is available.
    arrays["capacity_mw"], share = as_capacity(capacity)
    arrays["availability"] *= share[:, node_of_step]
    grown = Case(data.assign(cost_factor=(("unit", "period"), factor))).replace(**arrays)
    return grown.with_demand(grown["demand_mw"])


def _steps_of(case: Case, periods: Ints) -> Ints:
    return np.concatenate([case.timeline.period_steps[at] for at in periods])


def _repeated(
    data: xr.Dataset,
    case: Case,
    periods: Ints,
    outcomes: Sequence[str],
    parent: Ints,
    probability: Floats,
) -> xr.Dataset:
    """These periods of the case as nodes, each named by its period and its outcomes."""
    data = data.isel(step=_steps_of(case, periods), period=periods)
    names = [str(name).partition(_ON_PATH)[0] for name in data["period"].values]
    labels = [name + (path and _ON_PATH + path) for name, path in zip(names, outcomes, strict=True)]
    node = np.repeat(np.arange(periods.size), np.bincount(case.timeline.period)[periods])
    by_step = np.array(labels)[node]
    keys = zip(by_step, data["subperiod"].values, data["level"].values, strict=True)
    return data.assign_coords(
        period=labels,
        step=[", ".join(key) for key in keys],
        step_period=("step", by_step),
        probability=("step", probability[node]),
        parent=("period", parent),
        outcomes=("period", np.array(outcomes, str)),
    )


def path_nodes(parent: Ints) -> Ints:
    """By path and period: the node that it passes through."""
    nodes = [np.setdiff1d(np.arange(parent.size), parent)]
    while parent[nodes[-1][0]] != INITIAL:
        nodes.append(parent[nodes[-1]])
    return np.column_stack(nodes[::-1])


def with_hindsight(case: Case, paths: Ints) -> Case:
    """These rows of `path_nodes` as trees of their own, each certain of its future."""
    nodes, periods = paths.ravel(), paths.shape[1]
    parent = np.where(np.arange(nodes.size) % periods, np.arange(nodes.size) - 1, INITIAL)
    outcomes = np.repeat(case["outcomes"][paths[:, -1]], periods).tolist()
    return Case(_repeated(case.data, case, nodes, outcomes, parent, np.ones(nodes.size)))


def node_alone(case: Case, node: int) -> Case:
    """A node as an ordinary case of one period, which is certain."""
    data = case.data.isel(step=case.timeline.period_steps[node], period=[node])
    alone = Case(data.drop_vars([*TREE_COORDINATES, "cost_factor"]))
    factor = case["cost_factor"][:, node]
    return alone if (factor == 1).all() else with_costs_times(alone, factor)


def expected(values: Array, places: Ints, probability: Floats) -> Floats:
    """Along the last axis, by node or by its step: the mean at each place in the plain case."""
    total = np.zeros((*values.shape[:-1], places.max() + 1))
    np.add.at(total.T, places, (values * probability).T)
    return total
