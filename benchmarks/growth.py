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


def default_study() -> dict[str, Any]:
    study: dict[str, Any] = yaml.safe_load((REPOSITORY / "config/config.yaml").read_bytes())
    return study | {"case": str(SPAIN), "solver": study["solver"] | {"name": "open"}}


def run(scratch: Path, sizes: list[str]) -> None:
    default = default_study()
    changed = [("The default study", {}), *(_changes(size, default, scratch) for size in sizes)]
    time_studies({name: default | changes for name, changes in changed}, scratch)


def time_studies(studies: dict[str, dict[str, Any]], scratch: Path) -> None:
    """Each configuration through Snakemake, beside the first."""
    rows, first = [], 0.0
    for at, (name, config) in enumerate(studies.items()):
        (folder := scratch / f"study{at}").mkdir(parents=True)
        (folder / "c.yaml").write_text(yaml.safe_dump(config, sort_keys=False))
        arguments = ["--snakefile", REPOSITORY / "Snakefile", "--configfile", "c.yaml"]
        done = measure(BIN / "snakemake", *arguments, "--cores", 2, cwd=folder)
        gap = pd.read_csv(folder / "results" / config["study"] / "comparison.csv")["gap"].max()
        first = first or done.seconds
        ratio, memory = f"{done.seconds / first:.1f}×", f"{done.megabytes:,.0f}"
        rows.append([name, f"{done.seconds:.0f}", ratio, memory, f"{gap:.0e}"])
    show(
        "Studies, on two cores",
        ["Study", "Seconds", "Ratio", "MB, largest job", "Widest gap"],
        rows,
    )
