"""Rolling real-time prices."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from tanteo.common.names import listing
from tanteo.report import plots, sheets
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, table
from tanteo.results.study import Scenario
from tanteo.system.network import demand_weighted

_TIME = "Time from the start (h)"


def _stairs(name: str, result: xr.Dataset, values: Any, style: dict[str, Any]) -> plots.Trace:
    edges = np.append(0, np.cumsum(result["hours"].values))
    return plots.line(name, edges, np.append(values, values[-1]), style | {"shape": "hv"})


def real_time(context: Context, scenario: Scenario) -> Iterator[Part]:
    if not scenario.rolls:
        return
    yield _verdict(scenario)
    yield from _prices(context, scenario)
    first = next(iter(scenario.rolls.values()))
    if context.study.config["roll"]["actual"]:
        totals = (first[name].values.sum(axis=0) for name in ("day_ahead_mw", "output_mw"))
        styles = {"color": plots.GREY, "width": 3}, plots.look(0)
        traces = list(map(_stairs, ("Sold day-ahead", "Produced"), [first] * 2, totals, styles))
        plot = plots.plot(traces, plots.axis(_TIME), plots.axis("Output (MW)"))
        yield Figure(
            "surprise", "The surprise: the difference is settled at real-time prices.", plot
        )
    by_model, currency = sheets.real_time(scenario), context.currency
    columns = {
        "Model": by_model["model"],
        f"Paid day-ahead ({currency})": by_model["day_ahead_revenue"],
        f"Paid in real time ({currency})": by_model["real_time_revenue"],
        f"Units' uplift ({currency})": by_model["uplift"],
        f"Virtual bid ({context.per_mwh})": by_model["virtual_bid_return"],
    }
    paths = first.sizes["path"]
    several = f" Its return is the mean over {paths} actual paths, and the rest is for the first."
    yield table(
        "Settlement in two parts. A virtual bid buys 1 MW day-ahead in every step, and sells it in "
        "real time." + several * (paths > 1),
        columns,
    )


def _verdict(scenario: Scenario) -> str:
    same = [model for model, result in scenario.rolls.items() if result["is_consistent"]]
    moved = [model for model in scenario.rolls if model not in same]
    verdicts = {"are the day-ahead ones": same, "differ from the day-ahead ones": moved}
    said = ", and ".join(
        f"{words} under {listing(models)}" for words, models in verdicts.items() if models
    )
    return f"Each step's price is frozen when its actual demand is known. Real-time prices {said}."


def _prices(context: Context, scenario: Scenario) -> Iterator[Part]:
    """The conditional models share the hull's day-ahead prices, and so share a picture."""
    for is_restricted, rule in ((True, "restricted"), (False, "convex-hull")):
        rolls = {
            m: result
            for m, result in scenario.rolls.items()
            if (m == "restricted") == is_restricted
        }
        if not rolls:
            continue
        first = next(iter(rolls.values()))
        lines = [("Day-ahead", first["day_ahead_price"], {"color": "#c3cad2", "width": 6})]
        lines += [
            (m, result["price"], plots.look(at)) for at, (m, result) in enumerate(rolls.items())
        ]
        traces = [
            _stairs(name, first, demand_weighted(price.values, first["demand_mw"].values), style)
            for name, price, style in lines
        ]
        plot = plots.plot(traces, plots.axis(_TIME), plots.axis(f"Price ({context.per_mwh})"))
        is_half = len(rolls) < len(scenario.rolls)
        yield Figure(
            "real-time-restricted" if is_restricted else "real-time-conditional",
            f"Real-time prices, against the day-ahead {rule} ones.",
            plot,
            is_half,
        )
