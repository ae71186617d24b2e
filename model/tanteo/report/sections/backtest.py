"""The model beside what happened, and the fit that brought it there."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.names import figure, listing
from tanteo.report import plots
from tanteo.report.caveats import backtest_caveat
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, Table, energy_scale, number, significant, table
from tanteo.results.study import Scenario

_PLAIN = "No market power, no fit"
_LOOKS = {
    "Observed": {"color": plots.INK, "width": 2.5},
    "Model": {"color": plots.BLUE, "width": 2},
    _PLAIN: {"color": plots.ORANGE, "width": 1.5, "dash": "dash"},
}
_WORST = 8


def whole_backtest(context: Context) -> Iterator[Part]:
    is_tested, fit = context.study.config["backtest"], context.study.calibration
    if is_tested:
        yield from _verdict(context)
    if fit is not None:
        yield from _fit(context, fit)
    if is_tested or fit is not None:
        yield backtest_caveat(context.study.case.size("border") > 0)


def _verdict(context: Context) -> Iterator[Part]:
    names = ("mae", "mae_by_period", "bias", "correlation")
    rows = {
        scenario.name: [scenario["backtest"][name].item() for name in names]
        for scenario in context.study
    }
    closest, first = (
        min(rows, key=lambda name: rows[name][0]),
        next(iter(context.study))["backtest"],
    )
    plain, best = first["baseline_mae"].item(), first["best_level_mae"].item()
    who = f"The closest scenario, {closest}," if len(rows) > 1 else "The model"
    floor = (
        f"no one price for each load level could get below {number(best, 2)}"
        if best
        else "each load level has one observed price, so a perfect model would not miss at all"
    )
    left = first["missing_hours"].item()
    gaps = f", and {figure(left)} h without one are left out" * (left > 1e-6)
    outside = {
        f"{border}'s price": [first[f"border_{name}"][at].item() for name in names]
        for at, border in enumerate(first["border"].values)
    }
    alone = "".join(
        f"{name}, taken as the answer, misses by {number(values[0], 2)}. "
        for name, values in outside.items()
    )
    yield (
        f"{who} misses the observed price by {number(rows[closest][0], 2)} {context.per_mwh} on "
        f"average. With no market power and no fit the miss is {number(plain, 2)}, and {floor}. "
        f"{alone}The test covers "
        f"{figure(first['observed_hours'].item())} h with an observed price{gaps}."
    )
    listed = [
        *rows.items(),
        (_PLAIN, [first[f"baseline_{name}"].item() for name in names]),
        *outside.items(),
        ("Best price by load level", [best, *[np.nan] * 3]),
    ]
    yield Table(
        f"Errors in {context.per_mwh}. The bias is the model less the observation.",
        ["Scenario", "Mean absolute error", "Of period means", "Bias", "Correlation"],
        [[name, *(number(value, 2) for value in values)] for name, values in listed],
    )


def _fit(context: Context, fit: xr.Dataset) -> Iterator[Part]:
    why = ", since it weighs any observed output too" * bool(fit["mae"] > fit["baseline_mae"])
    loose = fit["parameter"].values[~fit["is_pinned"].values].tolist()
    yield (
        f"Calibration on {listing(fit['case'].values.tolist())} gives a conjecture of "
        f"{significant(fit['fitted_theta'].item())} {context.per_mwh} per GW. There it takes the "
        f"mean error from {number(fit['baseline_mae'].item(), 2)} to "
        f"{number(fit['mae'].item(), 2)} {context.per_mwh}{why}. Only a case that it has not "
        "seen can test it." + f" The data do not pin down {listing(loose)}." * bool(loose)
    )
    values = zip(
        *(fit[name].values for name in ("parameter", "estimate", "low", "high")), strict=True
    )
    yield Table(
        "The fit. Its 95% intervals come from leaving out each period in turn.",
        ["Parameter", "Estimate", "From", "To"],
        [
            [name, *(number(value, 2) if np.isfinite(value) else "no limit" for value in numbers)]
            for name, *numbers in values
        ],
    )


def scenario_backtest(context: Context, scenario: Scenario) -> Iterator[Part]:
    if "backtest" not in scenario.settings["results"]:
        return
    result, price = scenario["backtest"], f"Price ({context.per_mwh})"
    bus, time = np.nonzero(np.isfinite(result["observed_price"].values))
    series = {"Observed": "observed", "Model": "model", _PLAIN: "baseline"}
    rows = pd.DataFrame(
        {n: result[f"{prefix}_price"].values[bus, time] for n, prefix in series.items()}
    )
    rows["hours"], rows["bus"] = result["hours"].values[time], result["bus"].values[bus]
    rows["period"], rows["step"] = (
        result[f"time_{label}"].values[time] for label in ("period", "step")
    )
    steps = _means(rows, ["bus", "step"])
    yield (
        f"The mean price is {number(result['mean_price'].item(), 2)} {context.per_mwh} in this "
        f"scenario, and {number(result['observed_mean_price'].item(), 2)} was observed."
    )
    if len(periods := _means(rows, ["period"])) > 1:
        names = {"x": list(map(plots.text, periods.index))}
        traces = [
            plots.line(name, [], periods[name], look, mode="lines+markers") | names
            for name, look in _LOOKS.items()
        ]
        axes = plots.name_axis("Period"), plots.axis(price)
        yield Figure(
            "backtest-periods", "The mean price in each period.", plots.plot(traces, *axes)
        )
    yield _durations(rows, price)
    yield _scatter(context, steps)
    yield from _energy(result)
    yield _worst(context, steps)


def _means(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    money = rows.assign(**{name: rows[name] * rows["hours"] for name in _LOOKS})
    sums = money.groupby(keys, sort=False)[[*_LOOKS, "hours"]].sum()
    return sums.assign(**{name: sums[name] / sums["hours"] for name in _LOOKS})


def _durations(rows: pd.DataFrame, title: str) -> Figure:
    hours = rows["hours"].to_numpy()
    traces = [
        plots.duration_curve(n, rows[n].to_numpy(), hours, look) for n, look in _LOOKS.items()
    ]
    axes = plots.axis("Time at or above (%)"), plots.axis(title)
    return Figure("backtest-duration", "Duration curves.", plots.plot(traces, *axes), is_half=True)


def _scatter(context: Context, steps: pd.DataFrame) -> Figure:
    ends = [
        steps[["Observed", "Model"]].to_numpy().min(),
        steps[["Observed", "Model"]].to_numpy().max(),
    ]
    points = plots.line("Model", steps["Observed"], steps["Model"], {}, mode="markers") | {
        "marker": {"color": plots.BLUE, "size": 6, "opacity": 0.6},
        "text": [plots.text(step) for _, step in steps.index],
    }
    diagonal = plots.line("Equal", ends, ends, {"color": plots.GREY, "width": 1}, hoverinfo="skip")
    axes = (plots.axis(f"{name} ({context.per_mwh})") for name in ("Observed", "Model"))
    caption = "Each point is a step of the model. On the line, it is right."
    return Figure(
        "backtest-scatter",
        caption,
        plots.plot([diagonal, points], *axes, showlegend=False),
        is_half=True,
    )


def _energy(result: xr.Dataset) -> Iterator[Figure]:
    is_observed = result["observed_energy_mwh"].notnull().values
    if not is_observed.any():
        return
    prefixes = dict(zip(_LOOKS, ("observed_", "", "baseline_"), strict=True))
    energy = {
        name: result[f"{prefix}energy_mwh"].values[is_observed] for name, prefix in prefixes.items()
    }
    size, unit = energy_scale(list(energy.values()))
    technologies = result["fleet"].values[is_observed]
    traces = [
        plots.bars(name, technologies, mwh / size, {"color": _LOOKS[name]["color"]})
        for name, mwh in energy.items()
    ]
    plot = plots.bar_plot(traces, f"Energy ({unit})", "Technology", barmode="group")
    yield Figure(
        "backtest-energy", "Energy by technology, over the time for which it was observed.", plot
    )


def _worst(context: Context, steps: pd.DataFrame) -> Table:
    errors = steps.assign(error=steps["Model"] - steps["Observed"]).reset_index()
    worst = errors.sort_values("error", key=abs, ascending=False, kind="stable")[:_WORST]
    labels = {"Step": worst["step"]} | (
        {"Bus": worst["bus"]} if errors["bus"].nunique() > 1 else {}
    )
    values = {"Hours": "hours", "Observed": "Observed", "Model": "Model", "Error": "error"}
    return table(
        f"Where the errors are largest, in {context.per_mwh}.",
        labels | {heading: worst[name] for heading, name in values.items()},
        len(labels),
    )
