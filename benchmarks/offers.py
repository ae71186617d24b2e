"""Offers fitted by the hour: scored on each year left out, timed, and begun from other starts."""

import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import tanteo
from benchmarks.dispatch import FURTHER
from benchmarks.measure import BIN, ONE_THREAD, Measured, measure, show
from tanteo.methods.backtest import calibration
from tanteo.methods.backtest.observations import fit_to
from tanteo.methods.backtest.parameters import Parameters

VOLL = 3000


def _tanteo(*arguments: object) -> Measured:
    options = "--voll", VOLL, "--solver", "open", "--threads", 1, "--json"
    return measure(*ONE_THREAD, BIN / "tanteo", *arguments, *options)


def _errors(scores: dict[str, float]) -> str:
    return f"{scores['mae']:.2f}, {scores['mae_by_period']:.2f}"


def left_out(years: Sequence[Path], offers: Sequence[str], scratch: Path) -> None:
    scores, fits, times = [], [], []
    further = measure(*ONE_THREAD, sys.executable, "-c", FURTHER, years[0]).json
    for year in years:
        others, file = [other for other in years if other != year], scratch / f"{year.name}.yaml"
        flags = (flag for name in offers for flag in ("--offers", name))
        run = _tanteo("calibrate", *others, *flags, "--output", file)
        fit, test = run.json, _tanteo("backtest", year, "--fit", file).json
        borders = "; ".join(map(_errors, test.get("border_baseline", {}).values()))
        names = year.name, " and ".join(other.name for other in others)
        scores.append(
            [
                *(*names, f"{fit['mae']:.2f}", _errors(test), _errors(test["baseline"]), borders),
                *(f"{test['best_level_mae']:.2f}", f"{test['bias']:+.1f}"),
            ]
        )
        curves = (" ".join(f"{at:z.2f}" for at in fit["offers"][name]) for name in offers)
        theta = "{:.1f} ({:.1f} to {:.1f})".format(
            fit["theta"], *(fit[end]["theta"] or 0 for end in ("low", "high"))
        )
        fits.append([year.name, theta, *curves])
        ratio = f"{run.seconds / further:.0f}"
        times.append([year.name, f"{run.seconds:.0f}", ratio, f"{run.megabytes:,.0f}"])
    headings = ["Left out", "Fitted on", "Error there", "The fit", "No fit", "The border's price"]
    show("Errors by the hour, and by the month", [*headings, "Best by level", "Bias"], scores)
    show("The fits, with markups by share", ["Left out", "θ", *offers], fits)
    headings = ["Left out", "Seconds", "Further solves", "MB"]
    show(f"`calibrate` on one thread. A further solve takes {further:.2f} s", headings, times)


def from_other_starts(years: Sequence[Path], offers: Sequence[str]) -> None:
    """A start is drawn with each parameter up to two large changes from nothing."""
    cases = {year.name: tanteo.read_case(year).with_voll(VOLL) for year in years}
    seen, settings = fit_to(cases), tanteo.SolverSettings("open")
    parameters = Parameters(list(cases.values()), calibration.typical_price(seen), [], offers)
    drawn = np.random.default_rng(0).uniform(-2, 2, (2, parameters.start.size))
    rows: list[list[str]] = []
    prices = []
    for start in (parameters.start, *np.maximum(drawn, parameters.prior.lower)):
        values = calibration.fitted("dispatch", parameters, seen, settings, start)[0]
        fits = ((case, parameters.fit_of(case, values)) for case in cases.values())
        solved = (tanteo.dispatch(fit.costs_on(case), fit.theta) for case, fit in fits)
        prices.append(np.hstack([result["price"] for result in solved]))
        error = np.nanmean(abs(prices[-1] - np.hstack([one.price for one in seen])))
        apart = abs(prices[-1] - prices[0]).mean()
        rows.append(
            ["drawn" if rows else "usual", *(f"{v:.2f}" for v in (values[0], error, apart))]
        )
    show("The fit from three starts", ["Start", "θ", "Error", "Prices differ by"], rows)
