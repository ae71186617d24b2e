"""Trade with markets that are not modelled: what crosses each border, and its rent."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from tanteo.report import borders, plots, system
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, energy_scale, money, money_scale, significant, table
from tanteo.results.borders import net_import_mw
from tanteo.results.study import Scenario

_FEW_ROWS = 20


def trade(context: Context, scenario: Scenario) -> Iterator[Part]:
    if (rows := borders.totals(scenario)).empty:
        return
    size, energy = energy_scale(rows[["import_mwh", "export_mwh"]])
    total = rows[rows["model"] == scenario.market].sum(numeric_only=True)
    yield (
        f"In the {scenario.market} model the system imports "
        f"{significant(total['import_mwh'] / size)} {energy} and exports "
        f"{significant(total['export_mwh'] / size)} {energy}, for a congestion rent of "
        f"{money(total['congestion_rent'], context.currency)}."
    )
    caption = f"Trade in the {scenario.market} model. Exports are below the line."
    yield Figure("border-trade", caption, _by_period(context, scenario, size, energy))
    per_money, unit = money_scale(rows["congestion_rent"], context.currency)
    rows = rows.sort_values("border", kind="stable")
    columns = {
        "Border": rows["border"],
        "Model": rows["model"],
        f"Imports ({energy})": rows["import_mwh"] / size,
        f"Exports ({energy})": rows["export_mwh"] / size,
        f"Rent ({unit})": rows["congestion_rent"] / per_money,
        "At a limit (h)": rows.get("hours_at_limit", ()),
    }
    if scenario.outlook is not None:
        del columns["At a limit (h)"]
    caption = "The rent is the net import times the day-ahead price less the outside one."
    if scenario.hourly is not None:
        caption += " Hour by hour, the totals are of the hours that were run."
    yield table(caption, columns, 2, "Filter by border or model" * (len(rows) > _FEW_ROWS))


def _by_period(context: Context, scenario: Scenario, size: float, unit: str) -> dict[str, Any]:
    """Or by step, where there is only one period."""
    case = scenario.case
    flow, periods = net_import_mw(case, scenario[scenario.market]), system.shown_periods(case)
    is_by_step = len(set(periods)) == 1
    traces = []
    for border, mw in zip(case.names("border"), flow, strict=True):
        for way, part in (("imports", mw.clip(0)), ("exports", mw.clip(max=0))):
            mwh = pd.Series(part * case.timeline.hours / size).groupby(periods, sort=False).sum()
            shown: plots.Trace = {"y": plots.numbers(part if is_by_step else mwh)}
            shown |= {} if is_by_step else {"x": list(map(plots.text, mwh.index))}
            shown |= {"marker": context.markers[border], "opacity": 1 if way == "imports" else 0.55}
            name = plots.text(f"{border}, {way}")
            traces.append({"type": "bar", "name": name, **shown})
    if is_by_step:
        return plots.step_plot(case, traces, "Net import (MW)", height=280)
    axes = plots.name_axis("Period"), plots.axis(f"Net import ({unit})")
    return plots.plot(traces, *axes, height=280)
