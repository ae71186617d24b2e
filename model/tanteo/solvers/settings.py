"""What a user may say about solving."""

import math
from dataclasses import dataclass
from typing import Literal, get_args

from tanteo.common.errors import InputError
from tanteo.common.names import suggestion

SolverName = Literal["auto", "open", "gurobi"]


@dataclass(frozen=True)
class SolverSettings:
    """`open` is HiGHS and Clarabel, and `auto` takes Gurobi only under a full licence.

    The gap and the time limit are each for one whole model, with all its periods.
    """

    name: SolverName = "auto"
    gap: float = 1e-6
    time_limit_s: float = 600.0
    threads: int = 1

    def __post_init__(self) -> None:
        if self.name not in (names := get_args(SolverName)):
            raise InputError(f"There is no solver '{self.name}'. {suggestion(self.name, names)}")
        if not 0 <= self.gap < 1:
            raise InputError(f"The gap is {self.gap:g}; expected 0 or more, and below 1.")
        if math.isnan(self.time_limit_s) or self.time_limit_s <= 0:
            raise InputError(f"The time limit is {self.time_limit_s:g}; expected seconds above 0.")
        if self.threads < 1:
            raise InputError(f"threads is {self.threads}; expected 1 or more.")
