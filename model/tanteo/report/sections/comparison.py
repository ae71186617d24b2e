"""The comparison table, and the trade-off that it holds."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tanteo.report import plots
from tanteo.report.context import Context
from tanteo.report.paper import TABLE_2
from tanteo.report.parts import Comparison, Figure, Part, Table, number
from tanteo.results.study import Scenario
from tanteo.results.tables import COMPARISON_ROWS

_EXPLANATION = (
    "The relaxed model lets plants be partly on, and stands for the day-ahead market. Each column "
    "makes that schedule feasible: the discrete model at least cost, and an auxiliary problem with "
    "a penalty of k times marginal cost on each MWh by which a firm leaves its day-ahead position."
)


def _rows(context: Context) -> dict[str, str]:
    revenue = f"Additional revenue ({context.currency})"
    return COMPARISON_ROWS | {"additional_revenue": revenue, "gap": "Proven gap"}


def _cell(name: str, value: float, table: pd.DataFrame) -> str:
    if name == "gap":
        return f"{value:.0e}" if value >= 1e-12 else "0"
    return number(value, 3 if name.endswith("pct") else 2 * (table[name].abs().max() < 100))


def _model(row: Any) -> str:
    return "Discrete" if math.isnan(row.penalty) else f"k = {row.penalty:g}"


def _in_the_papers_layout(context: Context, table: pd.DataFrame) -> Comparison:
    columns, rows = [], _rows(context)
    for row in table.itertuples():
        key = row.has_market_power, None if math.isnan(row.penalty) else row.penalty
        published = TABLE_2.get(key, ()) if context.is_the_papers and not row.is_scaled else ()
        paper = zip(COMPARISON_ROWS, published, strict=False)
        columns.append(
            {
                "model": _model(row),
                "ours": {name: _cell(name, getattr(row, name), table) for name in rows},
                "paper": {name: f"{value:,g}" for name, value in paper if not math.isnan(value)},
            }
        )
    caption = (
        "Deviations are of each firm's energy in each step. Increases are over the relaxed model."
    )
    if any(column["paper"] for column in columns):
        caption += (
            " In brackets are the figures of Fernández-Menéndez and Barquín. Their costs and "
            "conjectures were never published, so ours are assumed and were not fitted to them."
        )
    groups = list(table.groupby("scenario", sort=False).size().items())
    return Comparison(caption, groups, columns, rows)


def whole_comparison(context: Context) -> Iterator[Part]:
    table = context.comparison
    yield _EXPLANATION
    if context.is_small:
        yield _in_the_papers_layout(context, table)
        return
    rows = _rows(context)
    cells = [
        [row.scenario, _model(row), *(_cell(name, getattr(row, name), table) for name in rows)]
        for row in table.itertuples()
    ]
    yield Table(
        "Every scenario and model.",
        ["Scenario", "Model", *rows.values()],
        cells,
        2,
        "Filter by scenario or model",
    )


def scenario_comparison(context: Context, scenario: Scenario) -> Iterator[Part]:
    if not context.is_small:
        table = context.comparison
        yield _in_the_papers_layout(context, table[table["scenario"] == scenario.name])


def trade_off(context: Context, scenario: Scenario) -> Iterator[Part]:
    table = context.comparison
    rows = table[table["scenario"] == scenario.name].sort_values("penalty", na_position="first")
    x, y = rows["deviation_std_mwh"], rows["cost_increase_pct"]
    if not (x.max() - x.min() > 1e-6 or y.max() - y.min() > 1e-9):
        return
    names = pd.Series([_model(row) for row in rows.itertuples()], rows.index)
    across, up = ((values - values.min()) / (np.ptp(values) or 1) for values in (x, y))
    # Points too near to label apart share one label.
    cluster = ((across.diff().abs() > 0.12) | (up.diff().abs() > 0.06)).cumsum()
    trace = plots.line(
        scenario.name,
        x,
        y,
        plots.look(0),
        mode="lines+markers+text",
        text=names.groupby(cluster).transform("; ".join).where(~cluster.duplicated(), "").tolist(),
        textposition=["top left" if place > 0.75 else "top right" for place in across],
        cliponaxis=False,
    )
    axes = plots.axis("Deviation, standard (MWh)"), plots.axis("Cost increase (%)")
    caption = "A higher penalty holds firms nearer their day-ahead positions, at a higher cost."
    yield Figure("trade-off", caption, plots.plot([trace], *axes, margin={"t": 20}))
