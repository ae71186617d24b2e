"""A case on load levels that still has the chronology that it was made from."""

from collections.abc import Callable
from dataclasses import dataclass

from tanteo.system.case import Case


@dataclass(frozen=True, eq=False, repr=False)
class ReducedCase(Case):
    """A change made to the levels alone gives a plain `Case`, since the hours no longer match."""

    chronology: Case

    def with_voll(self, voll: float | None) -> Case:
        return self if voll is None else with_its_hours(self, lambda case: case.with_voll(voll))


def with_its_hours(case: Case, change: Callable[[Case], Case]) -> Case:
    """The changed case. Any chronology that it has is changed alike."""
    if not isinstance(case, ReducedCase):
        return change(case)
    return ReducedCase(change(Case(case.data)).data, change(case.chronology))
