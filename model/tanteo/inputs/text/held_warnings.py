"""Keeps back the warnings of one way to read a file, until it is known to be the right one."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tanteo.common.errors import log


class HeldWarnings:
    def __init__(self) -> None:
        self._records: list[logging.LogRecord] = []

    @contextmanager
    def holding(self) -> Iterator[None]:
        thread = threading.get_ident()

        def hold(record: logging.LogRecord) -> bool:
            if record.thread == thread:
                self._records.append(record)
            return record.thread != thread

        log.filters.insert(0, hold)  # first, so that an inner hold comes before an outer one
        try:
            yield
        finally:
            log.removeFilter(hold)

    def release(self) -> None:
        for record in self._records:
            log.handle(record)
        self._records.clear()
