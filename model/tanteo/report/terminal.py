"""The tables of results that a terminal shows."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from tanteo.common.terminal import print_table

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from tanteo.system.case import Case

_SPANS_LISTED = 12  # of one limit: the months of a year, but not its weeks or its days
TRADE_HEADINGS = {
    "import_mwh": "imports\nMWh",
    "export_mwh": "exports\nMWh",
    "congestion_rent": "congestion rent\nmoney",
    "hours_at_limit": "at a limit\nh",
}


def print_comparison(table: "pd.DataFrame") -> None:
    labels = [name for name in ("scenario", "model") if name in table]
    columns = {
        "penalty": ("k", "g"),
        "deviation_std_mwh": ("std\nMWh", "z,.0f"),
        "deviation_max_mwh": ("max\nMWh", "z,.0f"),
        "deviation_min_mwh": ("min\nMWh", "z,.0f"),
        "cost_increase_pct": ("cost\n+%", "z.4f"),
        "price_increase_pct": ("price\n+%", "z.4f"),
        "additional_revenue": ("additional\nrevenue", "z,.0f"),
        "gap": ("gap", ".1e"),
    }
    rows = [
        [row[name] for name in labels]
        + ["" if math.isnan(row[n]) else format(row[n], style) for n, (_, style) in columns.items()]
        for _, row in table.iterrows()
    ]
    headings = [*labels, *(heading for heading, _ in columns.values())]
    print_table("Deviations and increases over the relaxed model", headings, rows, len(labels))


def print_pricing(table: "pd.DataFrame", zones: int) -> None:
    from tanteo.report.zones import over_all

    labels = [name for name in ("scenario", "rule") if name in table]
    columns = {
        "mean_price": f"mean\nprice{over_all(zones)}",
        "side_payment": "paid on\nthe side",
        "demand_pays": "demand\npays",
        "total_uplift": "total\nuplift",
    }
    if (abs(table["limit_uplift"]) > 1e-6).any():
        columns["limit_uplift"] = "of which\nthe limits'"
    if table["gap_closed_pct"].notna().any():
        columns["gap_closed_pct"] = "gap to the hull\nclosed, %"
    rows = table[[*labels, *columns]].to_numpy().tolist()
    print_table("Pricing rules", [*labels, *columns.values()], rows, len(labels))


def print_limits(case: "Case", results: Mapping[str, "xr.Dataset"]) -> None:
    """The results are by the name of their model."""
    from tanteo.results.limits import limit_table, over_paths

    tables = {model: limit_table(case, result) for model, result in results.items()}
    first = next(iter(tables.values()))
    if first.empty:
        return
    title = "Limits" + ", in expectation" * ("path" in first) + " (a price is money for each unit)"
    tables = {model: _summed_up(over_paths(table)) for model, table in tables.items()}
    spans = next(iter(tables.values()))
    if (spans["spans"] > 1).any():
        title += ". A row of several spans has their totals and their mean price"
    columns = {"limit": spans["limit"], "from": spans["first"], "unit": spans["units"]}
    if (spans["spans"] > 1).any():
        columns["spans"] = spans["spans"]
    columns |= {end: spans[end].where(abs(spans[end]) < math.inf) for end in ("min", "max")}
    for figure in ("used", "penalty", "price"):
        for model, table in tables.items():
            if table[figure].any() if figure == "penalty" else table[figure].notna().any():
                columns[f"{model}\n{figure}".strip()] = table[figure]
    print_table(title, list(columns), zip(*columns.values(), strict=True), 3)


def print_borders(case: "Case", results: Mapping[str, "xr.Dataset"]) -> None:
    """The results are by the name of their model. Each has flows and prices."""
    from tanteo.results.borders import trade_table
    from tanteo.results.risk import is_by_node

    if not case.size("border"):
        return
    tables = {model: trade_table(case, result) for model, result in results.items()}
    has_models = any(results)
    rows = [
        [border, *[model] * has_models, *figures]
        for model, table in tables.items()
        for border, *figures in table.itertuples(index=False)
    ]
    title = "Borders" + ", in expectation" * any(map(is_by_node, results.values()))
    headings = [TRADE_HEADINGS[name] for name in next(iter(tables.values())).columns[1:]]
    print_table(title, ["border", *["model"] * has_models, *headings], rows, 1 + has_models)


def _summed_up(table: "pd.DataFrame") -> "pd.DataFrame":
    """With one row for each limit that has too many spans to list."""
    of_a_limit = table.groupby("limit")["limit"]
    span = of_a_limit.cumcount() * (of_a_limit.transform("size") <= _SPANS_LISTED)
    rows = table.groupby([of_a_limit.ngroup(), span], sort=False)
    totals = rows[["min", "max", "used", "penalty"]].sum(min_count=1)
    labels = rows[["limit", "first", "units"]].first()
    return labels.join(totals).assign(price=rows["price"].mean(), spans=rows.size())


def print_scenarios(table: "pd.DataFrame") -> None:
    from tanteo.report.zones import price_columns

    prices = price_columns(table, "mean\nprice{}")
    columns = {"consumer_payment": "consumers\npay", "cost": "cost"}
    optional = {"emissions_t": "emissions\nt", "lost_load_mwh": "lost load\nMWh"}
    columns |= {name: words for name, words in optional.items() if table[name].any()}
    rows = zip(table["scenario"], *prices.values(), *(table[name] for name in columns), strict=True)
    print_table("Scenarios", ["scenario", *prices, *columns.values()], rows)
