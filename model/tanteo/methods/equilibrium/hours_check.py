"""The warning that load levels give another mean price than the hours that they were made from."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, TanteoError, log
from tanteo.common.messages import quietly
from tanteo.inputs.firm_values import FirmValues
from tanteo.market.dispatch import solve_dispatch
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW
from tanteo.system.measures import weighs
from tanteo.system.network import demand_weighted
from tanteo.system.reduced_case import ReducedCase

_MOST_APART = 0.1  # of the hours' mean price
_ROUNDING = 0.01  # money/MWh, so that two means of 0 agree
_PATIENCE_S = 60.0  # whoever asks for load levels wants a quick answer


def checked_against_hours(
    case: Case, relaxed: xr.Dataset, settings: SolverSettings, label: str = ""
) -> xr.Dataset:
    """The relaxed result of `case`, with any warning in its record. `label` opens the warning."""
    return with_warning(relaxed, _warned(case, relaxed, settings, label))


def warn_if_hours_disagree(case: Case, theta: FirmValues, settings: SolverSettings) -> str:
    """For a method that has no relaxed result of the case at hand. Returns any warning."""
    if not isinstance(case, ReducedCase):
        return ""
    try:
        with quietly():
            relaxed = solve_relaxed(case, theta, settings)
    except TanteoError:
        return ""  # the method itself will say what is wrong with its levels
    return _warned(case, relaxed, settings)


def with_warning(result: xr.Dataset, warning: str) -> xr.Dataset:
    return result.assign_attrs(warnings=f"{result.attrs['warnings']}\n{warning}".strip())


def _warned(case: Case, relaxed: xr.Dataset, settings: SolverSettings, label: str = "") -> str:
    if not isinstance(case, ReducedCase) or not (doubt := _doubt(case, relaxed, settings)):
        return ""
    log.warning(label + doubt)
    return label + doubt


def _doubt(case: ReducedCase, relaxed: xr.Dataset, settings: SolverSettings) -> str:
    per_gw = relaxed["theta"].values[:, case["hour_step"]]
    try:
        by_hour = _dispatch_mean_price(case.chronology, per_gw, settings)
    except (TanteoError, MemoryError) as error:
        reason = " ".join(str(error).splitlines()[:2]) or "Memory ran out."
        return (
            "The load levels were not checked against the hours, whose dispatch could not be "
            f"solved. {reason}"
        )
    by_level = _mean_price(case, relaxed["price"].values, relaxed["demand_mw"].values)
    if abs(by_level - by_hour) <= max(_MOST_APART * abs(by_hour), _ROUNDING):
        return ""
    return (
        f"The load levels give a mean price of {by_level:z,.2f}, but the dispatch gives "
        f"{by_hour:z,.2f} by the hour. Levels pool unlike days, which misleads with much wind, sun "
        "or storage. Use `tanteo dispatch`, or --hourly with backtest, calibrate and power."
    )


def _dispatch_mean_price(hours: Case, per_gw: Floats, settings: SolverSettings) -> float:
    if weighs(hours, "start").any():
        raise InputError("It cannot honour a limit on starts.")
    brief = replace(settings, name="open", time_limit_s=min(settings.time_limit_s, _PATIENCE_S))
    with quietly(), Solver(brief) as solver:
        found = solve_dispatch(hours, per_gw / MW_IN_A_GW, solver)
    return _mean_price(hours, found["price"], found["demand_mw"])


def _mean_price(case: Case, price: Floats, demand_mw: Floats) -> float:
    return float(np.average(demand_weighted(price, demand_mw), weights=case.timeline.hours))
