"""Which model clears a case for a back-test, a calibration or a measure of market power."""

import xarray as xr

from tanteo.common.errors import InputError
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.methods.dispatch.api import check_dispatchable, clear_dispatch
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case
from tanteo.system.fit import Fit
from tanteo.system.reducing import is_reduced


def chosen_model(
    case: Case, hourly: bool | None, levels: int | None = None, fit: Fit | None = None
) -> str:
    """`relaxed` or `dispatch`. Left unsaid, it is the fit's, if the case keeps its hours."""
    if not isinstance(hourly, bool | None):
        raise InputError(f"hourly is {hourly!r:.60}; expected True or False.")
    has_hours = case.timeline.is_chronological and levels is None
    if hourly is None:
        hourly = has_hours and fit is not None and fit.model == "dispatch"
    if not hourly:
        return "relaxed"
    if levels is not None or is_reduced(case):
        raise InputError(
            "Give --hourly or --levels, and not both: one keeps the hours, and the other reduces "
            "them to load levels."
        )
    if not has_hours:
        raise InputError(
            "The case is on load levels, and --hourly needs a chronology. Give the hourly case, "
            "or leave out --hourly."
        )
    check_dispatchable(case)
    return "dispatch"


def solve_model(model: str, case: Case, theta: FirmValues, settings: SolverSettings) -> xr.Dataset:
    """Audited, and with the model's name as its `content`."""
    if model == "dispatch":
        return clear_dispatch(case, conjectures(case, theta), settings, theta=theta)
    return solve_relaxed(case, theta, settings)
