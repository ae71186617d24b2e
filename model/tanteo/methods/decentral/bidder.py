"""The best bids of a price taker with a fixed cost for each run.

Whether a run starts in an hour depends only on that hour's bid and the one before. So expected
profit is a sum over neighbouring pairs of bids, whatever the correlation, and dynamic programming
over the hours finds its maximum exactly.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.inputs.price_paths import PricePaths


@dataclass(frozen=True)
class Bidder:
    paths: PricePaths
    variable_cost: float
    fixed_cost: float
    capacity_mw: float

    @property
    def margins(self) -> Floats:
        """By path and hour: what running earns, before the fixed cost."""
        return (self.paths.price - self.variable_cost) * self.capacity_mw

    def expected_profit(self, bids: Floats) -> float:
        """It runs when the price is at or above its bid. NaN is no bid."""
        runs = self.paths.price >= bids
        starts = runs & ~np.pad(runs, ((0, 0), (1, 0)))[:, :-1]
        profit = (self.margins * runs - self.fixed_cost * starts).sum(axis=1)
        return float(self.paths.probability @ profit)


class BestBids:
    """Every best sequence, lowest bids first. The choices of an hour are its distinct prices in
    rising order, and then no bid."""

    def __init__(self, bidder: Bidder, *, as_if_independent: bool = False) -> None:
        self._is_independent = as_if_independent
        hours = [np.unique(prices, return_inverse=True) for prices in bidder.paths.price.T]
        self._choices = [np.append(prices, np.nan) for prices, _ in hours]
        self._ranks = [ranks for _, ranks in hours]
        self._weight, self._fixed_cost = bidder.paths.probability, bidder.fixed_cost
        earned = bidder.margins.T * self._weight
        self._rounding = 1e-12 * (abs(earned).sum() + self._fixed_cost * len(hours))
        # By hour and choice: the most that this hour and the rest can earn, but for its own start.
        self._ahead = [self._accepted(hour, by_path) for hour, by_path in enumerate(earned)]
        for hour in range(len(hours) - 1, 0, -1):
            self._ahead[hour - 1] += list(self._best_after_each(hour))

    def _accepted(self, hour: int, by_path: Floats) -> Floats:
        """By choice: the sum over the paths whose price it accepts."""
        by_price = np.bincount(self._ranks[hour], by_path, self._choices[hour].size)
        return np.cumsum(by_price[::-1])[::-1].astype(float)

    def _after(self, hour: int, before: int) -> Floats:
        """By choice: `_ahead`, less the fixed cost on the paths that were idle under `before`."""
        was_idle = self._ranks[hour - 1] < before if hour else np.ones(self._weight.size, bool)
        starts = self._weight * (self._weight @ was_idle if self._is_independent else was_idle)
        return self._ahead[hour] - self._fixed_cost * self._accepted(hour, starts)

    def _best_after_each(self, hour: int) -> Iterator[float]:
        """The greatest of `_after` for each choice before. Each leaves a few more paths idle than
        the last, and updating for those alone is far quicker than asking afresh."""
        values, running = self._ahead[hour].copy(), self._accepted(hour, self._weight)
        order = np.argsort(self._ranks[hour - 1], kind="stable")
        yield values.max()
        for idle in np.split(order, np.cumsum(np.bincount(self._ranks[hour - 1]))[:-1]):
            if self._is_independent:
                values -= self._fixed_cost * self._weight[idle].sum() * running
            else:
                for path in idle:
                    values[: self._ranks[hour][path] + 1] -= self._fixed_cost * self._weight[path]
            yield values.max()

    def _best_after(self, chosen: list[int]) -> Ints:
        values = self._after(len(chosen), chosen[-1] if chosen else 0)
        return np.flatnonzero(values >= values.max() - self._rounding)

    def first(self, count: int) -> Floats:
        """Up to so many, by sequence and hour."""
        sequences: list[list[int]] = [[]]
        for _ in self._choices:
            longer = (
                [*sequence, at]
                for sequence in sequences
                for at in self._best_after(sequence)[:count].tolist()
            )
            sequences = list(longer)[:count]
        return np.array(
            [
                [choices[at] for choices, at in zip(self._choices, chosen, strict=True)]
                for chosen in sequences
            ]
        )
