"""The conjecture and added costs that bring a model closest to what happened."""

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
from tanteo.common.names import listing
from tanteo.inputs.fit import read_fit, write_fit
from tanteo.market.arguments import prepared
from tanteo.market.results import record_of
from tanteo.methods.backtest import robust
from tanteo.methods.backtest.comparison import compared
from tanteo.methods.backtest.observations import (
    Observations,
    as_solved,
    fit_to,
    known_technologies,
)
from tanteo.methods.backtest.trials import Trials
from tanteo.methods.dispatch.choice import chosen_model, solve_model
from tanteo.methods.equilibrium.hours_check import checked_against_hours
from tanteo.results.variables import CALIBRATION, FIT_SCORES, as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW
from tanteo.system.fit import Fit

# A change in a parameter is large if it moves a cost or a markup by this share of the mean price.
_LARGE = 0.2
_DIGITS = 4
# Of the mean price. Hours scatter far more than levels, whose scale is 1 money/MWh.
_HOURLY_LOSS_SCALE = 0.1


@holding_its_output
def calibrate(
    cases: Case | Sequence[Case] | Mapping[str, Case],
    costs: str | Sequence[str] = (),
    *,
    levels: int | None = None,
    hourly: bool = False,
    output: str | PathLike[str] | None = None,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """One θ for all firms but price takers, and a sum added to the cost of each of `costs`.

    The cases need observed prices, and their observed output counts too. The result has a 95%
    interval for each parameter. It can be a `fit`, and so can the YAML file written to `output`.
    With `hourly` it is the dispatch that is fitted, and not the relaxed model.
    """
    named, settings = _named(cases), solver or SolverSettings()
    for name, case in named.items():
        model = chosen_model(prepared(case, None, solver)[0], hourly, levels)
        named[name] = as_solved(case, model, levels).with_voll(voll)
    if output is not None:
        _require_room(Path(output))
    costs = known_technologies(costs, list(named.values()))
    seen = fit_to(named)
    names = ["theta", *(f"add_cost {technology}" for technology in costs)]
    scale = _large_changes(list(named.values()), seen, len(costs))
    trials = Trials(model, list(named.values()), seen, costs, settings)
    loss_scale = _HOURLY_LOSS_SCALE * _typical_price(seen) if model == "dispatch" else 1.0

    def errors_at(points: Sequence[Floats]) -> list[Floats]:
        return [errors / loss_scale for errors in trials.errors([at * scale for at in points])]

    def tell(count: int, point: Floats, loss: float) -> None:
        values = ", ".join(f"{n} {v:z.3g}" for n, v in zip(names, point * scale, strict=True))
        log.info(
            f"Calibration, round {count} of at most {robust.ROUNDS}: {values}; loss {loss:.4g}"
        )

    lower = np.array([0.0, *[-np.inf] * len(costs)])
    # Not from θ = 0, where output jumps with the least change in cost and slopes say little.
    start = np.zeros(lower.size)
    start[0] = any((~case["price_taker"]).any() for case in named.values())
    best = robust.search(errors_at, trials.layout, start, lower, tell)
    log.info("Calibration: leaving out each period in turn, and scoring the fit")
    half_width = robust.half_widths(errors_at, trials.layout, lower, best)
    found = best.point.round(6) * scale
    estimate = np.array([float(f"{value:.{_DIGITS}g}") + 0.0 for value in found])
    added = dict(zip(costs, estimate[1:].tolist(), strict=True))
    scored = [
        _scored(model, name, case, estimate[0], added, settings) for name, case in named.items()
    ]
    tests = [one.backtest for one in scored]
    hours = [test["observed_hours"].item() for test in tests]
    by_case = {name: [test[name].item() for test in tests] for name in FIT_SCORES}
    arrays = {
        "fitted_theta": estimate[0],
        "add_cost": estimate[1:],
        "estimate": estimate,
        "low": np.maximum(estimate - half_width * scale, lower),
        "high": estimate + half_width * scale,
        "is_pinned": half_width < 1,
        **{name: np.average(values, weights=hours) for name, values in by_case.items()},
        **{f"case_{name}": values for name, values in by_case.items()},
    }
    coords = {"parameter": names, "costed": np.array(costs, str), "case": list(named)}
    record = record_of("calibration", *tests, costs=costs) | {"model": model}
    result = xr.Dataset(as_variables(arrays, CALIBRATION), coords, record)
    result = audit_calibration(scored, _with_doubts(result, best.is_settled))
    if output is not None:
        write_fit(result, Path(output))
    return result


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
            read_fit(path)
    except InputError:
        raise InputError(f"{path} exists and is not a fit. Name another file to write.") from None


def _typical_price(seen: Sequence[Observations]) -> float:
    means = [np.nansum(abs(one.price) * one.hours) / one.weight.sum() for one in seen]
    return max(float(np.mean(means)), 1)


def _large_changes(cases: Sequence[Case], seen: Sequence[Observations], costs: int) -> Floats:
    """The markup is that of the largest firm, with the share of demand that it has of capacity."""
    outputs = []
    for case in cases:
        owned = case.shares @ (case.max_mw.mean(axis=1) * ~case.is_shedding)
        share = owned[~case["price_taker"]].max(initial=0) / max(owned.sum(), 1)
        outputs.append(share * case["demand_mw"].sum(axis=0).mean() / MW_IN_A_GW)
    large = _LARGE * _typical_price(seen)
    return np.array([large / (max(outputs) or 1), *[large] * costs])


def _scored(
    model: str,
    name: str,
    case: Case,
    theta: float,
    added: Mapping[str, float],
    settings: SolverSettings,
) -> Scored:
    """By a model built afresh and audited, which owes nothing to the search."""
    present = {kind: value for kind, value in added.items() if kind in case.technologies}
    fitted = Fit(theta, present).costs_on(case)
    cleared = solve_model(model, fitted, float(theta), settings)
    cleared = checked_against_hours(fitted, cleared, settings, f"Case '{name}': ")
    baseline = solve_model(model, case, 0.0, settings)
    return Scored(case, cleared, baseline, compared(case, cleared, baseline))


def _with_doubts(result: xr.Dataset, is_settled: bool) -> xr.Dataset:
    doubts = []
    if loose := result["parameter"].values[~result["is_pinned"].values].tolist():
        doubts.append(
            f"The data do not pin down {listing(loose)}: quite different values fit about as "
            "well. Fit fewer costs, or give more periods or the observed output."
        )
    if not is_settled:
        doubts.append(f"The calibration was still improving after {robust.ROUNDS} rounds.")
    for doubt in doubts:
        log.warning(doubt)
    return result.assign_attrs(
        warnings="\n".join([*result.attrs["warnings"].splitlines(), *doubts])
    )
