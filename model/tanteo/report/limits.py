"""A scenario's limits, as each of its models uses and prices them."""

import pandas as pd

from tanteo.results.limits import limit_table
from tanteo.results.study import Scenario


def by_model(scenario: Scenario) -> dict[str, pd.DataFrame]:
    """A rule prices the commitment, so has its use."""
    if not scenario.case.size("limit"):
        return {}
    results = {
        name: scenario.stored(name) for name in ("relaxed", "discrete") if scenario.has(name)
    }
    for k in scenario.settings["penalties"]:
        results[f"k = {k:g}"] = scenario.stored(f"auxiliary-k{k:g}")
    for rule in scenario.rules:
        used = scenario.stored("commitment")["limit_used"].variable
        results[rule] = scenario.stored(f"pricing-{rule}").assign(limit_used=used)
    if scenario.hourly is not None:
        results["hour by hour"] = scenario.hourly
    tables = {model: limit_table(scenario.case, result) for model, result in results.items()}
    if scenario.dispatch is not None:
        tables["dispatch"] = limit_table(scenario.chronology, scenario.dispatch)
    return tables


def sheet(scenario: Scenario) -> pd.DataFrame:
    tables = by_model(scenario)
    return pd.concat(tables, names=["model"]).reset_index(0) if tables else pd.DataFrame()
