"""A conjecture and added costs, as calibration finds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tanteo.system.case import Case
from tanteo.system.reduced_case import with_its_hours
from tanteo.system.scaling import with_added_cost


@dataclass(frozen=True)
class Fit:
    theta: float | Mapping[str, float] = 0.0  # money/MWh per GW
    add_cost: Mapping[str, float] = field(default_factory=dict)  # money/MWh, by technology
    source: str = "The fit"
    model: str | None = None  # relaxed or dispatch, where it says which it was made on

    def costs_on(self, case: Case) -> Case:
        key = f"{self.source}, add_cost"
        return with_its_hours(case, lambda part: with_added_cost(part, self.add_cost, key))
