"""Refuses a network that is past a size limit, before PyPSA loads it."""

import csv
from contextlib import suppress
from itertools import islice
from pathlib import Path

from tanteo.inputs import size_limits
from tanteo.inputs.counting import require_case_size

# The table of a case that each part of a network counts towards.
_TABLES = {
    "demand": ("snapshots",),
    "units": ("generators", "storage_units", "stores"),
    "lines": ("lines", "transformers", "links"),
}


def require_network_size(path: Path) -> None:
    counts = {table: sum(_length(path, part) for part in parts) for table, parts in _TABLES.items()}
    size_limits.require(counts["demand"], size_limits.STEPS, "snapshots", path.name)
    size_limits.require(_length(path, "buses"), size_limits.BUSES, "buses", path.name)
    require_case_size(counts)


def _length(path: Path, part: str) -> int:
    """0 where a file is missing or damaged, which loading explains."""
    with suppress(OSError, UnicodeError, csv.Error, KeyError):
        if path.is_dir():
            with (path / f"{part}.csv").open(encoding="utf-8", newline="") as text:
                return sum(
                    1 for _ in islice(filter(any, csv.reader(text)), 1, size_limits.STEPS + 2)
                )
        import netCDF4

        with netCDF4.Dataset(path.resolve()) as file:
            return len(file.dimensions[part if part == "snapshots" else f"{part}_i"])
    return 0
