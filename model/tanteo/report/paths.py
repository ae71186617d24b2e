"""A scenario's tree as plain tables."""

import pandas as pd
import xarray as xr

from tanteo.results.study import Scenario


def _table(scenario: Scenario, *dimensions: str) -> pd.DataFrame:
    """Every figure along just these. Levels are summed over the reservoirs."""
    if (outlook := scenario.outlook) is None:
        return pd.DataFrame()
    levels = [name for name in ("level_mwh", "hindsight_level_mwh") if name in outlook]
    outlook = outlook.assign({name: outlook[name].sum("reservoir") for name in levels})
    names = [name for name, variable in outlook.items() if variable.dims == dimensions]
    return outlook[names].drop_vars("path_node", errors="ignore").to_dataframe().reset_index()


def totals(scenario: Scenario) -> pd.DataFrame:
    return _table(scenario, "path")


def periods(scenario: Scenario) -> pd.DataFrame:
    return _table(scenario, "path", "period")


def profits(scenario: Scenario) -> pd.DataFrame:
    return _table(scenario, "path", "firm")


def forward_curve(scenario: Scenario) -> pd.DataFrame:
    if (outlook := scenario.outlook) is None:
        return pd.DataFrame()
    columns = {"expected": outlook["expected_price"]} | {
        f"{quantile['quantile'].item():.0%}": quantile.drop_vars("quantile")
        for quantile in outlook["price_quantile"]
    }
    return xr.Dataset(columns).to_dataframe(["step", "bus"])[["hours", *columns]].reset_index()
