"""Real years: the time to back-test and to calibrate, and the fit on each year left out of it."""

import os
from collections.abc import Sequence
from pathlib import Path

from benchmarks.measure import BIN, Measured, measure, show

_COSTS = ("--cost", "coal", "--cost", "gas")


def _tanteo(*arguments: object) -> Measured:
    return measure(BIN / "tanteo", *arguments, "--levels", 6, "--solver", "open", "--json")


def run(years: Sequence[Path], scratch: Path) -> None:
    fit = scratch / "fit.yaml"
    fitting = _tanteo("calibrate", *years, *_COSTS, "--output", fit)
    test = _tanteo("backtest", years[-1], "--fit", fit)
    works = {
        "`backtest` of a year, with a fit": test,
        f"`calibrate` on {len(years)} years": fitting,
    }
    rows = [
        [name, f"{own.seconds:.1f}", f"{own.seconds / test.seconds:.1f}×", f"{own.megabytes:.0f}"]
        for name, own in works.items()
    ]
    show("Whole commands, on one thread", ["Work", "Seconds", "Ratio", "Peak MB"], rows)
    estimates = {"theta": fitting.json["theta"]}
    estimates |= {f"add_cost {name}": own for name, own in fitting.json["add_cost"].items()}
    rows = [
        [
            name,
            f"{own:.2f}",
            "{:.2f} to {:.2f}".format(*(fitting.json[end][name] for end in ("low", "high"))),
        ]
        for name, own in estimates.items()
    ]
    show("The fit on all of them", ["Parameter", "Estimate", "95% interval"], rows)
    headings = ["Year left out", "θ, coal, gas", "Error: fit", "no fit", "best by level"]
    headings += ["By month: fit", "no fit", "Coal in TWh: fit, no fit, observed"]
    show("Each year, with a fit on the others", headings, [_left_out(y, years, fit) for y in years])


def _left_out(year: Path, years: Sequence[Path], fit: Path) -> list[str]:
    others, threads = (own for own in years if own != year), ("--threads", os.cpu_count())
    found = _tanteo("calibrate", *others, *_COSTS, "--output", fit, *threads).json
    test = _tanteo("backtest", year, "--fit", fit, *threads).json
    plain = test["baseline"]
    errors = test["mae"], plain["mae"], test["best_level_mae"]
    coal = test["energy_mwh"], plain["energy_mwh"], test["observed_energy_mwh"]
    return [
        year.name,
        ", ".join(f"{own:z.1f}" for own in (found["theta"], *found["add_cost"].values())),
        *(f"{own:.2f}" for own in (*errors, test["mae_by_period"], plain["mae_by_period"])),
        ", ".join(f"{own['coal'] / 1e6:.0f}" for own in coal),
    ]
