"""How well load levels stand for the hours that they were made from."""

from collections.abc import Iterator

import numpy as np

from tanteo.common.names import figure
from tanteo.report import plots
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, significant

_POINTS = 1500


def levels(context: Context) -> Iterator[Part]:
    case = context.study.case
    if "hour_step" not in case.data:
        return
    step, hours, net = case["hour_step"], case["hour_length"], case["hour_net_demand_mw"]
    by_level = (np.bincount(step, net * hours) / np.bincount(step, hours))[step]
    error, spread = (
        np.average(error**2, weights=hours)
        for error in (net - by_level, net - np.average(net, weights=hours))
    )
    kept = 100 * (1 - error / spread) if spread else 100.0
    yield (
        f"The {case.size('step'):,} load levels stand for {figure(hours.sum())} hours, and keep "
        f"{kept:.1f}% of the variance in demand less the capacity available. A typical hour is "
        f"{significant(error**0.5, 2)} MW from its level, and the tightest is "
        f"{significant(net.max() - by_level.max(), 2)} MW above the highest. No energy is lost."
    )
    traces = []
    for name, values, style in (
        ("Hours", net, {"color": "#c3cad2", "width": 5}),
        ("Load levels", by_level, {"color": plots.BLUE, "width": 1.5}),
    ):
        order = np.argsort(-values, kind="stable")
        shown = np.unique(np.linspace(0, order.size - 1, _POINTS).astype(int))
        traces.append(plots.line(name, np.cumsum(hours[order])[shown], values[order][shown], style))
    axes = plots.axis("Time at or above (h)"), plots.axis("Demand less capacity available (MW)")
    caption = "Hours are ranked on this measure, so that wind, sun and outages shape the levels."
    yield Figure("levels", caption, plots.plot(traces, *axes))
