"""Keeps a second run away from the output of one that is at work.

The lock is the system's, on a hidden file beside the output, so it ends however its holder does.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import IO, ParamSpec, TypeVar

from tanteo.common.errors import InputError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def lock(file: IO[str], waits: bool = False) -> None:
    """Raises BlockingIOError if another holds it, and ImportError on Windows."""
    import fcntl

    fcntl.flock(file, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))


@contextmanager
def holding(output: Path) -> Iterator[None]:
    marker = output.absolute().parent / f".{output.name}.lock"
    with ExitStack() as held:
        try:
            marker.parent.mkdir(parents=True, exist_ok=True)
            while True:
                lock(file := held.enter_context(marker.open("a")))
                if os.fstat(file.fileno()).st_nlink:  # or its last holder has just removed it
                    break
            held.callback(_remove, marker)
        except BlockingIOError:
            raise InputError(
                f"Another run is writing {output}. Wait for it, or give another output."
            ) from None
        except (ImportError, OSError):
            pass  # where files cannot be locked the run goes on; where not written, it says so
        yield


def _remove(marker: Path) -> None:
    with suppress(OSError):
        marker.unlink()


def holding_its_output(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """For a function that takes a path as the keyword `output`."""

    @wraps(work)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        if not isinstance(output := keywords.get("output"), str | os.PathLike):
            return work(*arguments, **keywords)
        with holding(Path(output)):
            return work(*arguments, **keywords)

    return run
