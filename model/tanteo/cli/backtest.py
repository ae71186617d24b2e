"""`tanteo backtest`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.cli import options, reducing
from tanteo.cli.output import flows_of, limits_of, plain, print_json, solvers_of
from tanteo.common.names import figure
from tanteo.common.terminal import print_table
from tanteo.report.caveats import CAPTURE_WEIGHTS, backtest_caveat
from tanteo.report.terminal import print_borders, print_limits
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from tanteo.results.misses import Misses

_SCORES = {
    "mae": "mean absolute error",
    "mae_by_period": "the same, of period means",
    "bias": "bias",
    "mean_price": "mean price",
    "correlation": "correlation",
}
_PLAIN = "no market power, no fit"
_MISSES = {
    "hours": "hours",
    "model_price": "model",
    "observed_price": "observed",
    "mae": "error",
    "zero_hours": "hours at zero",
    "observed_zero_hours": "observed at zero",
}
_WORST_HOURS = 3


@options.solving
def backtest(
    path: options.CasePath,
    observed: Annotated[
        Path | None, Option(help="Prices as downloaded: a file, a folder or a zip.")
    ] = None,
    series: Annotated[str | None, Option(help="The zone to take from the download.")] = None,
    theta: options.Theta = None,
    fit: options.Fit = None,
    levels: reducing.Levels = None,
    hourly: reducing.Hourly = None,
    voll: options.Voll = None,
    solver: SolverSettings = options.DEFAULTS,
    json: options.Json = False,
    time_zone: options.TimeZone = None,
) -> None:
    """Compare the model's prices and output with what happened."""
    import tanteo
    from tanteo.methods.backtest.comparison import tested

    case = tanteo.read_case(path, time_zone=time_zone)
    conjecture = options.conjecture(theta, fit)
    misses = tested(
        case,
        conjecture,
        fit=fit,
        observed=observed,
        series=series,
        levels=levels,
        hourly=hourly,
        voll=voll,
        solver=solver,
    )
    result = misses.backtest
    if not json:
        _print_scores(result)
        _print_misses(misses)
        _print_technologies(misses)
        print_borders(misses.case, {"": misses.market})
        print_limits(case, {"": result})
        print(backtest_caveat(case.size("border") > 0))
        return
    totals = ("observed_mean_price", "best_level_mae", "observed_hours", "missing_hours")
    print_json(
        {name: plain(result[name]) for name in (*_SCORES, *totals, "energy_mwh")}
        | {
            "observed_energy_mwh": plain(result["observed_energy_mwh"].dropna("fleet")),
            "baseline": {
                name: plain(result[f"baseline_{name}"]) for name in (*_SCORES, "energy_mwh")
            },
            "border_baseline": {
                border: {name: plain(result[f"border_{name}"][at]) for name in _SCORES}
                for at, border in enumerate(case.names("border"))
            },
            "by_period": _nested(misses.by_period(), 2),
            "by_hour": _nested(misses.by_hour(), 2),
            "extremes": _nested(misses.extremes(), 2),
            "duration": _nested(misses.durations(), 2),
            "capture": _nested(misses.capture_prices(), 1),
            "output_by_period": _nested(misses.output_by_period(), 2),
            **limits_of(case, result),
            **flows_of(case, misses.market),
            "model": result.attrs["model"],
            "solvers": solvers_of([result]),
        }
    )


def _nested(table: "pd.DataFrame", keys: int) -> dict[str, Any]:
    """The first columns become keys, one within another."""
    content: dict[str, Any] = {}
    for row in table.to_dict("records"):
        inner = content
        for heading in table.columns[:keys]:
            inner = inner.setdefault(str(row.pop(heading)), {})
        inner |= row
    return content


def _print_scores(result: "xr.Dataset") -> None:
    last = {"mae": [result["best_level_mae"].item(), ""]}
    last["mean_price"] = ["", result["observed_mean_price"].item()]
    rows = [
        [
            words,
            *(result[prefix + name].item() for prefix in ("", "baseline_")),
            *result[f"border_{name}"].values.tolist(),
            *last.get(name, ["", ""]),
        ]
        for name, words in _SCORES.items()
    ]
    outside = [f"{border}'s price" for border in result["border"].values]
    print_table(
        f"Prices over {figure(result['observed_hours'].item())} observed hours, with "
        f"{figure(result['missing_hours'].item())} left out (money/MWh)",
        ["", "model", _PLAIN, *outside, "best by level", "observed"],
        rows,
    )


def _print_misses(misses: "Misses") -> None:
    from tanteo.results.misses import GROUPS

    extremes, periods, hours = misses.extremes(), misses.by_period(), misses.by_hour()
    parts = [(extremes, extremes["group"].map(GROUPS))]
    if periods["period"].nunique() > 1:
        parts.append((periods, periods["period"]))
    if not hours.empty:
        worst = hours.sort_values("mae", ascending=False).groupby("bus").head(_WORST_HOURS)
        parts.append((worst, worst["hour"].map("Among the worst: {:02}:00".format)))
    for bus in (buses := extremes["bus"].unique()):
        rows = [
            [label, *(figure(round(row[n], 2)) if "hours" in n else row[n] for n in _MISSES)]
            for table, labels in parts
            for label, row in zip(labels, table.to_dict("records"), strict=True)
            if row["bus"] == bus
        ]
        title = f"Where it misses{f' at {bus}' * (len(buses) > 1)} (money/MWh)"
        print_table(title, ["", *_MISSES.values()], rows)


def _print_technologies(misses: "Misses") -> None:
    result, capture = misses.backtest, misses.capture_prices()
    energies = (
        result[f"{prefix}energy_mwh"].values / 1000 for prefix in ("", "baseline_", "observed_")
    )
    print_table(
        "Energy (GWh)",
        ["technology", "model", _PLAIN, "observed"],
        zip(result["fleet"].values, *energies, strict=True),
    )
    print_table(
        "Capture prices (money/MWh)",
        ["technology", "model", "observed", "weighted by"],
        capture.itertuples(index=False),
    )
    print(CAPTURE_WEIGHTS, end="\n\n")
