"""The threads in which the solvers run. None runs in the caller's own, for three reasons.

Python sees Ctrl-C only between its own instructions, so the caller must be free to wait for it.
HiGHS fixes its number of threads for each thread that calls it, and the caller's may have been
fixed, or be about to be, by other code. And what a solver keeps for a thread, such as Gurobi's
environment with its licence, is given back when that thread ends.
"""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import TypeVar

Outcome = TypeVar("Outcome")

_GLANCE_S = 0.1  # a wait with no end cannot be interrupted on every system


class Stop:
    """Asks the solvers at work to give up. Some look at it, and others must be told."""

    def __init__(self) -> None:
        self.is_set = False
        self._listeners: list[Callable[[], None]] = []
        self._lock = threading.Lock()

    def set(self) -> None:
        with self._lock:
            self.is_set = True
            for listener in self._listeners:
                listener()

    @contextmanager
    def telling(self, listener: Callable[[], None]) -> Iterator[None]:
        with self._lock:
            self._listeners.append(listener)
            if self.is_set:
                listener()
        try:
            yield
        finally:
            with self._lock:
                self._listeners.remove(listener)


class Workers:
    def __init__(self, count: int) -> None:
        self.stop = Stop()
        self._pool = ThreadPoolExecutor(count, "tanteo-solver")

    def run(self, solve: Callable[[], Outcome]) -> Outcome:
        if self.stop.is_set:
            raise KeyboardInterrupt
        return self.outcome_of(self._pool.submit(solve))

    def outcome_of(self, future: Future[Outcome]) -> Outcome:
        """After Ctrl-C, every thread that waits here leaves at once, ahead of its solver."""
        try:
            while not self.stop.is_set and not wait([future], _GLANCE_S).done:
                pass
            if self.stop.is_set:
                raise KeyboardInterrupt
            return future.result()
        except KeyboardInterrupt:
            self.stop.set()
            raise

    def close(self, *, is_interrupted: bool) -> None:
        if is_interrupted:
            self.stop.set()
        self._pool.shutdown(wait=not self.stop.is_set, cancel_futures=True)
