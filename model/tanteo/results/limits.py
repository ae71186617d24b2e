"""Each limit's use and price in each of its spans, from a case and any result."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.errors import InputError
from tanteo.results.risk import is_by_node
from tanteo.results.variables import LIMIT_TABLE, as_variables
from tanteo.system.case import Case
from tanteo.system.couplings import limit_spans
from tanteo.system.measures import MEASURES
from tanteo.system.tree import TREE_COORDINATES, path_nodes

SPAN_COLUMNS = ["limit", "first", "last", "measure", "units", "min", "max"]
_STORED = "span_"


def limit_table(case: Case, result: Any) -> pd.DataFrame:
    """A row for each limit and span of the case. On a tree, each path has all of those rows.

    `first` and `last` are the span's steps. `used`, `min`, `max` and `missed` are in `units`, and
    `price` is in money for each of those. `used` or `price` is NaN in a result that has none. What
    `solve_equilibrium` or `stochastic` returns stands for its relaxed model.
    """
    result = getattr(result, "relaxed", result)
    if not isinstance(case, Case) or not isinstance(result, xr.Dataset | xr.DataTree):
        raise InputError("limit_table takes a case, and then a result that was solved from it.")
    if f"{_STORED}limit" in result:
        stored = {n.removeprefix(_STORED): result[n].values for n in LIMIT_TABLE if n in result}
        return pd.DataFrame(stored).dropna(subset="limit")
    case = _as_solved(case, xr.Dataset(coords=result.coords)) if case.size("limit") else case
    spans, unknown = limit_spans(case), np.full(case["limit_cover"].shape, np.nan)
    limit, last, time = spans.subject, spans.last_step, case.timeline
    use, by_step = (
        np.asarray(result[name]) if len(spans) and name in result else unknown
        for name in ("limit_used", "limit_price")
    )
    used = spans.totals(use)
    if time.is_tree:  # earlier nodes hold the mean over the paths that they may still take
        price = by_step[limit, last] / case["limit_cover"][limit, last]
    else:
        price = spans.totals(by_step * time.hours) / spans.total_hours
    missed = spans.missed(used)
    missed[missed <= 1e-7 * (1 + abs(used))] = 0.0
    table = {
        "limit": case["limit"][limit].astype(str),
        "first": case["step"][spans.first_step],
        "last": case["step"][last],
        "measure": case["limit_measure"][limit],
        "units": np.array([MEASURES[name].units for name in case["limit_measure"][limit]], str),
        "min": spans.least,
        "max": spans.most,
        "used": used + 0.0,
        "price": price + 0.0,
        "missed": missed,
        "penalty": missed * np.where(np.isfinite(spans.penalty), spans.penalty, 0),
    }
    rows = pd.DataFrame(table)
    return _by_path(case, rows, time.period[last]) if time.is_tree else rows


def _as_solved(case: Case, labels: xr.Dataset) -> Case:
    """The case on a result's steps, which may be a tree's, or those of a run that was cut."""
    has_limits = "limit" in labels and labels["limit"].values.tolist() == case.names("limit")
    if has_limits and is_by_node(labels) and not case.timeline.is_tree:
        places = {"step": labels["case_step"].values, "period": labels["case_period"].values}
        nodes = labels[labels["parent"].dims[0]].values
        tree = {
            name: ("period" if labels[name].dims == labels["parent"].dims else "step", values)
            for name in (*TREE_COORDINATES, "step_period")
            for values in [labels[name].values]
        }
        return Case(case.data.isel(places).assign_coords({"period": nodes, **tree}))
    if has_limits and is_by_node(labels):
        return case
    if has_limits and "step" in labels and np.isin(labels["step"], case["step"]).all():
        return Case(case.data.isel(step=np.isin(case["step"], labels["step"])))
    raise InputError(
        "The result does not have this case's limits and steps. Give the case that it was solved "
        "from, on the same load levels."
    )


def _by_path(case: Case, rows: pd.DataFrame, last_node: np.ndarray) -> pd.DataFrame:
    """A span is on every path through the node in which it ends."""
    nodes, time = path_nodes(case["parent"]), case.timeline
    passes = pd.DataFrame({"leaf": nodes[:, -1].repeat(nodes.shape[1]), "node": nodes.ravel()})
    pairs = passes.merge(pd.DataFrame({"node": last_node, "row": rows.index}))
    leaf, row = pairs.sort_values(["leaf", "row"])[["leaf", "row"]].to_numpy().T
    chance = time.probability[[steps[0] for steps in time.period_steps]]
    paths = pd.DataFrame({"path": case["outcomes"][leaf], "probability": chance[leaf]})
    return paths.join(rows.iloc[row].reset_index(drop=True))


def stored_limits(case: Case, result: xr.Dataset) -> dict[str, xr.Variable]:
    """The table as variables, for a result that sums this one up and does not keep its steps."""
    if not case.size("limit"):
        return {}
    table = limit_table(case, result)
    columns = {f"{_STORED}{name}": np.array(table[name].tolist()) for name in table}
    # With labels, tables of different lengths can be stacked over a study's scenarios.
    return as_variables(columns, LIMIT_TABLE) | {"limit_row": xr.Variable("limit_row", table.index)}


def over_paths(table: pd.DataFrame) -> pd.DataFrame:
    """With one row for each span, which on a tree holds expected values."""
    if "path" not in table or table.empty:
        return table
    figures, count = ["used", "price", "missed", "penalty"], table["path"].nunique()
    weighted = table[figures].to_numpy() * table[["probability"]].to_numpy()
    means = weighted.reshape(count, -1, len(figures)).sum(axis=0)
    return table[SPAN_COLUMNS].head(len(means)).join(pd.DataFrame(means, columns=figures))
