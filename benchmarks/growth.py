"""The default study through Snakemake, and how its time and memory grow."""

from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmarks.larger import more_periods, more_units
from benchmarks.measure import BIN, REPOSITORY, SPAIN, measure, show

SIZES = ("no-rules", "periods", "scenarios", "units")
LARGE_GAP = 5e-5


def _changes(size: str, default: dict[str, Any], scratch: Path) -> tuple[str, dict[str, Any]]:
    if size == "no-rules":
        return "Without the pricing rules", {"pricing": {}}
    if size == "periods":
        return "Ten times the periods", {"case": str(more_periods(10, scratch / "years"))}
    if size == "units":
        case = str(more_units(10, scratch / "fleet"))
        return "Ten times the units", {"case": case, "solver": {"name": "open", "gap": LARGE_GAP}}
    copies = {f"{name}-{n}": own for name, own in default["scenarios"].items() for n in range(10)}
    return "Ten times the scenarios", {"scenarios": copies}


def run(scratch: Path, sizes: list[str]) -> None:
    default = yaml.safe_load((REPOSITORY / "config/config.yaml").read_text(encoding="utf-8"))
    default |= {"case": str(SPAIN), "solver": default["solver"] | {"name": "open"}}
    studies = [("The default study", {}), *(_changes(size, default, scratch) for size in sizes)]
    rows, first = [], 0.0
    for at, (name, changes) in enumerate(studies):
        (folder := scratch / f"study{at}").mkdir()
        (folder / "c.yaml").write_text(yaml.safe_dump(default | changes, sort_keys=False))
        arguments = ["--snakefile", REPOSITORY / "Snakefile", "--configfile", "c.yaml"]
        done = measure(BIN / "snakemake", *arguments, "--cores", 2, cwd=folder)
        gap = pd.read_csv(folder / "results/spain/comparison.csv")["gap"].max()
        first = first or done.seconds
        ratio, memory = f"{done.seconds / first:.1f}×", f"{done.megabytes:,.0f}"
        rows.append([name, f"{done.seconds:.0f}", ratio, memory, f"{gap:.0e}"])
    show(
        "Studies, on two cores",
        ["Study", "Seconds", "Ratio", "MB, largest job", "Widest gap"],
        rows,
    )
