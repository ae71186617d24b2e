"""Headline prices. Where there are several zones, each has its own."""

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.common.names import listing
from tanteo.report.parts import number
from tanteo.results.risk import step_probability

MOST_ZONES = 6  # that a sentence or a table's columns can hold
_OF_A_ZONE = "mean_price/"


def zone_means(price: Floats, demand_mw: Floats, weight: Floats) -> Floats:
    """By bus: weighted by its demand, or by time where it has none."""
    energy = np.where(demand_mw @ weight > 1e-6, demand_mw.T, 1.0).T * weight
    return np.asarray((price * energy).sum(axis=1) / energy.sum(axis=1))


def mean_prices(market: xr.Dataset) -> pd.Series:
    weight = (market["hours"] * step_probability(market)).values
    means = zone_means(market["price"].values, market["demand_mw"].values, weight)
    return pd.Series(means, market["bus"].values)


def as_columns(market: xr.Dataset) -> dict[str, float]:
    """For a table of scenarios. With one zone there are none."""
    prices = mean_prices(market)
    return {f"{_OF_A_ZONE}{bus}": price for bus, price in prices.items() if len(prices) > 1}


def by_zone(totals: pd.DataFrame) -> pd.DataFrame:
    """Those columns of a table, under the zones' names."""
    names = [name for name in totals.columns if name.startswith(_OF_A_ZONE)]
    return totals[names].rename(columns=lambda name: name.removeprefix(_OF_A_ZONE))


def headlines(prices: pd.DataFrame) -> pd.DataFrame:
    """From a column for each zone. Of too many, the extremes stand for the rest."""
    if prices.shape[1] <= MOST_ZONES:
        return prices
    return pd.DataFrame({"cheapest zone": prices.min(axis=1), "dearest zone": prices.max(axis=1)})


def price_columns(totals: pd.DataFrame, heading: str) -> dict[str, pd.Series]:
    """A table's headline prices. The zone's name goes in the heading's `{}`."""
    if (prices := headlines(by_zone(totals))).empty:
        return {heading.replace("{}", ""): totals["mean_price"]}
    return {heading.replace("{}", f", {zone}"): prices[zone] for zone in prices.columns}


def over_all(zones: int) -> str:
    """What follows the name of a price that blends these."""
    return " over all zones" * (zones > 1)


def mean_price_of(result: xr.Dataset) -> str:
    """What to call the one figure of a measure that needs one."""
    return "mean price" + over_all(result.sizes["bus"])


def in_words(prices: pd.Series, unit: str) -> str:
    if len(prices) == 1:
        return f"{number(prices.iloc[0], 2)} {unit}"
    if len(prices) <= MOST_ZONES:
        return listing([f"{number(p, 2)} {unit} in {bus}" for bus, p in prices.items()], MOST_ZONES)
    return (
        f"from {number(prices.min(), 2)} {unit} in {prices.idxmin()} to "
        f"{number(prices.max(), 2)} in {prices.idxmax()}, over {len(prices)} zones"
    )
