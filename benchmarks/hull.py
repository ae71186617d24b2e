"""The exact convex hull, against Egret's approximate one."""

import sys
from pathlib import Path

from benchmarks.measure import BIN, REPOSITORY, measure, show


def run(days: list[Path], peer_python: Path) -> None:
    rule = ["--rule", "convex-hull", "--prices-only", "--solver", "open", "--json"]
    measure(BIN / "tanteo", "price", days[0], *rule)  # so that Numba has compiled
    rows = []
    for day in days:
        ours = measure(BIN / "tanteo", "price", day, *rule)
        peer = measure(peer_python, REPOSITORY / "benchmarks/egret_relaxation.py", day)
        hull, (relaxation, solving) = ours.json["rules"]["convex-hull"], peer.json
        above = hull["upper_bound"] / relaxation - 1
        # No relaxation can be above the hull, and a tight one is close below it.
        if hull["gap"] > 1e-6 or not -1e-7 <= above <= 1e-2:
            sys.exit(f"{day.name}: the hull is {hull['upper_bound']}, and Egret has {relaxation}.")
        rows.append(
            [
                day.stem,
                f"{ours.seconds:.1f} s, {ours.megabytes:,.0f} MB",
                f"{solving:.1f} s, {peer.megabytes:,.0f} MB",
                f"{solving / ours.seconds:.1f}×",
                f"{hull['gap']:.0e}",
                f"{above:.0e}",
            ]
        )
    headings = ["Day", "tanteo, whole command", "Egret, build and solve", "Faster", "Gap"]
    show("The exact hull", [*headings, "Hull above Egret's value"], rows)
