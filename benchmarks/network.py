"""Pricing a PyPSA network, against PyPSA's own optimisation. Both are whole processes."""

import sys
from pathlib import Path
from statistics import median

from benchmarks.measure import BIN, REPOSITORY, Measured, measure, show

_TURNS = 5


def run(path: Path) -> None:
    price = BIN / "tanteo", "price", path, "--solver", "open", "--threads", 1, "--json"
    commands = {
        "PyPSA: load and optimise": (
            sys.executable,
            REPOSITORY / "benchmarks/pypsa_optimum.py",
            path,
        ),
        "`tanteo price --rule restricted`": (*price, "--rule", "restricted"),
    }
    # They take turns, and the first turn only fills the caches.
    turns = [[measure(*command) for command in commands.values()] for _ in range(1 + _TURNS)][1:]
    theirs, ours = turns[0][0].json, turns[0][1].json["cost"]
    if abs(ours - theirs) > 1e-6 * abs(theirs):
        sys.exit(f"{path.name}: the cost is {ours}, and PyPSA has {theirs}.")
    runs = dict(zip(commands, map(list, zip(*turns, strict=True)), strict=True))
    runs["`tanteo price`, all five rules, once"] = [measure(*price)]
    peer = median(turn[0].seconds for turn in turns)
    headings = ["Work", "Seconds", "Range", "Over PyPSA's", "MB"]
    show(path.name, headings, [[name, *_figures(own, peer)] for name, own in runs.items()])


def _figures(runs: list[Measured], peer_seconds: float) -> list[str]:
    seconds = sorted(own.seconds for own in runs)
    return [
        f"{median(seconds):.1f}",
        f"{seconds[0]:.1f} to {seconds[-1]:.1f}",
        f"{median(seconds) / peer_seconds:.2f}",
        f"{max(own.megabytes for own in runs):,.0f}",
    ]
