"""Reading takes time and memory in proportion to the input."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.larger import more_periods, more_units
from benchmarks.measure import SPAIN, measure, show

# Starting Python is left out, since it would hide any growth.
_READ = """
import json, sys, time, tracemalloc, tanteo
read = getattr(tanteo, sys.argv[1])
read(sys.argv[2])
began = time.perf_counter()
read(sys.argv[2])
seconds = time.perf_counter() - began
tracemalloc.start()
read(sys.argv[2])
print(json.dumps([seconds, tracemalloc.get_traced_memory()[1] / 1e6]))
"""


def _quarter_hours(years: int, path: Path) -> Path:
    times = pd.date_range("2014", str(2014 + years), freq="15min", tz="Europe/Madrid")[:-1]
    load = np.random.default_rng(0).uniform(2e4, 4e4, len(times)).round(1)
    pd.DataFrame({"time": times, "demand_mw": load}).to_csv(path, index=False)
    return path


def run(scratch: Path) -> None:
    groups = {
        "read_case": {
            "The Spanish case": SPAIN,
            "Ten times the units": more_units(10, scratch / "units"),
            "Ten times the periods": more_periods(10, scratch / "periods"),
        },
        "load_levels": {
            "A year of quarter-hours": _quarter_hours(1, scratch / "one.csv"),
            "Ten years of quarter-hours": _quarter_hours(10, scratch / "ten.csv"),
        },
    }
    rows = []
    for function, inputs in groups.items():
        found = [measure(sys.executable, "-c", _READ, function, at).json for at in inputs.values()]
        for name, (seconds, peak) in zip(inputs, found, strict=True):
            time, memory = f"{seconds / found[0][0]:.1f}×", f"{peak / found[0][1]:.1f}×"
            rows.append([name, f"{seconds:.2f}", time, f"{peak:.1f}", memory])
    show("Reading", ["Input", "Seconds", "Ratio", "MB allocated", "Ratio"], rows)
