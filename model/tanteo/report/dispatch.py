"""A dispatch as plain tables."""

import pandas as pd
import xarray as xr

from tanteo.results.statistics import statistics
from tanteo.results.study import Scenario
from tanteo.results.technologies import sum_by_technology
from tanteo.system.schema import BORDERS, LOST_LOAD


def by_technology(result: xr.Dataset) -> pd.DataFrame:
    names = [name for name in ("energy_mwh", "observed_energy_mwh") if name in result]
    names = [name for name in names if result[name].notnull().any()]
    table = {"technology": result["fleet"].values, **{name: result[name].values for name in names}}
    return pd.DataFrame(table)


def by_firm(result: xr.Dataset) -> pd.DataFrame:
    """Borders and lost load are no firms here."""
    others = [LOST_LOAD, *[BORDERS] * bool(result.sizes.get("border"))]
    energy = result["firm_mw"].values @ result["hours"].values
    table = pd.DataFrame({"firm": result["firm"].values, "energy_mwh": energy})
    return table.assign(profit=result["profit"].values)[~table["firm"].isin(others)]


def by_step(result: xr.Dataset) -> pd.DataFrame:
    """The price at each bus, and the net output of each technology."""
    output = sum_by_technology(result, result["output_mw"].values, result["fleet"].values)
    headings = [f"price, {bus}" for bus in result["bus"].values]
    headings += [f"{technology} (MW)" for technology in result["fleet"].values]
    columns = dict(zip(headings, [*result["price"].values, *output], strict=True))
    return pd.DataFrame({"step": result["step"].values, "hours": result["hours"].values} | columns)


def in_long_form(table: pd.DataFrame) -> pd.DataFrame:
    """The statistics with a row for each value, since scenarios may differ in their units."""
    rows = table.melt(var_name="column", ignore_index=False).reset_index()
    parts = rows["column"].str.partition("/")
    return rows.assign(statistic=parts[0], name=parts[2])[["span", "statistic", "name", "value"]]


def statistics_sheet(scenario: Scenario) -> pd.DataFrame:
    return in_long_form(statistics(scenario.chronology, scenario["dispatch"]))
