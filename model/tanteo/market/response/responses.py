"""What units would do alone, and what they are free to do."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.system.case import Case
from tanteo.system.dynamics import forced_states


class Earnings(NamedTuple):
    """What units earn at some prices, before their costs. All but the last are by unit."""

    output: Floats  # by step, for each MWh
    pump: Floats  # the same, for each that it takes
    on: Floats  # by step, for each hour
    start: Floats  # by stage, for the starts into it
    reserve: Floats  # by step

    @classmethod
    def at(cls, case: Case, price: Floats, reserve_price: Floats) -> "Earnings":
        """With no limit to pay for."""
        no_start = np.zeros((len(price), case.timeline.stages))
        return cls(price, -price, np.zeros(price.shape), no_start, reserve_price)

    def only(self, units: Array) -> "Earnings":
        return Earnings._make([*(part[units] for part in self[:-1]), self.reserve])


@dataclass(frozen=True)
class Responses:
    """By unit, and but for `profit` by step too. A unit with no schedule has a profit of −∞."""

    profit: Floats
    on: Floats
    output_mw: Floats  # net of pumping
    pump_mw: Floats
    reserve_mw: Floats

    @classmethod
    def idle(cls, units: int, steps: int) -> "Responses":
        return cls(np.zeros(units), *np.zeros((4, units, steps)))

    def put(self, units: Array, responses: "Responses") -> None:
        for mine, theirs in zip(vars(self).values(), vars(responses).values(), strict=True):
            mine[units] = theirs


@dataclass(frozen=True)
class Leeway:
    """By unit and step of a chronology. Real-time pricing narrows what the case allows."""

    least: Floats  # output when on
    most: Floats  # output plus reserve
    is_forced: Flags
    may_start: Flags
    ramps_apply: Flags  # from the step before, to a unit that is on in both

    @classmethod
    def of(cls, case: Case) -> "Leeway":
        is_on, is_off = forced_states(case)
        is_forced, always = is_on | (case["must_take_mw"] > 0), np.ones(is_on.shape, bool)
        return cls(case.min_mw.copy(), case.max_mw.copy(), is_forced, ~is_off, always)

    def only(self, units: Array) -> "Leeway":
        return Leeway(*(np.ascontiguousarray(part[units]) for part in vars(self).values()))
