"""A conjecture, added costs and offers, as calibration finds them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from tanteo.system.case import Case
from tanteo.system.offers import Curves
from tanteo.system.reduced_case import with_its_hours
from tanteo.system.scaling import with_added_cost, with_fitted_offers

OFFER_SHARES = (0.0, 0.125, 0.25, 0.5, 1.0)  # where calibration fits a markup


@dataclass(frozen=True)
class Fit:
    theta: float | Mapping[str, float] = 0.0  # money/MWh per GW
    add_cost: Mapping[str, float] = field(default_factory=dict)  # money/MWh, by technology
    source: str = "The fit"
    model: str | None = None  # relaxed or dispatch, where it says which it was made on
    offers: Curves = field(default_factory=dict)

    def costs_on(self, case: Case) -> Case:
        """With the added costs and the offers."""

        def fitted(part: Case) -> Case:
            part = with_added_cost(part, self.add_cost, f"{self.source}, add_cost")
            return with_fitted_offers(part, self.offers, f"{self.source}, offers")

        return with_its_hours(case, fitted)
