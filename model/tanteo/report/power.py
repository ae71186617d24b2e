"""A scenario's measures of market power as plain tables."""

import pandas as pd
import xarray as xr

from tanteo.results.power import BEFORE, HEADLINES, before_of
from tanteo.results.study import Scenario


def totals(scenario: Scenario) -> pd.DataFrame:
    if (result := scenario.power) is None:
        return pd.DataFrame()
    names = [*HEADLINES, "competitive_payment"]
    row = {name: float(result[name]) for name in (*names, *(BEFORE + name for name in names))}
    return pd.DataFrame([{"changes": result.attrs["changes"], **row}])


def firms_of(measures: xr.Dataset) -> pd.DataFrame:
    hours = measures["hours"]
    columns = {
        "firm": measures["firm"],
        "mean_theta": measures["theta"] @ hours / hours.sum(),
        **{name: measures[name] for name in ("energy_mwh", "output_share", "capacity_share")},
        "least_rsi": measures["rsi"].min("step"),
        **{name: measures[name] for name in ("pivotal_hours", "profit", "competitive_profit")},
    }
    return pd.DataFrame({name: column.values for name, column in columns.items()})


def firms(scenario: Scenario) -> pd.DataFrame:
    tables = {state: firms_of(measures) for state, measures in _states(scenario).items()}
    return pd.concat(tables, names=["state"]).reset_index(0) if tables else pd.DataFrame()


def residual_supply(scenario: Scenario) -> pd.DataFrame:
    names = ["rsi", "is_pivotal"]
    tables = {
        state: measures[names].to_dataframe(["firm", "step"])[["hours", *names]]
        for state, measures in _states(scenario).items()
    }
    return pd.concat(tables, names=["state"]).reset_index() if tables else pd.DataFrame()


def _states(scenario: Scenario) -> dict[str, xr.Dataset]:
    if (result := scenario.power) is None:
        return {}
    if not result.attrs["changes"]:
        return {"unchanged": result}
    return {"before": before_of(result), "after": result}
