"""`tanteo backtest`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from tanteo.cli import options, reducing
from tanteo.cli.output import limits_of, plain, print_json, solvers_of
from tanteo.common.names import figure
from tanteo.common.terminal import print_table
from tanteo.report.caveats import backtest_caveat
from tanteo.report.terminal import print_limits
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    import xarray as xr

_SCORES = {
    "mae": "mean absolute error",
    "mae_by_period": "the same, of period means",
    "bias": "bias",
    "mean_price": "mean price",
    "correlation": "correlation",
}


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

    case = tanteo.read_case(path, time_zone=time_zone)
    result = tanteo.backtest(
        case,
        options.conjecture(theta, fit),
        fit=fit,
        observed=observed,
        series=series,
        levels=levels,
        hourly=hourly,
        voll=voll,
        solver=solver,
    )
    if not json:
        _print_tables(result)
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
            **limits_of(case, result),
            "model": result.attrs["model"],
            "solvers": solvers_of([result]),
        }
    )


def _print_tables(result: "xr.Dataset") -> None:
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
    plain_model = "no market power, no fit"
    outside = [f"{border}'s price" for border in result["border"].values]
    print_table(
        f"Prices over {figure(result['observed_hours'].item())} observed hours, with "
        f"{figure(result['missing_hours'].item())} left out (money/MWh)",
        ["", "model", plain_model, *outside, "best by level", "observed"],
        rows,
    )
    energies = (
        result[f"{prefix}energy_mwh"].values / 1000 for prefix in ("", "baseline_", "observed_")
    )
    print_table(
        "Energy (GWh)",
        ["technology", "model", plain_model, "observed"],
        zip(result["fleet"].values, *energies, strict=True),
    )
