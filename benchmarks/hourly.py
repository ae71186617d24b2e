"""Hour by hour: two months beside PyPSA, a year beside a month, and whole years with a fit."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import BIN, ONE_THREAD, Measured, measure, show
from tanteo import SolverSettings, read_case
from tanteo.audit.costs import production_cost
from tanteo.audit.findings import Audit
from tanteo.inputs.span import steps_between
from tanteo.methods.dispatch.plans import hourly_plan
from tanteo.methods.hourly.windows import windows_of
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import variable_cost
from tanteo.system.effort import HOURLY_GAP, LOOKAHEAD_HOURS, WINDOW_HOURS
from tanteo.system.water import water_used_mw
from tanteo.system.window import stretch

_MONTHS = ("01", "07")
_COPIED = (
    *("unit", "kind", "capacity_mw", "pump_mw", "storage_mwh", "efficiency", "initial_mwh"),
    *("ramp_up_mw", "ramp_down_mw", "initial_hours", "no_load_cost"),
    *("min_up_hours", "min_down_hours"),
)


def _simulate(path: Path, *options: object) -> Measured:
    command = BIN / "tanteo", "simulate", path, "--solver", "open", "--json"
    return measure(*ONE_THREAD, *command, *options)


def beside_pypsa(path: Path, scratch: Path) -> None:
    """For a case of hours on one bus, whose hydro has a budget for each month."""
    year, rows = read_case(path), []
    first_day = str(year["step"][0])[:10]
    _simulate(path, "--until", first_day[:8] + "08")  # so that Numba has compiled
    for month in (f"{first_day[:4]}-{own}" for own in _MONTHS):
        case = stretch(year, steps_between(year, month, month))
        np.savez(scratch / "case.npz", **_for_the_peer(case))
        ours = _simulate(path, "--from", month, "--until", month, "--gap", HOURLY_GAP)
        peer = sys.executable, "-m", "benchmarks.pypsa_windows"
        theirs = measure(*ONE_THREAD, *peer, scratch, HOURLY_GAP)
        cost = _cost_of(case, dict(np.load(scratch / "schedule.npz")))
        sides = (f"{own.seconds:.1f} s, {own.megabytes:,.0f} MB" for own in (ours, theirs))
        ratio, above = theirs.seconds / ours.seconds, ours.json["cost"] / cost - 1
        rows.append([month, *sides, f"{ratio:.1f}×", f"{above:+.2%}"])
    show("A month on one thread", ["Month", "tanteo", "PyPSA", "Faster", "Our cost above"], rows)


def _for_the_peer(case: Case) -> dict[str, Any]:
    """It is given our plan for the water, and that takes none of its time."""
    plan = hourly_plan(case, case["forward_mw"] * 0, Solver(SolverSettings("open")))
    return {name: case[name] for name in _COPIED} | {
        "demand_mw": case["demand_mw"].sum(axis=0),
        "min_mw": case.min_mw,
        "max_mw": case.max_mw,
        "cost": variable_cost(case),
        "startup_cost": case.cold_start_cost,
        "switches": ~case.is_always_on & ~case["must_run"],
        "allowed_mw": water_used_mw(case, plan),
        "windows": np.array(windows_of(case, WINDOW_HOURS, LOOKAHEAD_HOURS)),
    }


def _cost_of(case: Case, schedule: dict[str, Any]) -> float:
    """By our audit's own sums, so that both sides' costs mean the same."""
    on, output = schedule["on"].round(), schedule["output_mw"]
    if abs(output.sum(axis=0) - case["demand_mw"].sum(axis=0)).max() > 1e-2:
        sys.exit("PyPSA's schedule does not meet the demand.")
    start = np.diff(on, prepend=((case["initial_hours"] > 0) | case.has_store)[:, None]).clip(0)
    found = {"on": on, "start": start, "output_mw": output, "pump_mw": (-output).clip(0)}
    return float(production_cost(Audit(case, found, "PyPSA"))[0].sum())


def year_beside_month(path: Path) -> None:
    """With the year's dispatch, which is its plan."""
    month = str(read_case(path)["step"][0])[:7]
    _simulate(path, "--until", f"{month}-08")  # so that Numba has compiled
    runs = {
        f"simulate, {month}": _simulate(path, "--until", month),
        "simulate, the year": _simulate(path),
        "dispatch, the year": measure(*ONE_THREAD, BIN / "tanteo", "dispatch", path, "--json"),
    }
    rows = [[name, f"{run.cpu_seconds:.0f}", f"{run.megabytes:,.0f}"] for name, run in runs.items()]
    show("A year beside a month", ["Run", "CPU seconds", "MB"], rows)


def whole_years(years: Sequence[Path], scratch: Path) -> None:
    """Each year with the fit of the others."""
    rows, fit = [], scratch / "fit.yaml"
    for year in years:
        others = [own for own in years if own != year]
        costs = "--cost", "coal", "--cost", "gas"
        measure(BIN / "tanteo", "calibrate", *others, *costs, "--output", fit)
        run = _simulate(year, "--fit", fit, "--output", scratch / f"{year.name}.nc")
        effort = f"{run.cpu_seconds:.0f}", f"{run.megabytes:,.0f}", f"{run.json['gap']:.1e}"
        rows.append([year.name, *effort])
        fit.unlink()
    show("Whole years", ["Year", "CPU seconds", "MB", "Widest gap"], rows)
