"""Runs a command in a process of its own, and records its time and its peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).parent.parent
SPAIN = REPOSITORY / "config/cases/spain"
BIN = Path(sys.executable).parent
ONE_THREAD = "env", "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "POLARS_MAX_THREADS=1"


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float
    output: str
    cpu_seconds: float

    @property
    def json(self) -> Any:
        return json.loads(self.output.splitlines()[-1])


def measure(*command: object, cwd: Path = REPOSITORY) -> Measured:
    """The memory is that of the largest single process."""
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=errors, cwd=cwd)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - began, status
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{command} failed:\n{errors.read()[-3000:]}")
        per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
        cpu_seconds = usage.ru_utime + usage.ru_stime
        return Measured(seconds, usage.ru_maxrss / per_megabyte, output.read(), cpu_seconds)


def show(title: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    lines = [headings, ["---"] * len(headings), *rows]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n")
    sys.stdout.flush()
