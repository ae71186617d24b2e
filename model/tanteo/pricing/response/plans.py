"""What units would do alone."""

from dataclasses import dataclass

import numpy as np

from tanteo.arrays import Array, Floats


@dataclass(frozen=True)
class Plans:
    """By unit, and but for `profit` by step too. A unit with no schedule has a profit of −∞."""

    profit: Floats
    on: Floats
    output_mw: Floats  # net of pumping
    pump_mw: Floats
    reserve_mw: Floats

    @classmethod
    def idle(cls, units: int, steps: int) -> "Plans":
        return cls(np.zeros(units), *np.zeros((4, units, steps)))

    def put(self, units: Array, plans: "Plans") -> None:
        for mine, theirs in zip(vars(self).values(), vars(plans).values(), strict=True):
            mine[units] = theirs
