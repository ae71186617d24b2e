"""When the method has come near enough, and when it will come no nearer."""

from typing import NamedTuple

import numpy as np

ITERATIONS = 250
_ACCEPTABLE = 1e3  # times the exact errors, once there is no more progress
_DIVERGED = 1e9  # an error that no step comes back from
_LAG = 5  # how many times the exact mean product the largest may be
_PATIENCE = 6  # steps without progress, once a point is acceptable


class Errors(NamedTuple):
    """Each is relative. A product is of a column's room and its bound's dual."""

    rows: float
    reduced_costs: float
    mean_product: float
    largest_product: float

    @property
    def has_diverged(self) -> bool:
        return not np.max(self[:3]) < _DIVERGED

    @property
    def size(self) -> float:
        """As a multiple of the exact errors. The mean can hide a column that lags far behind, but
        that alone leaves a point acceptable."""
        *others, lag = np.divide(self, EXACT)
        return float(max(*others, min(lag, _ACCEPTABLE)))

    @property
    def is_acceptable(self) -> bool:
        return self.size <= _ACCEPTABLE


EXACT = Errors(1e-9, 1e-8, 1e-13, _LAG * 1e-13)


class Progress:
    def __init__(self) -> None:
        self._least, self._waited = np.inf, 0

    def is_best(self, errors: Errors) -> bool:
        """Notes a point's errors. The best point is the acceptable one with the least."""
        self._waited = self._waited + 1 if errors.size > 0.9 * self._least else 0
        if is_best := errors.is_acceptable and errors.size < self._least:
            self._least = errors.size
        return is_best

    @property
    def is_over(self) -> bool:
        return self._least <= 1 or self._waited > _PATIENCE
