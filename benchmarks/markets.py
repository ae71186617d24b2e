"""A real day under every rule, rolled, and on an exchange; and a day of bids."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.measure import BIN, Measured, measure, show
from tanteo.results.rule_names import REAL_TIME_MODELS, RULES

HOURS, PATHS, GAP, VOLL = 24, 100, 0.01, 5000
STEPS_AN_HOUR, STEP_LIMIT_S = 12, 300


def first_hours(day: Path, cut: Path) -> list[float]:
    """Writes a pglib-uc file cut to a day, and returns its demand."""
    data = json.loads(day.read_text(encoding="utf-8"))
    steps, data["time_periods"] = data["time_periods"], HOURS
    for series in (data, *data["renewable_generators"].values()):
        series |= {
            k: v[:HOURS] for k, v in series.items() if isinstance(v, list) and len(v) == steps
        }
    cut.write_text(json.dumps(data), encoding="utf-8")
    return list(data["demand"])


def wandering(*shape: int) -> Any:
    """Errors with a standard deviation of 1, each keeping four fifths of the one before."""
    errors = np.random.default_rng(0).normal(size=shape)
    for step in range(1, shape[0]):
        errors[step] = 0.8 * errors[step - 1] + 0.6 * errors[step]
    return errors


def _row(work: str, done: Measured) -> list[str]:
    return [work, f"{done.seconds:.1f}", f"{done.megabytes:,.0f}", f"{done.json['gap']:.1e}"]


def run_without_a_gap(days: list[Path]) -> None:
    rows = []
    for day in days:
        done = measure(BIN / "tanteo", "price", day, "--rule=restricted", "--solver=open", "--json")
        rows.append([*_row(day.stem, done), f"{done.cpu_seconds:.0f}"])
    show("A commitment with no gap given", ["Day", "Seconds", "MB", "Gap", "CPU seconds"], rows)


def run_five_minutes(day: Path, scratch: Path) -> None:
    """Actual demand runs straight between the forecast's hours, with an error of 0.5%."""
    forecast = first_hours(day, scratch / "day.json")
    steps = np.arange(1, HOURS * STEPS_AN_HOUR + 1)
    demand = np.interp(steps / STEPS_AN_HOUR, np.arange(1, HOURS + 1), forecast)
    demand *= 1 + 0.005 * wandering(steps.size)
    actual = pd.DataFrame({"time": steps, "hours": 1 / STEPS_AN_HOUR, "demand_mw": demand})
    actual.to_csv(scratch / "minutes.csv", index=False)
    rolling = ["--model", "conditional-dual", "--window", STEPS_AN_HOUR, "--actual", "minutes.csv"]
    solving = ["--voll", VOLL, "--solver", "open", "--gap", GAP, "--time-limit", STEP_LIMIT_S]
    done = measure(BIN / "tanteo", "roll", "day.json", *rolling, *solving, "--json", cwd=scratch)
    row = [
        *_row(f"`roll`: conditional-dual, window {STEPS_AN_HOUR}", done),
        f"{done.cpu_seconds:.0f}",
    ]
    headings = ["Work", "Seconds", "MB", "Widest gap", "CPU seconds"]
    show(f"{steps.size} steps of {day.stem}", headings, [row])


def run(day: Path, scratch: Path) -> None:
    def tanteo(*arguments: object) -> Measured:
        return measure(BIN / "tanteo", *arguments, "--json", cwd=scratch)

    demand = first_hours(day, scratch / "day.json") * (1 + 0.02 * wandering(HOURS))
    actual = pd.DataFrame({"time": range(1, HOURS + 1), "demand_mw": demand})
    actual.to_csv(scratch / "actual.csv", index=False)
    shape = 50 - 10 * np.cos(np.arange(HOURS) / HOURS * 2 * np.pi)
    paths = pd.DataFrame(shape + 8 * wandering(HOURS, PATHS).T, columns=range(1, HOURS + 1))
    paths.assign(probability=1).to_csv(scratch / "paths.csv", index=False)

    solving = ["--solver", "open", "--gap", GAP, "--threads", 2]
    every_rule = [f"--rule={rule}" for rule in RULES]
    rows = [_row("`price`: the whole file, all rules", tanteo("price", day, *every_rule, *solving))]
    for model in REAL_TIME_MODELS:
        rolling = ["--model", model, "--actual", "actual.csv", "--voll", VOLL]
        rows.append(_row(f"`roll`: {model}", tanteo("roll", "day.json", *rolling, *solving)))
    rows.append(_row("`exchange`", tanteo("exchange", "day.json", *solving)))
    unit = ["--variable-cost", 50, "--fixed-cost", 3000, "--capacity", 100]
    rows.append(_row(f"`bid`: {PATHS} paths", tanteo("bid", "paths.csv", *unit)))
    show(f"{HOURS} hours of {day.stem}", ["Work", "Seconds", "MB", "Widest gap"], rows)
