"""Pricing a PyPSA network, against PyPSA's own optimisation. Both are whole processes."""

import sys
from pathlib import Path
from statistics import median

from benchmarks.measure import BIN, ONE_THREAD, REPOSITORY, Measured, measure, show

_TURNS = 7


def run(path: Path) -> None:
    script = REPOSITORY / "benchmarks/pypsa_optimum.py"
    price = BIN / "tanteo", "price", path, "--solver", "open", "--threads", 1, "--json"
    commands = {
        "PyPSA: load and optimise": (sys.executable, script, path),
        "`tanteo price`, with its five rules": price,
        "`tanteo price --rule restricted`": (*price, "--rule", "restricted"),
    }
    # They take turns, and the first turn only fills the caches.
    turns = [[measure(*ONE_THREAD, *own) for own in commands.values()] for _ in range(1 + _TURNS)]
    theirs, *ours = (own.json for own in turns.pop(0))
    if any(abs(own["cost"] - theirs) > 1e-6 * abs(theirs) for own in ours):
        sys.exit(f"{path.name}: the cost is {ours[0]['cost']}, and PyPSA has {theirs}.")
    peer = median(turn[0].seconds for turn in turns)
    rows = [[name, *_figures([t[at] for t in turns], peer)] for at, name in enumerate(commands)]
    show(path.name, ["Work", "Median seconds", "Range", "Over PyPSA's", "MB"], rows)


def _figures(runs: list[Measured], peer_seconds: float) -> list[str]:
    seconds = sorted(own.seconds for own in runs)
    return [
        f"{median(seconds):.1f}",
        f"{seconds[0]:.1f} to {seconds[-1]:.1f}",
        f"{median(seconds) / peer_seconds:.2f}",
        f"{max(own.megabytes for own in runs):,.0f}",
    ]
