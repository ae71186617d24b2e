"""Zonal prices, and the flows between zones."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tanteo.report import plots, system
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, energy_scale, money_scale, number, significant, table
from tanteo.results.study import Scenario

_MOST_LINES = 8
_ROWS_WITHOUT_A_FILTER = 15


def network(context: Context, scenario: Scenario) -> Iterator[Part]:
    case = scenario.case
    if not case.size("line"):
        return
    zones, flows, relaxed = system.zones(scenario), system.flows(scenario), scenario["relaxed"]
    yield _verdict(context, zones, flows, case.timeline.hours.sum())
    prices = dict(zip(case.names("bus"), relaxed["price"].values, strict=True))
    if len(prices) > _MOST_LINES:
        by_step = relaxed["price"].values
        prices = {"Dearest bus": by_step.max(axis=0), "Cheapest bus": by_step.min(axis=0)}
    busiest = np.sort(np.argsort(-flows["congested_hours"].to_numpy(), kind="stable")[:_MOST_LINES])
    carried = {case["line"][at]: relaxed["flow_mw"].values[at] for at in busiest}
    which = f" These are the {_MOST_LINES} most often full." * (len(flows) > _MOST_LINES)
    for name, lines, title, caption in (
        (
            "bus-prices",
            prices,
            f"Price ({context.per_mwh})",
            "Day-ahead prices across the network.",
        ),
        (
            "flows",
            carried,
            "Flow (MW)",
            f"Day-ahead flows, positive from the first bus named.{which}",
        ),
    ):
        traces = [
            plots.line(n, None, values, plots.look(at))
            for at, (n, values) in enumerate(lines.items())
        ]
        yield Figure(name, caption, plots.step_plot(case, traces, title, showlegend=True))
    size, energy = energy_scale(zones["demand_mwh"])
    columns = {
        "Bus": zones["bus"],
        f"Mean price ({context.per_mwh})": zones["mean_price"],
        f"Demand ({energy})": zones["demand_mwh"] / size,
        f"Net export ({energy})": zones["net_export_mwh"] / size,
    }
    search = "Filter by bus" * (len(zones) > _ROWS_WITHOUT_A_FILTER)
    yield table("Each bus. Its mean price is over time.", columns, search=search)
    per_money, unit = money_scale(flows["rent"], context.currency)
    columns = {
        "Line or link": flows["line"],
        "From": flows["from_bus"],
        "To": flows["to_bus"],
        f"Forward ({energy})": flows["forward_mwh"] / size,
        f"Back ({energy})": flows["reverse_mwh"] / size,
        "Congested (h)": flows["congested_hours"],
        f"Rent ({unit})": flows["rent"] / per_money,
    }
    search = "Filter by line or bus" * (len(flows) > _ROWS_WITHOUT_A_FILTER)
    yield table("One is congested when it is full and its ends' prices differ.", columns, 3, search)


def _verdict(context: Context, zones: pd.DataFrame, flows: pd.DataFrame, hours: float) -> str:
    price = zones.set_index("bus")["mean_price"]
    if np.ptp(price.to_numpy()) < 0.005:
        spread = f"Every bus has the same mean price, {number(price.iloc[0], 2)} {context.per_mwh}."
    else:
        spread = (
            f"The mean price runs from {number(price.min(), 2)} {context.per_mwh} at "
            f"{price.idxmin()} to {number(price.max(), 2)} at {price.idxmax()}."
        )
    worst = flows.loc[flows["congested_hours"].idxmax()]
    if not worst["congested_hours"]:
        return f"{spread} Nothing is congested."
    share = significant(100 * worst["congested_hours"] / hours, 2)
    return f"{spread} {worst['line']} is congested most, for {share}% of the time."
