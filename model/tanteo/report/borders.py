"""A scenario's trade across its borders, in each of its models."""

import pandas as pd
import xarray as xr

from tanteo.results.borders import net_import_mw, trade_table
from tanteo.results.study import Scenario
from tanteo.system.case import Case


def by_model(scenario: Scenario) -> dict[str, tuple[Case, xr.Dataset]]:
    """Each result as it is stored, with the case that it was solved from."""
    if not scenario.case.size("border"):
        return {}
    auxiliary = {f"k = {k:g}": f"auxiliary-k{k:g}" for k in scenario.settings["penalties"]}
    names = {"relaxed": "relaxed", "discrete": "discrete", **auxiliary, "dispatch": "dispatch"}
    return {
        model: (scenario.chronology if name == "dispatch" else scenario.case, scenario.stored(name))
        for model, name in (names | {"hour by hour": "simulate"}).items()
        if scenario.has(name)
    }


def totals(scenario: Scenario) -> pd.DataFrame:
    tables = {model: trade_table(*solved) for model, solved in by_model(scenario).items()}
    return pd.concat(tables, names=["model"]).reset_index(0) if tables else pd.DataFrame()


def by_step(scenario: Scenario) -> pd.DataFrame:
    """Net imports in the model that sets prices. The sheets of output have the other models'."""
    if not scenario.case.size("border"):
        return pd.DataFrame()
    market = scenario[scenario.market]
    headings = [f"net import, {border} (MW)" for border in scenario.case["border"]]
    columns = dict(zip(headings, net_import_mw(scenario.case, market), strict=True))
    return pd.DataFrame({"step": market["step"].values, "hours": market["hours"].values} | columns)
