"""Which runs of Snakemake are alive in this folder, so that the same command resumes a dead one.

Each run keeps a file locked, and the system frees that lock however the run ends. The next run
takes away a file that is not locked. That tells the dead run's jobs, which may still be at work,
to write nothing.
"""

import atexit
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from secrets import token_hex
from tempfile import TemporaryDirectory

from tanteo.common.locks import lock

_STATE = Path(".snakemake")
_LEFT_LOCKED = _STATE / "tanteo-killed"
_OWN_RUN = "TANTEO_RUN"  # in the environment, which jobs inherit


def begin_run(unlock_options: Sequence[str] = ()) -> None:
    detach_jobs()
    # Where files cannot be locked, Snakemake's own advice to `--unlock` still holds.
    with suppress(ImportError, OSError):
        _STATE.mkdir(exist_ok=True)
        with (_STATE / "tanteo-starting").open("a") as one_at_a_time:
            lock(one_at_a_time, waits=True)
            alive = [run for run in sorted(_STATE.glob("running*")) if not _bury_if_dead(run)]
            if _LEFT_LOCKED.exists() and not alive and _unlock(unlock_options):
                _LEFT_LOCKED.unlink()
            marker = _STATE / f"running-{token_hex(8)}"
            lock(held := marker.open("a"))
            atexit.register(held.close)
            atexit.register(marker.absolute().unlink, missing_ok=True)
            os.environ[_OWN_RUN] = str(marker)


def detach_jobs() -> None:
    """Lets the jobs that start from now on outlive this run."""
    os.environ.pop(_OWN_RUN, None)


def is_orphan() -> bool:
    """Whether this process is a job of a run that is over."""
    return _OWN_RUN in os.environ and not Path(os.environ[_OWN_RUN]).exists()


def _bury_if_dead(run: Path) -> bool:
    try:
        with run.open("r+") as file:
            lock(file)
            run.replace(_LEFT_LOCKED)
    except BlockingIOError:
        return False
    except FileNotFoundError:  # it has just ended
        pass
    return True


def _unlock(options: Sequence[str]) -> bool:
    """`snakemake --unlock`, with an empty workflow, since the locks belong to the folder."""
    with TemporaryDirectory() as folder:
        (empty := Path(folder) / "Snakefile").touch()
        command = [sys.executable, "-m", "snakemake", "--unlock", "--snakefile", str(empty)]
        command += ["--profile", "none", "--workflow-profile", "none", *options]
        return subprocess.run(command, capture_output=True).returncode == 0
