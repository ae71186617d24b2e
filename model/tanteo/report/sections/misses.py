"""Where a scenario's back-test misses."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
import xarray as xr

from tanteo.common.names import listing
from tanteo.report import plots
from tanteo.report.caveats import CAPTURE_WEIGHTS
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, Table, energy_scale, number, table
from tanteo.results.misses import GROUPS, Misses

PLAIN = "No market power, no fit"
_SERIES = {"Observed": "observed_price", "Model": "model_price", PLAIN: "baseline_price"}
_LOOKS: dict[str, dict[str, Any]] = {
    "Observed": {"color": plots.INK, "width": 2.5},
    "Model": {"color": plots.BLUE, "width": 2},
    PLAIN: {"color": plots.ORANGE, "width": 1.5, "dash": "dash"},
}
_COLUMNS = {
    "Hours": "hours",
    "Observed": "observed_price",
    "Model": "model_price",
    "Mean absolute error": "mae",
    "Hours at zero, observed": "observed_zero_hours",
    "Hours at zero, model": "zero_hours",
}
_WORST = 8


def where_it_misses(context: Context, misses: Misses) -> Iterator[Part]:
    result, price = misses.backtest, plots.axis(f"Price ({context.per_mwh})")
    yield (
        f"The mean price is {number(result['mean_price'].item(), 2)} {context.per_mwh} in this "
        f"scenario, and {number(result['observed_mean_price'].item(), 2)} was observed."
    )
    extremes, periods, hours = misses.extremes(), misses.by_period(), misses.by_hour()
    caption = f"The cheapest and the dearest hours. Prices are means, in {context.per_mwh}."
    yield _summary(caption, extremes, "Which hours", extremes["group"].map(GROUPS))
    if periods["period"].nunique() > 1:
        plot = _profile(periods, "period", plots.name_axis("Period"), price)
        yield Figure("backtest-periods", "The mean price in each period.", plot)
        yield _summary(f"Each period, in {context.per_mwh}.", periods, "Period", periods["period"])
    if not hours.empty:
        plot = _profile(hours, "hour", plots.name_axis("Hour of the day, by its start"), price)
        yield Figure("backtest-hours", "The mean price in each hour of the day.", plot)
    steps = _by_step(misses)
    yield _durations(misses.times, price)
    yield _scatter(context, steps)
    yield from _capture(context, misses.capture_prices())
    yield from _energy(result)
    yield from _output(context, misses.output_by_period())
    yield _worst(context, steps)


def _labels(rows: pd.DataFrame, heading: str, names: pd.Series) -> dict[str, pd.Series]:
    return {heading: names} | ({"Bus": rows["bus"]} if rows["bus"].nunique() > 1 else {})


def _summary(caption: str, rows: pd.DataFrame, heading: str, names: pd.Series) -> Table:
    labels = _labels(rows, heading, names)
    return table(caption, {**labels, **{h: rows[n] for h, n in _COLUMNS.items()}}, len(labels))


def _for_each_bus(
    traces: dict[str, list[plots.Trace]], x: dict[str, Any], y: dict[str, Any]
) -> dict[str, Any]:
    plot = plots.plot(next(iter(traces.values())), x, y)
    return plots.with_choices(plot, "Bus", traces) if len(traces) > 1 else plot


def _across(name: str, labels: pd.Series, values: pd.Series, look: dict[str, Any]) -> plots.Trace:
    names = {"x": list(map(plots.text, labels))}
    return plots.line(name, [], values, look, mode="lines+markers") | names


def _profile(rows: pd.DataFrame, key: str, x: dict[str, Any], y: dict[str, Any]) -> dict[str, Any]:
    traces = {
        str(bus): [_across(n, at_bus[key], at_bus[_SERIES[n]], look) for n, look in _LOOKS.items()]
        for bus, at_bus in rows.groupby("bus", sort=False)
    }
    return _for_each_bus(traces, x, y)


def _durations(times: pd.DataFrame, price: dict[str, Any]) -> Figure:
    traces = {
        str(bus): [
            plots.duration_curve(n, at_bus[_SERIES[n]].to_numpy(), at_bus["hours"].to_numpy(), look)
            for n, look in _LOOKS.items()
        ]
        for bus, at_bus in times.groupby("bus", sort=False)
    }
    plot = _for_each_bus(traces, plots.axis("Time at or above (%)"), price)
    return Figure("backtest-duration", "Duration curves.", plot, is_half=True)


def _by_step(misses: Misses) -> pd.DataFrame:
    """The mean prices in each step of the model."""
    times, names = misses.times, ("Observed", "Model")
    money = times.assign(
        step=misses.backtest["time_step"].values[times["time"]],
        **{name: times[_SERIES[name]] * times["hours"] for name in names},
    )
    sums = money.groupby(["bus", "step"], sort=False)[[*names, "hours"]].sum()
    return sums.assign(**{name: sums[name] / sums["hours"] for name in names}).reset_index()


def _scatter(context: Context, steps: pd.DataFrame) -> Figure:
    prices = steps[["Observed", "Model"]].to_numpy()
    ends, is_crowded = [prices.min(), prices.max()], len(steps) > 1000
    size, opacity = (3, 0.3) if is_crowded else (6, 0.6)
    points = plots.line("Model", steps["Observed"], steps["Model"], {}, mode="markers") | {
        "marker": {"color": plots.BLUE, "size": size, "opacity": opacity},
        "text": list(map(plots.text, steps["step"])),
    }
    diagonal = plots.line("Equal", ends, ends, {"color": plots.GREY, "width": 1}, hoverinfo="skip")
    axes = (plots.axis(f"{name} ({context.per_mwh})") for name in ("Observed", "Model"))
    caption = "Each point is a step of the model. On the line, it is right."
    plot = plots.plot([diagonal, points], *axes, showlegend=False)
    return Figure("backtest-scatter", caption, plot, is_half=True)


def _bars(technologies: Any, values: dict[str, Any], title: str) -> dict[str, Any]:
    traces = [
        plots.bars(name, technologies, by_technology, {"color": _LOOKS[name]["color"]})
        for name, by_technology in values.items()
    ]
    return plots.bar_plot(traces, title, "Technology", barmode="group")


def _capture(context: Context, capture: pd.DataFrame) -> Iterator[Figure]:
    if capture.empty:
        return
    prices = {"Observed": capture["observed_capture_price"], "Model": capture["capture_price"]}
    known = capture["technology"][capture["weighted_by"] == "observed output"].tolist()
    here = f"observed output weights {listing(known, 99)}" if known else "all use the model's"
    caption = f"Capture prices. {CAPTURE_WEIGHTS} Here {here}."
    plot = _bars(capture["technology"], prices, f"Capture price ({context.per_mwh})")
    yield Figure("backtest-capture", caption, plot)


def _energy(result: xr.Dataset) -> Iterator[Figure]:
    is_observed = result["observed_energy_mwh"].notnull().values
    if not is_observed.any():
        return
    prefixes = dict(zip(_LOOKS, ("observed_", "", "baseline_"), strict=True))
    energy = {
        name: result[f"{prefix}energy_mwh"].values[is_observed] for name, prefix in prefixes.items()
    }
    size, unit = energy_scale(list(energy.values()))
    scaled = {name: mwh / size for name, mwh in energy.items()}
    plot = _bars(result["fleet"].values[is_observed], scaled, f"Energy ({unit})")
    yield Figure(
        "backtest-energy", "Energy by technology, over the time for which it was observed.", plot
    )


def _output(context: Context, output: pd.DataFrame) -> Iterator[Figure]:
    if output.empty or output["period"].nunique() == 1:
        return
    sides = {"observed": ("observed_energy_mwh", "solid"), "model": ("energy_mwh", "dash")}
    size, unit = energy_scale(output[["energy_mwh", "observed_energy_mwh"]])
    traces = [
        _across(
            f"{name}, {side}",
            rows["period"],
            rows[column] / size,
            {"color": context.markers[str(name)]["color"], "dash": dash, "width": 1.8},
        )
        for name, rows in output.groupby("technology", sort=False)
        for side, (column, dash) in sides.items()
    ]
    axes = plots.name_axis("Period"), plots.axis(f"Energy ({unit})")
    plot = plots.plot(traces, *axes, showlegend=True)
    yield Figure("backtest-output", "The same in each period.", plot)


def _worst(context: Context, steps: pd.DataFrame) -> Table:
    errors = steps.assign(Error=steps["Model"] - steps["Observed"], Hours=steps["hours"])
    labels = _labels(errors, "Step", errors["step"])
    columns = pd.DataFrame(labels).join(errors[["Hours", "Observed", "Model", "Error"]])
    worst = columns.sort_values("Error", key=abs, ascending=False, kind="stable")[:_WORST]
    caption = f"Where the errors are largest, in {context.per_mwh}."
    return table(caption, {name: worst[name] for name in worst.columns}, len(labels))
