"""The model beside what happened, and the fit that brought it there."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from tanteo.common.names import figure, listing
from tanteo.report.backtest import misses
from tanteo.report.caveats import backtest_caveat
from tanteo.report.context import Context
from tanteo.report.parts import Part, Table, number, significant
from tanteo.report.sections.misses import PLAIN, where_it_misses
from tanteo.report.sections.offers import offer_curves
from tanteo.results.study import Scenario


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
        (PLAIN, [first[f"baseline_{name}"].item() for name in names]),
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
        "The fit. Its 95% intervals come from leaving out each part of the data in turn.",
        ["Parameter", "Estimate", "From", "To"],
        [
            [name, *(number(value, 2) if np.isfinite(value) else "no limit" for value in numbers)]
            for name, *numbers in values
        ],
    )


def scenario_backtest(context: Context, scenario: Scenario) -> Iterator[Part]:
    if scenario.has("backtest"):
        yield from where_it_misses(context, misses(scenario))
    if scenario.has("backtest") or scenario.settings.get("fit"):
        yield from offer_curves(context, scenario)
