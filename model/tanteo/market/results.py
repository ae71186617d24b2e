"""Arrays to a labelled result, with the record of how it was made."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from tanteo.market.clearing import total_gap
from tanteo.market.plan import SHARES, Plan, shared_out
from tanteo.market.schedule import (
    Arrays,
    over_all_blocks,
    read_schedule,
    unphysical_losses,
    with_totals,
)
from tanteo.results.variables import as_variables
from tanteo.solvers.program import Solution
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.water import borrowed_water, burnt_energy, links_periods


def labelled(case: Case, arrays: Mapping[str, Any]) -> xr.Dataset:
    coords = case.data.coords.assign(technology=case.data["technology"].variable)
    if "profit_per_mw" in arrays:
        coords = coords.assign(fleet=case.technologies)
    return xr.Dataset(as_variables(arrays), coords)


def arrays_of(result: xr.Dataset) -> Arrays:
    return {str(name): result.variables[name].values for name in result}


def recorded(result: xr.Dataset, content: str, solver: Solver, **settings: Any) -> xr.Dataset:
    """NetCDF attributes are flat, so the settings go in as JSON."""
    solver_settings = asdict(solver.settings)
    del solver_settings["threads"]  # they do not change the answer
    return result.assign_attrs(
        content=content,
        settings=json.dumps({**settings, "solver": solver_settings}, default=str),
        solvers=" ".join(sorted(solver.used)),
        warnings="\n".join(solver.notes),
    )


def note_unphysical(case: Case, schedule: Arrays, solver: Solver) -> None:
    """Warns of what the model allows, and no real system does."""
    for find in (unphysical_losses, borrowed_water, burnt_energy):
        if warning := find(case, schedule):
            solver.note(warning)


def schedule_result(
    case: Case, solutions: Sequence[Solution], solver: Solver, plan: Plan | None = None
) -> xr.Dataset:
    """With a `plan`, the solutions follow it, and the levels and the shares are its own."""
    schedule = over_all_blocks(
        read_schedule, case if plan is None else shared_out(case, plan), solutions
    )
    if plan is not None and links_periods(case):
        schedule["level_mwh"] = np.asarray(plan["level_mwh"])
    note_unphysical(case, schedule, solver)
    schedule |= {name: np.asarray(plan[name]) for name in SHARES if plan and name in plan}
    totals = {
        "objective": sum(solution.objective for solution in solutions),
        "bound": sum(solution.bound for solution in solutions),
        "gap": total_gap(solutions),
    }
    return labelled(case, with_totals(case, schedule) | totals).assign_attrs(gap=totals["gap"])


def record_of(content: str, *results: xr.Dataset, **settings: object) -> dict[str, object]:
    """Of a result that is made of these, with the first one's settings."""
    solvers = {name for result in results for name in result.attrs["solvers"].split()}
    warnings = (line for result in results for line in result.attrs["warnings"].splitlines())
    return {
        "content": content,
        "settings": json.dumps(json.loads(results[0].attrs["settings"]) | settings),
        "solvers": " ".join(sorted(solvers)),
        "warnings": "\n".join(dict.fromkeys(warnings)),
        "gap": max(result.attrs["gap"] for result in results),
        "audit_residual": max(result.attrs["audit_residual"] for result in results),
    }
