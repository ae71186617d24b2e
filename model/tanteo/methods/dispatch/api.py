"""The dispatch from Python."""

from os import PathLike
from typing import Any

import numpy as np
import xarray as xr

from tanteo.audit.dispatch import audit_dispatch
from tanteo.common.arrays import Floats
from tanteo.common.errors import AuditError, InputError
from tanteo.common.locks import holding_its_output
from tanteo.common.names import listing
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.inputs.span import steps_between
from tanteo.market.arguments import prepared
from tanteo.market.dispatch import FAST_PATH, solve_dispatch
from tanteo.market.results import labelled, note_unphysical, recorded
from tanteo.market.stretch import cut_to
from tanteo.methods.dispatch.summary import with_summary
from tanteo.methods.equilibrium.relaxed import MW_IN_A_GW, markups
from tanteo.results.netcdf import output_path, write_dataset
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.measures import weighs


@holding_its_output
def dispatch(
    case: Case,
    theta: FirmValues = 0.0,
    *,
    start: str | None = None,
    until: str | None = None,
    output: str | PathLike[str] | None = None,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """The equilibrium of a whole chronology, exactly, with no starts, ramps or minimum times.

    `start` and `until` read as an outage's ends do. With an `output`, the result is also written
    there as NetCDF.
    """
    case, settings = prepared(case, voll, solver)
    path = None if output is None else output_path(output)
    check_dispatchable(case)
    per_gw, steps = conjectures(case, theta), slice(0, case.size("step"))
    if start is not None or until is not None:
        steps = steps_between(case, start, until)
    case = cut_to(case, steps, per_gw / MW_IN_A_GW, settings)
    cleared = clear_dispatch(
        case, per_gw[:, steps], settings, theta=theta, start=start, until=until
    )
    result = with_summary(case, cleared)
    if path:
        write_dataset(result, path)
    return result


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

    def audited(solver: Solver, fast: bool) -> xr.Dataset:
        arrays = solve_dispatch(case, per_gw / MW_IN_A_GW, solver, fast=fast)
        note_unphysical(case, arrays, solver)
        arrays |= markups(case, per_gw, arrays) | {
            "bound": arrays["objective"],
            "gap": np.zeros(()),
        }
        result = recorded(labelled(case, arrays), "dispatch", solver, **given).assign_attrs(gap=0.0)
        return audit_dispatch(case, result, per_gw)

    with Solver(settings) as solver:
        try:
            return audited(solver, fast=True)
        except AuditError:
            if FAST_PATH not in solver.used:
                raise
    with Solver(settings) as solver:
        solver.note(
            "The dispatch's fast path was not exact enough, so the general solvers took it."
        )
        return audited(solver, fast=False)
