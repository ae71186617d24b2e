"""How warnings and refusals reach a terminal."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tanteo.common.errors import TanteoError, log


class _Plain(logging.Formatter):
    def __init__(self, label: str) -> None:
        super().__init__()
        self._label = label

    def format(self, record: logging.LogRecord) -> str:
        kind = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        return f"{kind}{self._label}{record.getMessage()}"


@contextmanager
def plain_messages(label: str = "", log_file: Path | None = None) -> Iterator[None]:
    """Each message goes once to standard error, and a refusal exits with no traceback."""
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
    finally:
        log.setLevel(before[0])
        log.propagate, log.handlers, log.filters = before[1:]
        for handler in handlers:
            handler.close()


@contextmanager
def quietly() -> Iterator[None]:
    """For a trial read, whose warnings the real one will give."""
    level = log.level
    log.setLevel(logging.ERROR)
    try:
        yield
    finally:
        log.setLevel(level)
