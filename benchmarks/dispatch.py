"""The dispatch of a year beside PyPSA, each on one thread, and the dispatch of ten years."""

import json
import sys
from pathlib import Path

import numpy as np

import tanteo
from benchmarks.measure import BIN, ONE_THREAD, Measured, measure, show
from benchmarks.year import more_years
from tanteo.system import water
from tanteo.system.costs import variable_cost
from tanteo.system.dispatching import without_states, without_transitions
from tanteo.system.dynamics import forced_states

FURTHER = """
import json, statistics, sys, time, tanteo
case, seconds = tanteo.read_case(sys.argv[1]), []
for theta in (1, 2, 3, 4):
    began = time.perf_counter()
    tanteo.dispatch(case, theta)
    seconds.append(time.perf_counter() - began)
print(json.dumps(statistics.median(seconds[1:])))
"""


def _whole_command(case: Path) -> Measured:
    return measure(*ONE_THREAD, BIN / "tanteo", "dispatch", case, "--json")


def _for_the_peer(year: Path, file: Path) -> Path:
    """For one bus, steps of an hour, and hydro with budgets. The optima must agree."""
    case, no_load = without_states(without_transitions(tanteo.read_case(year)))
    on = forced_states(case)[0]
    given = ("unit", "kind", "capacity_mw", "pump_mw", "storage_mwh", "efficiency")
    np.savez(
        file,
        allow_pickle=False,
        **{name: np.array(case[name].tolist()) for name in (*given, "initial_mwh", "final_mwh")},
        demand_mw=case["demand_mw"][0],
        min_mw=case.min_mw * on,
        max_mw=case.max_mw,
        cost=variable_cost(case) + no_load,
        always_paid=(case["no_load_cost"] @ on).sum(),
        span=water.spans(case),
        water_mwh=water.span_inflow(case),
    )
    return file


def _described(run: Measured) -> str:
    return f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB"


def beside_pypsa(years: list[Path], scratch: Path) -> None:
    _whole_command(years[0])  # so that Numba has compiled
    rows = []
    for year in years:
        arrays = _for_the_peer(year, scratch / "year.npz")
        peer = measure(*ONE_THREAD, sys.executable, "-m", "benchmarks.pypsa_dispatch", arrays)
        ours = _whole_command(year)
        objective = json.loads(ours.output)["objective"]
        if abs(objective / peer.json - 1) > 1e-7:
            sys.exit(f"The optima of {year} differ: {objective} against PyPSA's {peer.json}.")
        further = measure(*ONE_THREAD, sys.executable, "-c", FURTHER, year).json
        rows.append(
            [
                *(f"{year.parent.name} {year.name}", f"{objective:,.0f}"),
                *(_described(peer), _described(ours), f"{peer.seconds / ours.seconds:.1f}×"),
                f"{ours.megabytes / peer.megabytes:.2f}",
                f"{further:.2f} s, {peer.seconds / further:.0f}×",
            ]
        )
    headings = ["Year", "Optimum", "PyPSA", "tanteo", "Faster", "Share of its memory"]
    show("The dispatch beside PyPSA", [*headings, "A further solve"], rows)


def ten_years(year: Path, scratch: Path) -> None:
    one, ten = map(_whole_command, (year, more_years(year, 10, scratch / "decade")))
    ratios = f"{ten.seconds / one.seconds:.1f}", f"{ten.megabytes / one.megabytes:.1f}"
    headings = ["One year", "Ten years", "Times the seconds", "Times the memory"]
    show("The dispatch of ten years", headings, [[_described(one), _described(ten), *ratios]])
