"""A conjecture and added costs, as calibration finds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tanteo.system.case import Case
from tanteo.system.scaling import with_added_cost


@dataclass(frozen=True)
class Fit:
    theta: float | Mapping[str, float] = 0.0  # money/MWh per GW
    add_cost: Mapping[str, float] = field(default_factory=dict)  # money/MWh, by technology
    source: str = "The fit"

    def costs_on(self, case: Case) -> Case:
        return with_added_cost(case, self.add_cost, f"{self.source}, add_cost")
