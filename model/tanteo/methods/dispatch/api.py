"""The dispatch from Python."""

from collections.abc import Sequence
from os import PathLike
from typing import Any

import xarray as xr

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.common.locks import holding_its_output
from tanteo.common.names import listing
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.inputs.span import steps_between
from tanteo.market.arguments import prepared
from tanteo.market.results import arrays_of, note_unphysical, recorded
from tanteo.methods.dispatch.audited import audited_dispatch
from tanteo.methods.dispatch.plans import cut_to
from tanteo.methods.dispatch.summary import with_summary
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
    with Solver(settings) as planner:
        case = cut_to(case, steps, per_gw, planner)
    cleared = clear_dispatch(
        case, per_gw[:, steps], settings, planner.notes, theta=theta, start=start, until=until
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
    case: Case, per_gw: Floats, settings: SolverSettings, notes: Sequence[str] = (), **given: Any
) -> xr.Dataset:
    """With the conjecture by firm and step. What was `given` goes in the result's record, with
    the `notes` of any plan that the case was cut to."""
    check_dispatchable(case)
    with Solver(settings) as solver:
        solver.inherit_notes(notes)
        result = audited_dispatch(case, per_gw, solver)
    note_unphysical(case, arrays_of(result), solver)
    return recorded(result, "dispatch", solver, **given).assign_attrs(gap=0.0)
