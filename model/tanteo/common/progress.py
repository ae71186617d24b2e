"""How far a long piece of work has come, and the time left."""

import logging
import re
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tanteo.common.errors import log

_QUIET_S = 20.0  # between lines, where there is no terminal
_SHOWN_AFTER_S = 1.0


def in_words(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def seconds_left_in(line: str) -> float | None:
    """Reads back what `progress` has logged."""
    found = re.search(r"about ([0-9.]+) (s|min|h) left$", line)
    return float(found[1]) * {"s": 1, "min": 60, "h": 3600}[found[2]] if found else None


@contextmanager
def progress(what: str, total: int, done: int = 0) -> Iterator[Callable[..., None]]:
    """Gives a function to call after each of `total` like items, from any thread. An item that
    `was_ready` took no time, and says nothing of the time left.

    A terminal gets one line that is kept up to date, and a log gets a line now and then.
    """
    began = said = time.monotonic()
    count, lock, width = done, threading.Lock(), 0
    is_live = sys.stderr.isatty() and log.isEnabledFor(logging.INFO)

    def advance(was_ready: bool = False) -> None:
        nonlocal count, done, began, said, width
        with lock:
            count, now = count + 1, time.monotonic()
            if was_ready:
                done, began = count, now
                return
            left = (now - began) / (count - done) * (total - count)
            line = f"{what}: {count:,} of {total:,}, about {in_words(left)} left"
            if is_live and now - began > _SHOWN_AFTER_S:
                # The cursor goes back to the start, so that a warning writes over the line.
                width = max(width, len(line))
                print(line.ljust(width), end="\r", file=sys.stderr, flush=True)
            elif now - said > _QUIET_S and count < total:
                said = now
                log.info(line)

    try:
        yield advance
    finally:
        if width:
            print(" " * width, end="\r", file=sys.stderr, flush=True)
