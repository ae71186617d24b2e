"""An hourly year: reading and reducing it, its relaxed model, and its study."""

import re
import sys
from pathlib import Path

import pandas as pd

from benchmarks.growth import default_study, time_studies
from benchmarks.measure import BIN, measure, show

_RELAXED = """
import json, sys, time, tanteo
from tanteo.methods.equilibrium.relaxed import solve_relaxed
case = tanteo.read_case(sys.argv[1])
began = time.perf_counter()
solve_relaxed(case, float(sys.argv[2]), tanteo.SolverSettings("open"))
print(json.dumps(time.perf_counter() - began))
"""


def more_years(year: Path, times: int, folder: Path) -> Path:
    """The year's CSV tables, repeated. Their times must start with the year, as in 2018-03."""
    folder.mkdir(parents=True)
    for file in year.glob("*.csv"):
        table = pd.read_csv(file, dtype=str, keep_default_na=False)
        if "time" in table:
            table = pd.concat(_in_later_year(table, later) for later in range(times))
        table.to_csv(folder / file.name, index=False)
    return folder


def _in_later_year(table: pd.DataFrame, later: int) -> pd.DataFrame:
    """With a 29 February only where the calendar has one."""
    first = int(table["time"].iloc[0][:4]) + later
    moved = table[~table["time"].str.contains("-02-29")]
    moved = moved.assign(time=moved["time"].map(lambda time: re.sub(r"^\d{4}", str(first), time)))
    if not pd.Timestamp(first, 1, 1).is_leap_year:
        return moved
    day = moved[moved["time"].str.contains("-02-28")]
    if day.empty:
        return moved
    extra = day.assign(time=day["time"].str.replace("-02-28", "-02-29"))
    return pd.concat([moved.loc[: day.index[-1]], extra, moved.loc[day.index[-1] + 1 :]])


def run(year: Path, scratch: Path, with_studies: bool) -> None:
    cases = {"The year": year, "Ten such years": more_years(year, 10, scratch / "ten-years")}
    rows, first = [], None
    for at, (name, case) in enumerate(cases.items()):
        done = measure(
            BIN / "tanteo", "reduce", case, "--output", scratch / f"levels{at}", "--json"
        )
        first = first or done
        time, memory = done.seconds / first.seconds, done.megabytes / first.megabytes
        figures = f"{done.seconds:.1f}", f"{time:.1f}×", f"{done.megabytes:,.0f}", f"{memory:.1f}×"
        rows.append([name, f"{done.json['hours']:,.0f}", *figures])
    headings = ["Case", "Hours", "Seconds", "Ratio", "Peak MB", "Ratio"]
    show("`tanteo reduce --output`, with Python's start", headings, rows)

    rows = []
    for theta in (0, 2):
        done = measure(sys.executable, "-c", _RELAXED, scratch / "levels0", theta)
        rows.append([str(theta), f"{done.json:.1f}", f"{done.seconds:.1f}"])
    show("The year's relaxed model, audited", ["θ", "Seconds", "With Python's start"], rows)

    if with_studies:
        scenarios = {f"theta-{t}": {"theta": t, "penalties": [0.01, 0.1, 1]} for t in (0, 2)}
        study = {"study": "year", "case": str(year), "levels": 6, "scenarios": scenarios}
        study["solver"] = {"name": "open", "gap": 1e-4}
        studies = {"The default study": default_study(), "The hourly year's study": study}
        time_studies(studies, scratch / "year")
