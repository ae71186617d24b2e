"""The comparison table, and the trade-off that it holds."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from tanteo.report import plots
from tanteo.report.blocks import Block, Comparison, Figure, Table, number
from tanteo.report.context import Context
from tanteo.report.paper import TABLE_2
from tanteo.stored.study import Scenario
from tanteo.tables import COMPARISON_ROWS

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


def whole_comparison(context: Context) -> Iterator[Block]:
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


def own_comparison(context: Context, scenario: Scenario) -> Iterator[Block]:
    if not context.is_small:
        table = context.comparison
        yield _in_the_papers_layout(context, table[table["scenario"] == scenario.name])


def trade_off(context: Context, scenario: Scenario) -> Iterator[Block]:
    table = context.comparison
    shown = table if context.is_small else table[table["scenario"] == scenario.name]
    traces: list[plots.Trace] = []
    for name, rows in shown.groupby("scenario", sort=False):
        if len(rows) < 2:
            continue
        rows = rows.sort_values("penalty", na_position="first")
        points = rows.assign(label=[_model(row) for row in rows.itertuples()])
        # Points too near to label apart share one label.
        x, y = (
            points[c] / (shown[c].abs().max() or 1)
            for c in ("deviation_std_mwh", "cost_increase_pct")
        )
        cluster = ((x.diff().abs() > 0.12) | (y.diff().abs() > 0.04)).cumsum()
        labels = points.groupby(cluster)["label"].transform(
            lambda own: ", ".join(own).replace(
                ", k = ", ", ", len(own) * (own.iloc[0] != "Discrete")
            )
        )
        traces.append(
            plots.line(
                name,
                points["deviation_std_mwh"],
                points["cost_increase_pct"],
                plots.look(len(traces)),
                mode="lines+markers+text",
                text=labels.where(~cluster.duplicated(), "").tolist(),
                hovertext=points["label"].tolist(),
                textposition=["top left" if at > 0.8 else "top right" for at in x]
                if not traces
                else ["top right" if at < 0.2 else "bottom center" for at in x],
                cliponaxis=False,
            )
        )
    if traces:
        axes = (
            plots.axis("Standard deviation of firms' positions (MWh)"),
            plots.axis("Cost increase (%)"),
        )
        caption = (
            "A higher penalty holds firms nearer their day-ahead positions, and the schedule "
            "costs more."
        )
        yield Figure(caption, plots.plot(traces, *axes))
