"""The time limit of one model, which all its solves and all its blocks share."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tanteo.common.errors import SolverError

# A search uses all the time that it is given, and what it found must still be made a result.
GRACE_SHARE = 0.1
LEAST_GRACE_S = 5.0
LEAST_TO_FINISH_S = 60.0


class OutOfTimeError(SolverError):
    pass


class Clock:
    """It starts when it is first read, so building a model beforehand takes none of its time."""

    def __init__(self, limit_s: float) -> None:
        self._limit_s = limit_s
        self._began: float | None = None
        self._per_thread = threading.local()

    def restart(self) -> None:
        self._began = None

    def _left_of(self, seconds: float) -> float:
        if self._began is None:
            self._began = time.monotonic()
        return max(self._began + seconds - time.monotonic(), 0.0)

    @property
    def seconds_to_search(self) -> float:
        """What is left for improving an answer or its bound."""
        return self._left_of(self._limit_s)

    @property
    def seconds_to_solve(self) -> float:
        """What is left for any solve at all."""
        left = self._left_of(self._limit_s + max(GRACE_SHARE * self._limit_s, LEAST_GRACE_S))
        return max(left, self._finish_by - time.monotonic())

    @property
    def _finish_by(self) -> float:
        return getattr(self._per_thread, "finish_by", -math.inf)

    @contextmanager
    def finishing(self) -> Iterator[None]:
        """Gives the limit afresh to a convex solve without which an answer would be lost."""
        before = self._finish_by
        self._per_thread.finish_by = time.monotonic() + max(self._limit_s, LEAST_TO_FINISH_S)
        try:
            yield
        finally:
            self._per_thread.finish_by = before

    @contextmanager
    def preparing(self) -> Iterator[None]:
        """Gives back the time of work that is no solve, such as building the next block."""
        began, was_running = time.monotonic(), self._began is not None
        yield
        if was_running and self._began is not None:
            self._began += time.monotonic() - began

    def out_of_time(self, outcome: str, where: str = "") -> OutOfTimeError:
        opening = f"{where}: the" if where else "The"
        return OutOfTimeError(
            f"{opening} time limit of {self._limit_s:g} s passed {outcome}. Allow more time."
        )
