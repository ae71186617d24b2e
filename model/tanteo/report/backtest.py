"""A scenario's back-test as tables."""

from collections.abc import Callable

import pandas as pd

from tanteo.results.misses import Misses
from tanteo.results.study import Scenario


def scores(scenario: Scenario) -> pd.DataFrame:
    return _along(scenario)


def borders(scenario: Scenario) -> pd.DataFrame:
    return _along(scenario, "border")


def periods(scenario: Scenario) -> pd.DataFrame:
    means = _along(scenario, "bus", "period")
    if means.empty:
        return means
    errors = misses(scenario).by_period()
    return means.merge(errors.loc[:, ~errors.columns.str.endswith("_price")], how="left")


def energy(scenario: Scenario) -> pd.DataFrame:
    return _along(scenario, "fleet").rename(columns={"fleet": "technology"})


def misses(scenario: Scenario) -> Misses:
    return Misses(scenario.case, scenario[scenario.market], scenario["backtest"])


def of_misses(table: Callable[[Misses], pd.DataFrame]) -> Callable[[Scenario], pd.DataFrame]:
    return lambda scenario: table(misses(scenario)) if scenario.has("backtest") else pd.DataFrame()


def _along(scenario: Scenario, *dimensions: str) -> pd.DataFrame:
    if "backtest" not in scenario.settings["results"]:
        return pd.DataFrame()
    result = scenario["backtest"]
    chosen = result[[name for name, values in result.items() if values.dims == dimensions]]
    if not dimensions:
        return pd.DataFrame([{name: values.item() for name, values in chosen.items()}])
    return chosen.to_dataframe(list(dimensions)).reset_index()
