"""Trees of scenarios: the whole command, beside the same relaxed model handed whole to Clarabel."""

import json
import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import BIN, REPOSITORY, measure, show

CASE = REPOSITORY / "config/examples/wet-and-dry"
# The months in which each path branches three ways: 114, 304 and 970 nodes.
_BRANCHINGS = ((4, 8, 10), (2, 4, 7, 11), (2, 4, 6, 8, 10))
_OUTCOMES = ("dry,0.3,0.6,1.02", "normal,0.4,1,1", "wet,0.3,1.4,0.98")
_HEADINGS = [
    *("Nodes", "Ours, s", "Clarabel's solve, s", "Its process, s", "Faster than its solve"),
    *("Ours, MB", "Clarabel, MB", "Objectives differ by"),
]


def run(scratch: Path) -> None:
    rows = []
    for months in _BRANCHINGS:
        tree = scratch / "tree.csv"
        table = [f"{month},{outcome}" for month in months for outcome in _OUTCOMES]
        tree.write_text("\n".join(["period,outcome,probability,inflows,demand", *table]))
        options = "--tree", tree, "--theta", 1, "--solver", "open", "--json"
        ours = measure(BIN / "tanteo", "stochastic", CASE, *options)
        whole = measure(sys.executable, "-m", "benchmarks.tree", tree)
        seconds, objective = whole.json["seconds"], whole.json["objective"]
        rows.append(
            [
                ours.json["nodes"],
                *(f"{own:,.0f}" for own in (ours.seconds, seconds, whole.seconds)),
                f"{seconds / ours.seconds:.1f}×",
                *(f"{own.megabytes:,.0f}" for own in (ours, whole)),
                f"{abs(objective / ours.json['objective'] - 1):.0e}",
            ]
        )
    show("A tree, on one thread", _HEADINGS, rows)


def _whole_in_clarabel(tree: str) -> dict[str, float]:
    """Only the solve is timed. The model is presolved and scaled for it, and not checked."""
    import clarabel

    from tanteo import read_case
    from tanteo.formulation.firms import Conduct
    from tanteo.inputs.tree import read_tree
    from tanteo.market.nodes import tree_program
    from tanteo.solvers.clarabel import solve_with
    from tanteo.solvers.presolve import presolve
    from tanteo.solvers.program import Request
    from tanteo.system.tree import on_tree

    case = read_case(CASE)
    case = on_tree(case, read_tree(tree, case))
    program = presolve(tree_program(case, Conduct(np.full(case["forward_mw"].shape, 1e-3)))).program
    del case
    settings = clarabel.DefaultSettings()  # whose tolerance is far looser than ours
    settings.verbose, settings.max_threads = False, 1
    began = time.perf_counter()
    x = solve_with(settings, program, Request()).x
    assert x is not None
    return {"seconds": time.perf_counter() - began, "objective": program.objective(x)}


if __name__ == "__main__":
    print(json.dumps(_whole_in_clarabel(sys.argv[1])))
