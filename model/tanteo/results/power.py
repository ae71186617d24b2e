"""A result on market power holds each measure twice: after the changes, and as `before_...`."""

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.results.variables import POWER, as_variables
from tanteo.system.changes import Changes

BEFORE = "before_"
HEADLINES = {
    "mean_price": "Mean price",
    "competitive_price": "Competitive price",
    "lerner": "Lerner index",
    "hhi_output": "HHI by energy",
    "hhi_capacity": "HHI by capacity",
    "consumer_payment": "Consumers pay",
    "deadweight_loss": "Deadweight loss",
    "social_cost": "Cost and lost utility",
    "lost_load_mwh": "Lost load",
}


def with_before(after: xr.Dataset, before: xr.Dataset, changes: Changes) -> xr.Dataset:
    heirs = np.array([changes.successor(str(firm)) for firm in before["firm"].values])
    twins = before.rename({name: f"{BEFORE}{name}" for name in ("firm", *before.data_vars)})
    return after.assign(twins.data_vars).assign(as_variables({"successor": heirs}, POWER))


def before_of(result: xr.Dataset) -> xr.Dataset:
    """The measures without the changes, under their plain names."""
    twins = [str(name) for name in result.data_vars if str(name).startswith(BEFORE)]
    return result[twins].rename({n: n.removeprefix(BEFORE) for n in (f"{BEFORE}firm", *twins)})


def profit_changes(result: xr.Dataset) -> pd.DataFrame:
    """By firm. A merged one is set against its members together, and one that is absent has 0."""
    before = result["before_profit"].to_series().groupby(result["successor"].values).sum()
    after = result["profit"].to_series()
    firms = after.index.union(before.index, sort=False)
    table = pd.DataFrame({"before": before, "after": after}).reindex(firms).fillna(0)
    return table.assign(change=table["after"] - table["before"]).rename_axis("firm")
