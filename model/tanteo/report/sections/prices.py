"""Prices by step, and for how long each lasts."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.report import plots
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, number
from tanteo.report.sheets import system_price
from tanteo.results.study import Scenario


def prices(context: Context, scenario: Scenario) -> Iterator[Part]:
    case, relaxed, title = scenario.case, scenario["relaxed"], f"Price ({context.per_mwh})"
    ahead = system_price(scenario, relaxed["price"])
    totals = {
        name: system_price(scenario, r["total_price"]) for name, r in scenario.settled.items()
    }
    both: dict[str, tuple[Floats, dict[str, Any]]] = {
        "Day-ahead": (ahead, {"color": plots.BLUE, "width": 2.5}),
        "Total, discrete model": (totals["discrete"], {"color": plots.ORANGE, "dash": "dot"}),
    }
    low, high = number(ahead.min(), 2), number(ahead.max(), 2)
    span = f"is {low}" if low == high else f"runs from {low} to {high}"
    yield f"The day-ahead price {span} {context.per_mwh}."
    weighted = " Buses are weighted by their demand." * (case.size("bus") > 1)
    traces = [plots.line(name, None, *shown) for name, shown in both.items()]
    caption = (
        "The total price is the day-ahead price plus the additional revenue for each "
        f"MWh.{weighted}"
    )
    yield Figure("prices", caption, plots.step_plot(case, traces, title))
    if case.size("step") == 1:
        return

    traces = [
        plots.line(name, None, total - ahead, plots.look(at and len(totals) - at) | {"width": 1.4})
        for at, (name, total) in enumerate(totals.items())
    ]
    for trace in traces[1:-1]:
        trace["visible"] = "legendonly"
    caption = "That surcharge alone. It is negative where a step's costs fall."
    yield Figure(
        "surcharge", caption, plots.step_plot(case, traces, f"Surcharge ({context.per_mwh})"), True
    )

    traces = []
    for name, (price, style) in both.items():
        order = np.argsort(-price, kind="stable")
        hours = np.append(0, np.cumsum(case.timeline.hours[order]))
        traces.append(plots.line(name, hours, price[[*order, order[-1]]], style | {"shape": "hv"}))
    axes = plots.axis("Time at or above the price (h)"), plots.axis(title)
    yield Figure("price-duration", "Price duration.", plots.plot(traces, *axes), True)
