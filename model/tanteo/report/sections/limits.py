"""Limits: how much of each is used, and what it adds to costs."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tanteo.common.names import counted, listing
from tanteo.report.context import Context
from tanteo.report.limits import by_model
from tanteo.report.parts import Part, money, table
from tanteo.results.limits import over_paths
from tanteo.results.study import Scenario

_FEW_ROWS = 20
_MOST_ROWS = 400  # for each model


def limits(context: Context, scenario: Scenario) -> Iterator[Part]:
    tables = {model: over_paths(rows) for model, rows in by_model(scenario).items()}
    if not tables or tables[scenario.market].empty:
        return
    yield _in_words(tables[scenario.market], scenario.market, context.currency)
    shown = {model: rows.head(_MOST_ROWS) for model, rows in tables.items()}
    rows = pd.concat(shown, names=["model"]).reset_index(0).sort_values("limit", kind="stable")
    rows = rows.replace([-np.inf, np.inf], np.nan)
    columns = {"Limit": "limit", "Model": "model", "From": "first", "To": "last", "Unit": "units"}
    columns |= {"Min": "min", "Used": "used", "Max": "max"}
    columns[f"Price ({context.currency} a unit)"] = "price"
    if rows["penalty"].any():
        columns[f"Penalty ({context.currency})"] = "penalty"
    caption = (
        "Each limit's use and price, by span and model. The price is what the limit adds to the "
        "cost of each unit: positive at a max, and negative at a min."
        + " These are expected values, and the workbook has each path."
        * (scenario.outlook is not None)
        + f" These are each model's first {_MOST_ROWS} spans, and the workbook has all."
        * any(len(spans) > _MOST_ROWS for spans in tables.values())
    )
    search = "Filter by limit or model" * (len(rows) > _FEW_ROWS)
    yield table(caption, {words: rows[name] for words, name in columns.items()}, 5, search)


def _in_words(spans: pd.DataFrame, model: str, currency: str) -> str:
    priced = spans["limit"][abs(spans["price"]) > 1e-6].unique().tolist()
    total = counted(spans["limit"].nunique(), "limit")
    which = listing([f"“{name}”" for name in priced]) if priced else "none"
    paid = spans["penalty"].sum()
    return (
        f"The case has {total}, and in the {model} model {which} "
        f"{'bind' if len(priced) > 1 else 'binds'}."
        + f" It pays {money(paid, currency)} in penalties for what it misses."
        * bool(paid)
    )
