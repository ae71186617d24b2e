"""Each border's flow and rent, from a case and any result."""

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Floats, ratio
from tanteo.results.solved import AT_A_LIMIT, Solved, step_places
from tanteo.system.case import Case
from tanteo.system.costs import quadratic_cost, variable_cost


def has_flows(case: Case, result: xr.Dataset) -> bool:
    return bool(case.size("border")) and ("output_mw" in result or "net_import_mw" in result)


def net_import_mw(case: Case, result: xr.Dataset) -> Floats:
    """By border and the result's step. One that sums up a schedule keeps them under this name."""
    if "output_mw" not in result:
        return np.asarray(result["net_import_mw"].values)
    places = pd.Index(result["unit"].values).get_indexer(case["border"])
    return np.asarray(result["output_mw"].values[places] + 0.0)


def hourly_trade(solved: Solved) -> dict[str, Floats]:
    """By border and step, for each hour. The rent is x·(λ − the outside price at that flow)."""
    case, flow = solved.case, net_import_mw(solved.case, solved.result)
    units = case.places("border", "unit")
    outside, quadratic, least, most = map(
        solved.on_steps,
        (
            variable_cost(case, units),
            quadratic_cost(case)[units],
            case.min_mw[units],
            case.max_mw[units],
        ),
    )
    near = AT_A_LIMIT * (most - least)
    at_limit = {"hours_at_limit": 1.0 * ((flow <= least + near) | (flow >= most - near))}
    abroad = outside + 2 * quadratic * flow
    if solved.is_tree:  # a node may scale costs and limits, and only costs show by how much
        unscaled = solved.hours * flow * (outside + quadratic * flow)
        abroad *= np.nan_to_num(ratio(solved["unit_cost"][units], unscaled), nan=1)
        at_limit = {}
    return {
        "import_mwh": flow.clip(0),
        "export_mwh": (-flow).clip(0),
        "congestion_rent": flow * (solved.price[case.bus_of_unit[units]] - abroad),
        **at_limit,
    }


def trade_table(case: Case, result: xr.Dataset) -> pd.DataFrame:
    """A row for each border, over the whole result. On a tree these are expected values."""
    solved = Solved(case, result, step_places(case, result))
    weight = solved.hours * solved.probability
    totals = {name: hourly @ weight + 0.0 for name, hourly in hourly_trade(solved).items()}
    return pd.DataFrame({"border": case["border"], **totals})
