"""A dispatch as plain tables."""

import pandas as pd
import xarray as xr

from tanteo.system.schema import LOST_LOAD


def by_technology(result: xr.Dataset) -> pd.DataFrame:
    names = [name for name in ("energy_mwh", "observed_energy_mwh") if name in result]
    table = {"technology": result["fleet"].values, **{name: result[name].values for name in names}}
    return pd.DataFrame(table)


def by_firm(result: xr.Dataset) -> pd.DataFrame:
    """Lost load is no firm here."""
    energy = result["firm_mw"].values @ result["hours"].values
    table = pd.DataFrame({"firm": result["firm"].values, "energy_mwh": energy})
    return table.assign(profit=result["profit"].values)[table["firm"] != LOST_LOAD]
