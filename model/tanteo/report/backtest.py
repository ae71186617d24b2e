"""A scenario's back-test as tables."""

import pandas as pd

from tanteo.results.study import Scenario


def scores(scenario: Scenario) -> pd.DataFrame:
    return _along(scenario)


def borders(scenario: Scenario) -> pd.DataFrame:
    return _along(scenario, "border")


def periods(scenario: Scenario) -> pd.DataFrame:
    return _along(scenario, "bus", "period")


def energy(scenario: Scenario) -> pd.DataFrame:
    return _along(scenario, "fleet").rename(columns={"fleet": "technology"})


def _along(scenario: Scenario, *dimensions: str) -> pd.DataFrame:
    if "backtest" not in scenario.settings["results"]:
        return pd.DataFrame()
    result = scenario["backtest"]
    chosen = result[[name for name, values in result.items() if values.dims == dimensions]]
    if not dimensions:
        return pd.DataFrame([{name: values.item() for name, values in chosen.items()}])
    return chosen.to_dataframe(list(dimensions)).reset_index()
