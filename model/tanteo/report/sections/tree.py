"""A tree of scenarios: fans of prices and levels with one path picked out, and firms' risk."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from tanteo.common.arrays import Floats, Ints
from tanteo.common.names import counted
from tanteo.report import plots
from tanteo.report.context import Context
from tanteo.report.parts import (
    Figure,
    Part,
    energy_scale,
    money,
    money_scale,
    number,
    significant,
    table,
)
from tanteo.report.sections.fleet import MOST_BARS
from tanteo.report.zones import mean_price_of
from tanteo.results.risk import quantiles
from tanteo.results.study import Scenario

_MOST_PATHS = 40  # to pick from, so that the page is as light for a thousand as for forty
_BANDS = (("5 to 95%", 0, 4, "rgba(0,114,178,.14)"), ("25 to 75%", 1, 3, "rgba(0,114,178,.24)"))


def range_of_prices(context: Context, outlook: xr.Dataset) -> str:
    price, names = outlook["mean_price"].fillna(0).values, outlook["path"].values
    least, most = number(price.min(), 2), number(price.max(), 2)
    if least == most:
        return f"The {mean_price_of(outlook)} is {most} {context.per_mwh} on every path."
    return (
        f"Over its {counted(price.size, 'path')} the {mean_price_of(outlook)} runs from {least} "
        f"{context.per_mwh} on “{names[price.argmin()]}” to {most} on “{names[price.argmax()]}”."
    )


def tree(context: Context, scenario: Scenario) -> Iterator[Part]:
    if (outlook := scenario.outlook) is None:
        return
    yield f"{range_of_prices(context, outlook)} {_hindsight(context, outlook)}"
    dearest_first = np.argsort(-outlook["mean_price"].values, kind="stable")
    shown = dearest_first[
        np.unique(np.linspace(0, dearest_first.size - 1, _MOST_PATHS).round()).astype(int)
    ]
    some = f" {shown.size} paths are offered, spread evenly by mean price." * (
        shown.size < dearest_first.size
    )
    ways = ("", "hindsight_") if "value_of_information" in outlook else ("",)
    prices = [outlook[f"{way}period_price"].values for way in ways]
    foreseen = " “Foreseen” is the same path solved alone, as if it had been known from the start."
    yield Figure(
        "tree-prices",
        "Each period's mean price, weighted by demand. The expected one is the forward curve."
        f"{foreseen * (len(ways) > 1)}{some}",
        _fan(outlook, shown, prices, f"Price ({context.per_mwh})"),
        outlook.sizes["reservoir"] > 0,
    )
    if outlook.sizes["reservoir"]:
        levels = [outlook[f"{way}level_mwh"].values.sum(axis=1) for way in ways]
        size, unit = energy_scale(levels)
        plot = _fan(outlook, shown, [level / size for level in levels], f"Stored energy ({unit})")
        yield Figure(
            "tree-levels", "All reservoirs together, at the end of each period.", plot, True
        )
    yield from _profits(context, outlook)


def _hindsight(context: Context, outlook: xr.Dataset) -> str:
    if "value_of_information" not in outlook:
        return ""
    value = outlook["value_of_information"].item()
    if value <= 1e-8 * abs(outlook["objective"].item()):
        return "Knowing the path in advance would save nothing."
    dearest = outlook.isel(path=int(outlook["mean_price"].fillna(0).values.argmax()))
    at = int(
        (dearest["period_price"] - dearest["hindsight_period_price"]).fillna(0).values.argmax()
    )
    mean, planned, foreseen = (
        number(dearest[name].values.flat[place], 2)
        for name, place in (
            ("hindsight_mean_price", 0),
            ("period_price", at),
            ("hindsight_period_price", at),
        )
    )
    return (
        f"Knowing the path in advance would save {money(value, context.currency)}: the value of "
        f"information. Solved alone, with that hindsight, the dearest path would show a mean of "
        f"{mean} {context.per_mwh}, and in period {outlook['period'].values[at]} a price of "
        f"{foreseen} in place of {planned}."
    )


def _fan(outlook: xr.Dataset, shown: Ints, by_path: list[Floats], title: str) -> dict[str, Any]:
    """`by_path` is by path and period: as planned, and perhaps as foreseen."""
    chance = outlook["path_probability"].values
    edges, x = quantiles(by_path[0], chance), list(map(plots.text, outlook["period"].values))

    def line(name: str, y: Floats, style: dict[str, Any], **more: Any) -> plots.Trace:
        return plots.line(name, [], y, style, **more) | {"x": x}

    traces = []
    for name, low, high, colour in _BANDS:
        traces += [
            line(name, edges[low], {"width": 0}, showlegend=False, legendgroup=name),
            line(
                name, edges[high], {"width": 0}, fill="tonexty", fillcolor=colour, legendgroup=name
            ),
        ]
    picked = {"color": plots.VERMILION, "width": 2}
    traces += [
        line("Expected", chance @ by_path[0], {"color": plots.BLUE, "width": 2.5}),
        line("Picked path", by_path[0][shown[0]], picked, mode="lines+markers"),
        *(line("Foreseen", values[shown[0]], picked | {"dash": "dot"}) for values in by_path[1:]),
    ]
    plot = plots.plot(traces, plots.name_axis("Period"), plots.axis(title), hovermode="x unified")
    choices = {
        f"{outlook['path'].values[at]} ({significant(100 * chance[at], 2)}%)": [
            {"y": plots.numbers(values[at])} for values in by_path
        ]
        for at in shown
    }
    return plots.with_choices(plot, "Path", choices)


def _profits(context: Context, outlook: xr.Dataset) -> Iterator[Part]:
    profit, chance = outlook["profit"].values, outlook["path_probability"].values
    size, unit = money_scale(profit, context.currency)
    mean, worst = outlook["mean_profit"].values / size, outlook["profit_cvar"].values / size
    edges, firms = quantiles(profit, chance) / size, outlook["firm"].values
    largest = np.sort(np.argsort(-abs(mean), kind="stable")[:MOST_BARS])
    names = list(map(plots.text, firms[largest]))
    parts = ("lowerfence", "q1", "median", "q3", "upperfence")
    box: plots.Trace = {
        "type": "box",
        "orientation": "h",
        "y": names,
        "name": "5, 25, 50, 75 and 95%",
    }
    box |= {
        key: plots.numbers((edge - mean)[largest]) for key, edge in zip(parts, edges, strict=True)
    }
    marker = {"color": plots.VERMILION, "symbol": "diamond", "size": 9}
    tail = {"type": "scatter", "mode": "markers", "name": "Mean of the worst 5%", "y": names}
    traces = [
        box | {"marker": {"color": plots.BLUE}},
        tail | {"x": plots.numbers((worst - mean)[largest]), "marker": marker},
    ]
    which = f" These are the {MOST_BARS} largest firms." * (firms.size > MOST_BARS)
    yield Figure(
        "tree-profits",
        f"How far each firm's profit may be from its mean.{which}",
        plots.bar_plot(traces, f"Profit less its mean ({unit})", "Firm"),
    )
    columns = {
        "Firm": firms,
        "Mean": mean,
        "Mean of the worst 5%": worst,
        "Least": profit.min(axis=0) / size,
        "Greatest": profit.max(axis=0) / size,
    }
    caption = f"Day-ahead profit over the paths, in {unit}, before forward contracts are settled."
    yield table(caption, columns, search="Filter by firm" * (firms.size > MOST_BARS))
