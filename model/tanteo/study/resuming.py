"""Lets the same command carry on a study that was killed."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import IO

_STATE = Path(".snakemake")
_held: list[IO[str]] = []  # the system frees these locks when the process ends, however it ends


def clear_dead_locks() -> None:
    # Where files cannot be locked, Snakemake's own advice to `--unlock` still holds.
    with suppress(ImportError, OSError):
        import fcntl

        _STATE.mkdir(exist_ok=True)
        _held.append(running := (_STATE / "running").open("a+"))
        with suppress(BlockingIOError):
            fcntl.flock(running, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # No other run is alive in this folder, so any lock of Snakemake's is a dead one's.
            shutil.rmtree(_STATE / "locks", ignore_errors=True)
        fcntl.flock(running, fcntl.LOCK_SH)
