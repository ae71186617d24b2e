"""How a metered file is read, and how its hours are grouped. The defaults are the paper's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from tanteo.common.faults import Faults
from tanteo.common.names import listing, suggestion
from tanteo.inputs.clock.zones import checked_zone

DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun", "holiday")
PERIOD_LENGTHS = ("month", "week", "quarter", "year")
NO_HOLIDAYS = "none"


@dataclass(frozen=True)
class Metering:
    series: str | None = None
    time_zone: str = "Europe/Madrid"
    holidays: str = "ES"
    periods: str | Mapping[str, Sequence[int]] = "month"
    day_types: Mapping[str, Sequence[str]] = field(
        default_factory=lambda: {"working": DAYS[:5], "non-working": DAYS[5:]}
    )
    shares: Mapping[str, float] = field(
        default_factory=lambda: {"peak": 1 / 6, "shoulder": 1 / 2, "off-peak": 1 / 3}
    )
    max_gap_hours: float = 6.0
    day_first: bool | None = None
    decimal: str | None = None

    def __post_init__(self) -> None:
        faults = Faults()
        with faults.collecting():
            checked_zone(self.time_zone)
        if isinstance(self.periods, str):
            if self.periods not in PERIOD_LENGTHS:
                faults.add(
                    f"periods is '{self.periods}'. {suggestion(self.periods, PERIOD_LENGTHS)}"
                )
        elif sorted(month for months in self.periods.values() for month in months) != [
            *range(1, 13)
        ]:
            faults.add("The periods must hold each month from 1 to 12 exactly once.")
        days = sorted(day for days in self.day_types.values() for day in days)
        if days not in (sorted(DAYS), sorted(DAYS[:7])):
            faults.add(
                f"The day types must hold each of {listing(DAYS, 8)} once; holiday is optional."
            )
        total = sum(self.shares.values())
        if not all(share > 0 for share in self.shares.values()) or not abs(total - 1) <= 0.011:
            faults.add(
                f"The levels' shares sum to {total:.6g}; expected shares above 0 that sum to 1."
            )
        if not self.max_gap_hours >= 0:
            faults.add(
                f"The longest gap to fill is {self.max_gap_hours:g}; expected 0 or more hours."
            )
        if self.decimal not in (None, ".", ","):
            faults.add(f"The decimal mark is '{self.decimal}'; expected '.' or ','.")
        faults.raise_if_any()
