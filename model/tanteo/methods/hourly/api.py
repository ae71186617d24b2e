"""A long chronology from Python."""

from collections.abc import Callable
from contextlib import suppress
from os import PathLike
from pathlib import Path

import xarray as xr

from tanteo.common.errors import InfeasibleError, SolverError
from tanteo.common.locks import holding_its_output
from tanteo.common.names import counted
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.inputs.reduce import DEFAULT_LEVELS, check_level_count
from tanteo.inputs.span import steps_between
from tanteo.market.arguments import leaving_offers_out, prepared, record_offers_left_out
from tanteo.methods.dispatch.plans import cut_to, ends_as_planned
from tanteo.methods.equilibrium.auxiliary import check_penalty
from tanteo.methods.hourly import store
from tanteo.methods.hourly.run import Rolling, Run
from tanteo.results.netcdf import output_path, write_dataset
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.effort import HOURLY_GAP, LOOKAHEAD_HOURS, WINDOW_HOURS


@holding_its_output
def simulate(
    case: Case,
    theta: FirmValues = 0.0,
    *,
    window_hours: float = WINDOW_HOURS,
    lookahead_hours: float = LOOKAHEAD_HOURS,
    start: str | None = None,
    until: str | None = None,
    penalty: float = 0.0,
    levels: int = DEFAULT_LEVELS,
    output: str | PathLike[str] | None = None,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """A chronology in windows, each with a day-ahead market, a commitment and a settlement.

    `start` and `until` read as an outage's ends do. `levels` is accepted, and has no effect. The
    gap is 0.001 unless a `solver` is given, and it and the time limit are for each window. With an
    `output`, the result is written there as NetCDF, and a run that was stopped goes on.
    """
    case, settings = prepared(case, voll, solver or SolverSettings(gap=HOURLY_GAP))
    check_level_count(levels)
    rolling = Rolling(window_hours, lookahead_hours, penalty)
    if output is None:
        run = run_of(case, theta, rolling, settings, start, until)
        run.solve(None)
        return run.result()
    path = output_path(output)
    run = run_of(case, theta, rolling, settings, start, until)
    return solve_into(run, path, lambda result: write_dataset(result, path))


def solve_into(run: Run, path: Path, write: Callable[[xr.Dataset], None]) -> xr.Dataset:
    """Until `write` has put the result at `path`, the windows are kept beside it."""
    partial = path.with_suffix(".partial.nc")
    try:
        run.solve(store.folder_for(path))
    except (InfeasibleError, SolverError) as error:
        if not run.windows_solved:
            raise
        write_dataset(run.result(), partial)
        kept = f"What was solved before, {counted(run.windows_solved, 'window')}, is in {partial}."
        raise type(error)(f"{error}\n{kept}") from None
    write(result := run.result())
    store.clear(store.folder_for(path))
    with suppress(OSError):
        partial.unlink()
    return result


def run_of(
    case: Case,
    theta: FirmValues,
    rolling: Rolling,
    settings: SolverSettings,
    start: str | None,
    until: str | None,
) -> Run:
    check_penalty(rolling.penalty)
    steps = steps_between(case, start, until)
    per_gw = conjectures(case, theta)
    with Solver(settings) as planner:
        part = cut_to(leaving_offers_out(case), steps, per_gw, planner)
    given = {"theta": theta, "start": start, "until": until}
    run = Run(part, per_gw[:, steps], ends_as_planned(case, steps), rolling, settings, **given)
    run.solver.inherit_notes(planner.notes)
    record_offers_left_out(case, run.solver)
    return run
