"""A model's prices and output beside what happened, with its baselines."""

from dataclasses import replace
from os import PathLike

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.audit.backtest import audit_backtest
from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.inputs.firm_values import FirmValues
from tanteo.inputs.fit import GivenFit, fit_in_place_of, fitted_for
from tanteo.inputs.observed import with_observed
from tanteo.market.arguments import prepared
from tanteo.market.results import record_of
from tanteo.methods.backtest.observations import as_solved, observations, observed_output
from tanteo.methods.backtest.scores import best_by_level, border_scores, period_means, scores
from tanteo.methods.dispatch.choice import chosen_model, solve_model
from tanteo.methods.equilibrium.hours_check import checked_against_hours
from tanteo.results.limits import stored_limits
from tanteo.results.misses import Misses
from tanteo.results.technologies import sum_by_technology
from tanteo.results.variables import BACKTEST, as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case


def backtest(
    case: Case,
    theta: FirmValues | None = None,
    *,
    fit: GivenFit | None = None,
    observed: str | PathLike[str] | None = None,
    series: str | None = None,
    levels: int | None = None,
    hourly: bool | None = None,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """The relaxed model, or with `hourly` the dispatch, against observed prices and output.

    Give `theta` or a `fit`. `observed` is a download, a folder or a zip that takes the place of
    the case's prices, and `series` picks its zone. A chronology is solved on so many `levels`, or
    on 6 if it is long, and is compared on its own steps all the same. By default
    the model is the one that the fit was made on.
    """
    return tested(
        case,
        theta,
        fit=fit,
        observed=observed,
        series=series,
        levels=levels,
        hourly=hourly,
        voll=voll,
        solver=solver,
    ).backtest


def tested(
    case: Case,
    theta: FirmValues | None = None,
    *,
    fit: GivenFit | None = None,
    observed: str | PathLike[str] | None = None,
    series: str | None = None,
    levels: int | None = None,
    hourly: bool | None = None,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> Misses:
    """The back-test, with the market that was tested."""
    case, settings = prepared(case, None, solver)
    found = fit_in_place_of(theta, fit)
    model = chosen_model(case, hourly, levels, found)
    if not isinstance(observed, str | PathLike | None):
        raise InputError(f"observed is a {type(observed).__name__}; expected a path.")
    if observed is not None:
        case = replace(case, data=with_observed(case, observed, series).data)  # keeps any hours
    elif series is not None:
        raise InputError("--series picks a zone in a download, so it needs --observed.")
    plain = as_solved(case, model, levels).with_voll(voll)
    observations(plain)  # refuse before solving
    case, theta = (
        fitted_for(model, plain, found) if found else (plain, 0.0 if theta is None else theta)
    )
    cleared = checked_against_hours(case, solve_model(model, case, theta, settings), settings)
    is_the_baseline = fit is None and not cleared["theta"].any()
    baseline = cleared if is_the_baseline else solve_model(model, plain, 0, settings)
    return Misses(case, cleared, compared(plain, cleared, baseline))


def compared(case: Case, cleared: xr.Dataset, baseline: xr.Dataset) -> xr.Dataset:
    """`baseline` is the same model of `case` with no market power."""
    seen = observations(case)
    price, plain = (model["price"].values[:, seen.step] for model in (cleared, baseline))
    best, weight = best_by_level(seen), seen.weight
    fleet = list(dict.fromkeys([*case.technologies, *cleared["technology"].values.tolist()]))
    observed_mw = np.full((len(fleet), case.size("step")), np.nan)
    for technology, mw in zip(*observed_output(case), strict=True):
        observed_mw[fleet.index(technology)] = mw
    is_observed = np.isfinite(observed_mw).any(axis=1)
    hours = np.where(is_observed[:, None], np.isfinite(observed_mw), 1) * case.timeline.hours

    def energy(result: xr.Dataset) -> Floats:
        mw = sum_by_technology(result, result["output_mw"].values, fleet)
        return np.asarray((mw * hours).sum(axis=1))

    arrays = {
        **scores(price, seen),
        **{f"baseline_{name}": value for name, value in scores(plain, seen).items()},
        "best_level_mae": scores(best, seen)["mae"],
        **border_scores(case, seen),
        "observed_mean_price": scores(seen.price, seen)["mean_price"],
        "observed_hours": weight.sum(),
        "missing_hours": weight.any(axis=1).sum() * seen.hours.sum() - weight.sum(),
        "model_price": price,
        "baseline_price": plain,
        "observed_price": seen.price,
        "period_price": period_means(price, seen),
        "baseline_period_price": period_means(plain, seen),
        "observed_period_price": period_means(seen.price, seen),
        "energy_mwh": energy(cleared),
        "baseline_energy_mwh": energy(baseline),
        "observed_energy_mwh": np.where(is_observed, np.nansum(observed_mw * hours, 1), np.nan),
    }
    coords = {
        "bus": case["bus"],
        "time": seen.labels,
        "hours": ("time", seen.hours, {"units": "h"}),
        "time_period": ("time", seen.period),
        "time_step": ("time", case["step"][seen.step]),
        "time_level": ("time", seen.level),
        "period": np.array(pd.unique(seen.period).tolist()),
        "fleet": fleet,
        "border": case["border"],
    }
    limits = stored_limits(case, cleared)
    record = record_of("backtest", cleared, baseline) | {"model": cleared.attrs["content"]}
    result = xr.Dataset(as_variables(arrays, BACKTEST) | limits, coords, record)
    return audit_backtest(case, result, cleared, baseline)
