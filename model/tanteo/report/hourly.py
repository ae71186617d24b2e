"""A run hour by hour as plain tables."""

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.report.caveats import backtest_caveat
from tanteo.results.technologies import sum_by_technology
from tanteo.system.schema import BORDERS

PRICES = {
    "day-ahead": "price",
    "restricted": "restricted_price",
    "total": "total_price",
    "observed": "observed_price",
}


def system_prices(result: xr.Dataset) -> dict[str, Floats]:
    """By step, with buses weighted by their demand."""
    found = {}
    for label, name in PRICES.items():
        if name in result:
            price = result[name].values
            weight = (result["demand_mw"].values + 1e-9) * np.isfinite(price)
            total = weight.sum(axis=0)
            found[label] = np.nansum(price * weight, 0) / np.where(total > 0, total, np.nan)
    return found


def by_month(result: xr.Dataset) -> pd.DataFrame:
    prices, month = pd.DataFrame(system_prices(result)), result["step_month"].values
    hours = prices.notna().mul(result["hours"].values, axis=0)
    means = (prices * hours).groupby(month, sort=False).sum() / hours.groupby(month).sum()
    return means.rename_axis("month").reset_index()


def by_month_and_zone(result: xr.Dataset) -> pd.DataFrame:
    if result.sizes["bus"] == 1:
        return by_month(result)
    prices = result[[name for name in (*PRICES.values(), "demand_mw") if name in result]]
    tables = {bus: by_month(prices.sel(bus=[bus])) for bus in result["bus"].values}
    return pd.concat(tables, names=["bus"]).reset_index(0)


def by_technology(result: xr.Dataset) -> pd.DataFrame:
    names = [name for name in ("energy_mwh", "observed_energy_mwh") if name in result]
    table = {"technology": result["fleet"].values, **{name: result[name].values for name in names}}
    owed = sum_by_technology(result, result["unit_additional_revenue"].values.sum(axis=1))
    return pd.DataFrame(
        table | {"starts": result["technology_starts"].values, "additional_revenue": owed}
    )


def by_firm(result: xr.Dataset) -> pd.DataFrame:
    revenue, cost, owed = (
        result[f"firm_{name}"].values.sum(axis=1)
        for name in ("revenue", "cost", "additional_revenue")
    )
    energy = result["firm_mw"].values @ result["hours"].values
    table = {"firm": result["firm"].values, "energy_mwh": energy, "additional_revenue": owed}
    return pd.DataFrame(table | {"profit": revenue - cost})


def why_negative(result: xr.Dataset) -> str:
    """Blank unless the total additional revenue is below zero by more than rounding."""
    if result["additional_revenue"].item() >= -1e-9 * abs(result["cost"].item()):
        return ""
    return (
        "The additional revenue is negative because it counts only the hours that each window "
        "keeps. In those the commitment may use more water or stored energy than its day-ahead "
        "market did, or put costs off. The fuel saved is counted, and what it costs later is not."
    )


def scores_in_words(result: xr.Dataset, unit: str = "money/MWh") -> str:
    mae, bias, best = (result[name].item() for name in ("mae", "bias", "best_level_mae"))
    return (
        f"The day-ahead price misses the observed one by {mae:,.2f} {unit} on average, with a bias "
        f"of {bias:z,.2f}. No model on load levels could get below {best:,.2f}. "
        + backtest_caveat(BORDERS in result["firm"].values)
    )
