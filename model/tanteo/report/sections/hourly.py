"""A run hour by hour: the year at a glance, a week in detail, and what starts cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.common.names import counted, figure
from tanteo.inputs.clock.calendar import Calendar
from tanteo.report import hourly, plots, zones
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, energy_scale, money, table
from tanteo.report.sections.fleet import MOST_BARS, areas, below_the_line, in_merit_order
from tanteo.results.study import Scenario
from tanteo.results.technologies import sum_by_technology
from tanteo.system.timeline import HOURS_IN_A_WEEK, MOMENT

_MOST_STEPS = 9000  # in all the weeks that are offered
_LOOKS = {
    "day-ahead": {"color": plots.BLUE, "width": 2},
    "restricted": {"color": plots.ORANGE, "width": 1.3, "dash": "dot"},
    "observed": {"color": plots.INK, "width": 1.5},
}


def hours(context: Context, scenario: Scenario) -> Iterator[Part]:
    if (result := scenario.hourly) is None:
        return
    length, title = result["hours"].values, context.blended_price
    prices = {name: price for name, price in hourly.system_prices(result).items() if name in _LOOKS}
    mean = zones.in_words(zones.mean_prices(result), context.per_mwh)
    yield (
        f"Over {figure(length.sum())} h the day-ahead price is {mean}, weighted "
        f"by demand. Plants make {counted(result['starts'].item(), 'start')}, and their additional "
        f"revenue is {money(result['additional_revenue'].item(), context.currency)}. The widest "
        f"gap of the {counted(result.sizes['window'], 'window')} is {result['gap'].item():.1e}."
    )
    if reason := hourly.why_negative(result):
        yield reason
    if "mae" in result:
        yield hourly.scores_in_words(result, context.per_mwh)
    yield Figure(
        "hourly-heat-map",
        f"The day-ahead price{context.over_all_zones} in each hour.",
        heat_map(result, prices["day-ahead"], title),
    )
    yield from _week(context, scenario, result, prices, title)
    curves = [plots.duration_curve(n, price, length, _LOOKS[n]) for n, price in prices.items()]
    # As in the heat map, a few spikes are left off the scale.
    low, high = np.nanquantile(list(prices.values()), [0, 0.995])
    scale = {"range": [min(low, 0), 1.2 * high]} if high > 0 else {}
    axes = plots.axis("Time at or above (%)"), plots.axis(title, **scale)
    yield Figure("hourly-duration", "Duration curves.", plots.plot(curves, *axes), is_half=True)
    fleet = hourly.by_technology(result)
    if not (starting := fleet.query("starts > 0")).empty:
        bars = plots.bars(
            "Starts", starting["technology"], starting["starts"], {"color": plots.BLUE}
        )
        yield Figure(
            "hourly-starts",
            "Starts by technology.",
            plots.bar_plot([bars], "Starts", "Technology"),
            True,
        )
    yield from monthly_prices("hourly-months", result, title)
    yield from _tables(context, fleet, hourly.by_firm(result))


def monthly_prices(figure_name: str, result: xr.Dataset, title: str) -> Iterator[Figure]:
    if len(months := hourly.by_month(result)) > 1:
        x = {"x": list(map(plots.text, months["month"])), "mode": "lines+markers"}
        traces = [
            plots.line(name, [], months[name], _LOOKS[name]) | x
            for name in _LOOKS
            if name in months
        ]
        plot = plots.plot(traces, plots.name_axis("Month"), plots.axis(title))
        yield Figure(figure_name, f"The {zones.mean_price_of(result)} in each month.", plot)


def heat_map(result: xr.Dataset, price: Floats, title: str) -> dict[str, Any]:
    length = result["hours"].values
    dated = Calendar.of(result["step"].values.tolist(), length)
    if dated and dated.starts.is_valid.all():
        clock = pd.DatetimeIndex(dated.starts.clock)
        day, hour, x = clock.strftime("%Y-%m-%d"), clock.hour, {"type": "date", "tickformat": ""}
    else:
        whole_days, hour = np.divmod((length.cumsum() - length + MOMENT).astype(int), 24)
        day, x = whole_days + 1, plots.axis("Day")
    grid = pd.Series(price).groupby([hour, day]).mean().unstack()
    # A few spikes would otherwise leave every other hour the same colour.
    low, high = plots.numbers(np.quantile(price, [0.005, 0.995]))
    trace = {
        "type": "heatmap",
        "x": grid.columns.tolist(),
        "y": grid.index.tolist(),
        "z": [plots.numbers(row) for row in grid.to_numpy().round(2)],
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": plots.text(title), "side": "right"}, "thickness": 12},
        "hovertemplate": "%{x}, hour %{y}: %{z}<extra></extra>",
    }
    limits = {"zmin": low, "zmax": high} if low != high else {}
    return plots.plot([trace | limits], x, plots.axis("Hour of the day", dtick=6))


def _week(
    context: Context, scenario: Scenario, result: xr.Dataset, prices: dict[str, Floats], title: str
) -> Iterator[Figure]:
    length = result["hours"].values
    begins = length.cumsum() - length
    week = ((begins + MOMENT) // HOURS_IN_A_WEEK).astype(int)
    every = -(-length.size // _MOST_STEPS)
    weeks = {
        f"from {result['step'].values[steps[0]]}": steps
        for number in np.unique(week)[::every]
        for steps in [np.flatnonzero(week == number)]
    }
    stack: list[tuple[plots.Trace, Floats]] = []
    names = in_merit_order(scenario.case)
    output = sum_by_technology(result, result["output_mw"].values, names).round(1)
    for name, mw in zip(names, output, strict=True):
        stack += areas(context, name, mw)
    lines = [
        (plots.line(name, [], [], _LOOKS[name] | {"shape": "hv"}), price.round(2))
        for name, price in prices.items()
    ]
    some = f" One week in {every} is offered." * (every > 1)
    for name, caption, series, y_title in (
        (
            "week-dispatch",
            f"A week's output.{below_the_line(scenario.case)}{some}",
            stack,
            "Net output (MW)",
        ),
        (
            "week-prices",
            "Its prices. The restricted one is set with the commitment fixed.",
            lines,
            title,
        ),
    ):
        choices = {
            label: [_along(begins[steps] % HOURS_IN_A_WEEK, values[steps]) for _, values in series]
            for label, steps in weeks.items()
        }
        first = next(iter(choices.values()))
        traces = [look | data for (look, _), data in zip(series, first, strict=True)]
        x = plots.axis("Hour of the week", dtick=24 if begins[-1] > 48 else None)
        plot = plots.plot(traces, x, plots.axis(y_title), hovermode="x unified")
        yield Figure(
            name, caption, plots.with_choices(plot, "Week", choices) if len(weeks) > 1 else plot
        )


def _along(hours: Floats, values: Floats) -> plots.Trace:
    """Even steps need no list of their own."""
    if hours.size > 1 and np.allclose(np.diff(hours), step := float(hours[1] - hours[0])):
        return {"x": None, "x0": float(hours[0]), "dx": step, "y": plots.numbers(values)}
    return {"x": plots.numbers(hours), "y": plots.numbers(values)}


def _tables(context: Context, fleet: pd.DataFrame, firms: pd.DataFrame) -> Iterator[Part]:
    size, unit = energy_scale(fleet["energy_mwh"])
    owed = f"Additional revenue ({context.currency})"
    columns = {
        "Technology": fleet["technology"],
        f"Net energy ({unit})": fleet["energy_mwh"] / size,
    }
    if "observed_energy_mwh" in fleet and fleet["observed_energy_mwh"].notna().any():
        columns[f"Observed ({unit})"] = fleet["observed_energy_mwh"] / size
    yield table(
        "By technology. A unit that makes less than it sold gives back the cost that it saves.",
        columns | {"Starts": fleet["starts"], owed: fleet["additional_revenue"]},
    )
    columns = {"Firm": firms["firm"], f"Net energy ({unit})": firms["energy_mwh"] / size}
    columns |= {owed: firms["additional_revenue"], f"Profit ({context.currency})": firms["profit"]}
    caption = "By firm. Profit is before forward contracts are settled."
    yield table(caption, columns, search="Filter by firm" * (len(firms) > MOST_BARS))
