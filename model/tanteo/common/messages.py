"""How warnings and refusals reach a terminal."""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NoReturn

from tanteo.common.errors import TanteoError, log

INTERRUPTED = 130  # the exit status that shells give to Ctrl-C
_PATIENCE_S = 1.0


class _Plain(logging.Formatter):
    def __init__(self, label: str) -> None:
        super().__init__()
        self._label = label

    def format(self, record: logging.LogRecord) -> str:
        kind = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        return f"{kind}{self._label}{record.getMessage()}"


@contextmanager
def plain_messages(label: str = "", log_file: Path | None = None) -> Iterator[None]:
    """Each message goes once to standard error, and a refusal or Ctrl-C exits with no traceback."""
    handlers: list[logging.Handler] = [logging.StreamHandler(sys.stderr)]
    if log_file:
        handlers.append(logging.FileHandler(log_file, "w", "utf-8"))
    said: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        was_said = record.getMessage() in said
        said.add(record.getMessage())
        return not was_said

    before = log.level, log.propagate, log.handlers, log.filters
    log.setLevel(logging.INFO)
    log.propagate, log.handlers, log.filters = False, handlers, [is_new]
    for handler in handlers:
        handler.setFormatter(_Plain(f"{label}: " if label else ""))
    try:
        yield
    except TanteoError as error:
        log.error(str(error))
        raise SystemExit(1) from None
    except KeyboardInterrupt:
        log.error("Interrupted.")
        _exit_interrupted()
    finally:
        log.setLevel(before[0])
        log.propagate, log.handlers, log.filters = before[1:]
        for handler in handlers:
            handler.close()


def _exit_interrupted() -> NoReturn:
    """Python waits for its threads at exit, and a solver can be slow to see that it should stop."""
    deadline = time.monotonic() + _PATIENCE_S
    solvers = [thread for thread in threading.enumerate() if thread.name.startswith("tanteo")]
    with suppress(KeyboardInterrupt):
        for thread in solvers:
            thread.join(max(deadline - time.monotonic(), 0))
    if any(thread.is_alive() for thread in solvers):
        os._exit(INTERRUPTED)
    raise SystemExit(INTERRUPTED) from None


@contextmanager
def quietly() -> Iterator[None]:
    """For a trial read, whose warnings the real one will give."""
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)
