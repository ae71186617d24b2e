"""The dispatch from Python."""

from typing import Any

import xarray as xr

from tanteo.audit.dispatch import audit_dispatch
from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.common.names import listing
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.market.arguments import prepared
from tanteo.market.dispatch import solve_dispatch
from tanteo.market.results import labelled, note_unphysical, recorded
from tanteo.methods.equilibrium.relaxed import MW_IN_A_GW, markups
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.measures import weighs


def dispatch(
    case: Case,
    theta: FirmValues = 0.0,
    *,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """The equilibrium of a whole chronology, exactly, with no starts, ramps or minimum times."""
    case, settings = prepared(case, voll, solver)
    return clear_dispatch(case, conjectures(case, theta), settings, theta=theta)


def check_dispatchable(case: Case) -> None:
    if not case.timeline.is_chronological:
        raise InputError(
            "The case is on load levels, and the dispatch needs a chronology. Give the hourly "
            "case, or use `tanteo equilibrium`."
        )
    if (counts_starts := weighs(case, "start")).any():
        raise InputError(
            f"The dispatch has no starts, so it cannot honour the limit "
            f"{listing(case['limit'][counts_starts].tolist())}. Use `tanteo simulate`, or take "
            "that limit out."
        )


def clear_dispatch(
    case: Case, per_gw: Floats, settings: SolverSettings, **given: Any
) -> xr.Dataset:
    """With the conjecture by firm and step. What was `given` goes in the result's record."""
    check_dispatchable(case)
    with Solver(settings) as solver:
        arrays = solve_dispatch(case, per_gw / MW_IN_A_GW, solver)
    note_unphysical(case, arrays, solver)
    arrays |= markups(case, per_gw, arrays) | {"bound": arrays["objective"], "gap": 0.0}
    result = recorded(labelled(case, arrays), "dispatch", solver, **given).assign_attrs(gap=0.0)
    return audit_dispatch(case, result, per_gw)
