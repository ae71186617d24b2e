"""What a calibration fits, as one vector in which 1 is a large change in any part.

It holds θ, the sum added to each technology's cost, and then for each offer curve its first markup
and its rise to each further share. So a curve never falls if no rise is below 0.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import block_diag

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.common.names import listing
from tanteo.methods.backtest.robust import Prior
from tanteo.system.borders import is_plant
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW
from tanteo.system.fit import OFFER_SHARES, Fit
from tanteo.system.offers import reference_cost

# A change in a parameter is large if it moves a cost or a markup by this share of the mean price.
_LARGE = 0.2
# Added to the loss, for the square of each part of a curve. A part that no hour tells of is then
# flat. A store's water value takes up nearly all of a shift in its whole curve, so that is held
# more firmly.
_FAINT, _FIRM = 2e-5, 2e-3
_STRAIGHT = 0.01  # and at first, for the square of the difference between a rise and the next


@dataclass(frozen=True)
class Parameters:
    cases: Sequence[Case]
    typical_price: float
    costs: Sequence[str]
    offered: Sequence[str]

    @cached_property
    def names(self) -> list[str]:
        """Of the `values`."""
        markups = [f"offers {name} {share:g}" for name in self.offered for share in OFFER_SHARES]
        return ["theta", *(f"add_cost {name}" for name in self.costs), *markups]

    @cached_property
    def as_values(self) -> Floats:
        """The matrix that turns a vector into θ, added costs and markups."""
        large, size = _LARGE * self.typical_price, len(OFFER_SHARES)
        curves = [np.tri(size) * large / self._reference_cost() for _ in self.offered]
        return np.asarray(
            block_diag(large / self._largest_gw(), *[large] * len(self.costs), *curves)
        )

    @cached_property
    def prior(self) -> Prior:
        lower, pull = [0.0, *[-np.inf] * len(self.costs)], [0.0] * (1 + len(self.costs))
        for name in self.offered:
            is_store = any(case.has_store[case["technology"] == name].any() for case in self.cases)
            lower += [-np.inf, *[0.0] * (len(OFFER_SHARES) - 1)]
            pull += [_FIRM if is_store else _FAINT, *[_FAINT] * (len(OFFER_SHARES) - 1)]
        bends = np.diff(np.eye(len(OFFER_SHARES))[1:], axis=0)
        others, curves = np.zeros([1 + len(self.costs)] * 2), [bends.T @ bends] * len(self.offered)
        return Prior(np.array(lower), np.diag(pull), _STRAIGHT * block_diag(others, *curves))

    @property
    def start(self) -> Floats:
        """Not at θ = 0, where output jumps with the least change in cost and slopes say little."""
        start = np.zeros(len(self.names))
        start[0] = any((~case["price_taker"]).any() for case in self.cases)
        return start

    def split(self, values: Floats) -> tuple[float, Floats, Floats]:
        """θ, the added costs, and the markups by technology and share."""
        _, added, markups = np.split(values, [1, 1 + len(self.costs)])
        return float(values[0]), added, markups.reshape(-1, len(OFFER_SHARES))

    def fit_of(self, case: Case, values: Floats) -> Fit:
        """Without the technologies that this case lacks."""
        theta, added, markups = self.split(values)
        costs = zip(self.costs, added.tolist(), strict=True)
        curves = zip(self.offered, markups.tolist(), strict=True)
        return Fit(
            theta,
            {name: value for name, value in costs if name in case.technologies},
            offers={
                name: dict(zip(OFFER_SHARES, curve, strict=True))
                for name, curve in curves
                if name in case.technologies
            },
        )

    def _largest_gw(self) -> float:
        """The largest firm's output, if it has the share of demand that it has of capacity."""
        outputs = []
        for case in self.cases:
            held = case.shares @ (case.max_mw.mean(axis=1) * is_plant(case))
            share = held[~case["price_taker"]].max(initial=0) / max(held.sum(), 1)
            outputs.append(share * case["demand_mw"].sum(axis=0).mean() / MW_IN_A_GW)
        return max(outputs) or 1.0

    def _reference_cost(self) -> float:
        if not (mean := float(np.mean([reference_cost(case).mean() for case in self.cases]))):
            raise InputError(
                f"The offers of {listing(self.offered)} cannot be fitted. A markup is a share of "
                "the mean variable cost, and no unit has one. Give the units their costs."
            )
        return mean
