"""Six load levels beside the dispatch, and both beside what happened."""

import time
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
import xarray as xr

import tanteo
from benchmarks.measure import show
from tanteo.common.messages import quietly

_OPEN = tanteo.SolverSettings("open")
_SOLAR_TIMES = 10
_BATTERY = {"unit": "Battery", "capacity_mw": 10_000, "storage_mwh": 40_000, "efficiency": 0.9}


def _levels(case: tanteo.Case) -> tanteo.Case:
    """Without its hours, so that no dispatch is solved to check it."""
    return tanteo.Case(tanteo.reduce(case).data)


def _both(case: tanteo.Case, fits: Sequence[xr.Dataset | None] = (None, None)) -> list[xr.Dataset]:
    return [
        tanteo.backtest(_levels(case), fit=fits[0], solver=_OPEN),
        tanteo.backtest(case, fit=fits[1], hourly=True, solver=_OPEN),
    ]


def _pairs(tests: Sequence[xr.Dataset], *names: str) -> list[str]:
    return [", ".join(f"{test[name].item():z.2f}" for test in tests) for name in names]


def _furthest_month(tests: Sequence[xr.Dataset]) -> str:
    levels, hours = (test["period_price"].mean("bus") for test in tests)
    month = abs(levels - hours).idxmax().item()
    return f"{month}: {levels.sel(period=month):z.1f}, {hours.sel(period=month):z.1f}"


def _name(path: Path) -> str:
    return f"{path.parent.name.capitalize()} {path.name}"


@quietly()
def without_a_fit(years: Sequence[Path]) -> None:
    rows = []
    for path in years:
        tests = _both(tanteo.read_case(path))
        scores = _pairs(tests, "mean_price", "mae", "mae_by_period", "correlation")
        observed = f"{tests[0]['observed_mean_price']:.2f}"
        rows.append([_name(path), observed, *scores, _furthest_month(tests)])
    headings = ["Year", "Observed mean", "Mean", "Error", "By month", "Correlation"]
    show("No market power: levels, dispatch", [*headings, "Furthest month"], rows)


@quietly()
def with_more_sun(path: Path) -> None:
    tables, rows = tanteo.read_case(path).to_tables(), []
    units = tables["units"]
    units.loc[units["technology"] == "solar", "capacity_mw"] *= _SOLAR_TIMES
    storage = pd.concat([tables.get("storage"), pd.DataFrame([_BATTERY])])
    for name, added in (("No battery", {}), ("With the battery", {"storage": storage})):
        tests = _both(tanteo.Case.from_tables(**tables | added))
        rows.append([name, *_pairs(tests, "mean_price"), _furthest_month(tests)])
    title = f"{_name(path)} with {_SOLAR_TIMES} times the sun: levels, dispatch"
    show(title, ["Fleet", "Mean", "Furthest month"], rows)


@quietly()
def with_a_fit(years: Sequence[Path]) -> None:
    """Each model is fitted on the first year."""
    first, fits, rows = tanteo.read_case(years[0]), [], []
    for case, hourly in ((_levels(first), False), (first, True)):
        began = time.process_time()
        fits.append(tanteo.calibrate(case, ["coal", "gas"], hourly=hourly, solver=_OPEN))
        estimates = ", ".join(f"{value:z.1f}" for value in fits[-1]["estimate"].values)
        rows.append([fits[-1].model, estimates, f"{time.process_time() - began:.0f}"])
    show(f"Fits on {_name(years[0])}", ["Model", "θ, coal, gas", "CPU seconds"], rows)
    names = "mae", "mae_by_period", "correlation"
    rows = [[_name(path), *_pairs(_both(tanteo.read_case(path), fits), *names)] for path in years]
    show("With those fits: levels, dispatch", ["Year", "Error", "By month", "Correlation"], rows)
