"""The conjecture, added costs and offers that bring a model closest to what happened."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tanteo.audit.calibration import Scored, audit_calibration
from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, log
from tanteo.common.files import require_writable
from tanteo.common.locks import holding_its_output
from tanteo.common.messages import quietly
from tanteo.common.names import listing
from tanteo.inputs.fit import not_pinned_down, read_fit, write_fit
from tanteo.market.arguments import prepared
from tanteo.market.results import record_of
from tanteo.methods.backtest import robust
from tanteo.methods.backtest.comparison import compared
from tanteo.methods.backtest.intervals import half_widths
from tanteo.methods.backtest.observations import (
    Observations,
    as_solved,
    fit_to,
    known_technologies,
)
from tanteo.methods.backtest.parameters import Parameters
from tanteo.methods.backtest.trials import Trials
from tanteo.methods.dispatch.choice import chosen_model, solve_model
from tanteo.methods.equilibrium.hours_check import checked_against_hours
from tanteo.results.variables import CALIBRATION, FIT_SCORES, as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.fit import OFFER_SHARES, Fit

_DIGITS = 4
# Of the mean price. Hours scatter far more than levels, whose scale is 1 money/MWh.
_HOURLY_LOSS_SCALE = 0.1


@holding_its_output
def calibrate(
    cases: Case | Sequence[Case] | Mapping[str, Case],
    costs: str | Sequence[str] = (),
    *,
    offers: str | Sequence[str] = (),
    levels: int | None = None,
    hourly: bool = False,
    output: str | PathLike[str] | None = None,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """One θ for all firms but price takers, and a sum added to the cost of each of `costs`.

    The cases need observed prices, and their observed output counts too. The result has a 95%
    interval for each parameter. It can be a `fit`, and so can the YAML file written to `output`.
    With `hourly` it is the dispatch that is fitted, and not the relaxed model. `offers` names the
    technologies whose offer curves to fit too, and implies `hourly`.
    """
    named, settings = _named(cases), solver or SolverSettings()
    for name, case in named.items():
        case = prepared(case, None, solver)[0]
        _require_hours(name, case, levels, offers)
        model = chosen_model(case, True if offers else hourly, levels)
        named[name] = as_solved(case, model, levels).with_voll(voll)
    if output is not None:
        _require_room(Path(output))
    costs, offers = (known_technologies(given, list(named.values())) for given in (costs, offers))
    seen = fit_to(named)
    parameters = Parameters(list(named.values()), typical_price(seen), costs, offers)
    estimate, half_width, is_settled = fitted(model, parameters, seen, settings, parameters.start)
    theta, added, markups = parameters.split(estimate)
    scored = [
        _scored(model, name, case, parameters.fit_of(case, estimate), settings)
        for name, case in named.items()
    ]
    tests = [one.backtest for one in scored]
    hours = [test["observed_hours"].item() for test in tests]
    by_case = {name: [test[name].item() for test in tests] for name in FIT_SCORES}
    nearest = [min(test["border_mae"].values, default=np.nan) for test in tests]
    arrays = {
        "case_border_mae": nearest,
        "fitted_theta": theta,
        "add_cost": added,
        "offer_markup": markups,
        "estimate": estimate,
        "low": np.append(max(theta - half_width[0], 0), (estimate - half_width)[1:]),
        "high": estimate + half_width,
        "is_pinned": half_width < parameters.as_values.max(axis=1),
        **{name: np.average(values, weights=hours) for name, values in by_case.items()},
        **{f"case_{name}": values for name, values in by_case.items()},
    }
    coords = {"parameter": parameters.names, "costed": np.array(costs, str), "case": list(named)}
    coords |= {"offered": np.array(offers, str), "share": list(OFFER_SHARES)}
    record = record_of("calibration", *tests, costs=costs, offers=offers) | {"model": model}
    result = xr.Dataset(as_variables(arrays, CALIBRATION), coords, record)
    result = audit_calibration(scored, _with_doubts(result, is_settled))
    if output is not None:
        write_fit(result, Path(output))
    return result


def fitted(
    model: str,
    parameters: Parameters,
    seen: Sequence[Observations],
    settings: SolverSettings,
    start: Floats,
) -> tuple[Floats, Floats, bool]:
    """The values, the half widths of their intervals, and whether the search settled."""
    loss_scale = _HOURLY_LOSS_SCALE * parameters.typical_price if model == "dispatch" else 1.0
    trials, as_values = Trials(model, parameters, seen, settings, loss_scale), parameters.as_values

    def tell(count: int, point: Floats, loss: float) -> None:
        theta, added, markups = parameters.split(as_values @ point)
        costs = zip(parameters.costs, added, strict=True)
        curves = zip(parameters.offered, markups, strict=True)
        values = [f"theta {theta:.3g}", *(f"add_cost {name} {by:z.3g}" for name, by in costs)]
        values += [f"offers {name} {at[0]:z.2f} to {at[-1]:z.2f}" for name, at in curves]
        said = f"round {count} of at most {robust.ROUNDS}: {', '.join(values)}; loss {loss:.5g}"
        log.info(f"Calibration, {said}")

    best = robust.search(trials.at, trials.layout, parameters.prior, start, tell)
    log.info("Calibration: leaving out each part of the data in turn, and scoring the fit")
    found = [float(f"{value:.{_DIGITS}g}") + 0.0 for value in as_values @ best.point.round(4)]
    half_width = half_widths(trials.layout, parameters.prior, best, as_values)
    return np.array(found), half_width, best.is_settled


def _require_hours(name: str, case: Case, levels: int | None, offers: str | Sequence[str]) -> None:
    if offers and (levels is not None or not case.timeline.is_chronological):
        why = "--levels is given" if levels is not None else f"the case '{name}' is on load levels"
        raise InputError(
            f"Offers are fitted hour by hour, but {why}. Give hourly cases with no --levels, or "
            "leave out --offers."
        )


def _named(cases: Case | Sequence[Case] | Mapping[str, Case]) -> dict[str, Case]:
    if isinstance(cases, Mapping):
        named = {str(name): case for name, case in cases.items()}
    else:
        listed: Sequence[Any] = cases if isinstance(cases, list | tuple) else [cases]
        named = {str(number): case for number, case in enumerate(listed, 1)}
    if not named:
        raise InputError("There is no case to calibrate on.")
    return named


def _require_room(path: Path) -> None:
    """Asked first, so that a slip costs neither the search nor a file of the user's."""
    require_writable(path.parent)
    try:
        if path.is_dir() or (path.is_file() and path.stat().st_size):
            with quietly():
                read_fit(path)
    except InputError:
        raise InputError(f"{path} exists and is not a fit. Name another file to write.") from None


def typical_price(seen: Sequence[Observations]) -> float:
    means = [np.nansum(abs(one.price) * one.hours) / one.weight.sum() for one in seen]
    return max(float(np.mean(means)), 1)


def _scored(model: str, name: str, case: Case, fit: Fit, settings: SolverSettings) -> Scored:
    """By a model built afresh and audited, which owes nothing to the search."""
    changed = fit.costs_on(case)
    cleared = solve_model(model, changed, fit.theta, settings)
    cleared = checked_against_hours(changed, cleared, settings, f"Case '{name}': ")
    baseline = solve_model(model, case, 0.0, settings)
    return Scored(case, cleared, baseline, compared(case, cleared, baseline))


def _with_doubts(result: xr.Dataset, is_settled: bool) -> xr.Dataset:
    doubts = []
    if loose := not_pinned_down(result):
        doubts.append(
            f"The data do not pin down {loose}: quite different values fit about as "
            "well. Fit fewer technologies, or give more periods or the observed output."
        )
    if both := np.intersect1d(result["costed"], result["offered"]).tolist():
        doubts.append(
            f"The fit has both a cost and offers for {listing(both)}, and either can offset the "
            "other. A command that leaves offers out would take the cost alone, and could be far "
            "off. Fit one of the two."
        )
    if not is_settled:
        doubts.append(f"The calibration was still improving after {robust.ROUNDS} rounds.")
    for doubt in doubts:
        log.warning(doubt)
    return result.assign_attrs(
        warnings="\n".join([*result.attrs["warnings"].splitlines(), *doubts])
    )
