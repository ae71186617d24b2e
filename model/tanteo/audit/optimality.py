"""No unit of a dispatch could earn more in any step, at the result's prices. It needs no solver.

With limits at their prices and water at its value, nothing links a unit's steps. Each is then a
linear programme in three variables, whose best is at one of a few corners. A quadratic cost is
replaced by its tangent at the schedule, which is optimal for the one only if it is for the other.
If no step could do better, and no water of any value is wasted, then by weak duality no other
schedule could.
"""

from typing import NamedTuple

import numpy as np

from tanteo.audit.costs import energy_cost
from tanteo.audit.findings import BY_UNIT, Audit
from tanteo.audit.limits import Charges, stored
from tanteo.audit.parties import seen_prices
from tanteo.audit.unit_bounds import ceiling, floor, most_pumped
from tanteo.audit.water import WaterBalances
from tanteo.common.arrays import Flags, Floats

_CHECK = "equilibrium: best profit alone"


class UnitPrices(NamedTuple):
    """What an hour earns, by unit and step."""

    output: Floats  # for a MW, net of markup, cost and limits
    pump: Floats
    on: Floats
    reserve: Floats  # by step
    typical: float  # the size of a price, by which rounding is judged

    def only(self, units: Flags) -> "UnitPrices":
        return self._replace(output=self.output[units], pump=self.pump[units], on=self.on[units])


def unit_prices(audit: Audit) -> UnitPrices:
    case = audit.case
    seen = seen_prices(audit, case.shares.T @ audit["markup"])
    output = seen - energy_cost(case)
    curved = np.flatnonzero(case["quadratic_cost"])
    output[curved] -= 2 * case["quadratic_cost"][curved, None] * audit["output_mw"][curved]
    on = np.broadcast_to(-case["no_load_cost"][:, None], seen.shape)
    if case.size("limit"):
        charges = Charges.at(case, stored(audit, "limit_price"))
        output -= charges.output / case.timeline.hours
        on = on - charges.on / case.timeline.hours
    typical = 1 + abs(audit["price"]).mean() + abs(audit["reserve_price"]).mean()
    return UnitPrices(output, -seen, on, audit["reserve_price"], typical)


def check_units_optimal(audit: Audit, prices: UnitPrices, least_on: Flags, most_on: Flags) -> None:
    """A unit at a time, whose arrays stay in the processor's cache."""
    case, forgone = audit.case, np.zeros(most_on.shape)
    schedule = [audit[name] for name in ("on", "output_mw", "reserve_mw")]
    for unit in np.flatnonzero(~case.has_store):
        forgone[unit] = _forgone(
            audit,
            unit,
            prices,
            (least_on[unit] * 1.0, most_on[unit] * 1.0),
            *(x[unit] for x in schedule),
        )
    audit.at_most(_CHECK, forgone, 0, BY_UNIT, prices.typical * case["capacity_mw"][:, None])


def _forgone(
    audit: Audit, unit: int, prices: UnitPrices, states: tuple[Floats, Floats], *schedule: Floats
) -> Floats:
    """By step: how much more an hour could earn."""
    case = audit.case
    low, high = (
        case[name][unit] * case["availability"][unit] for name in ("min_mw", "capacity_mw")
    )
    must_take, most_reserve = case["must_take_mw"][unit], case["max_reserve_mw"][unit]
    has_block = case["block_mw"][unit] > 0
    sizes, costs = case["block_mw"][unit, has_block], case["block_cost"][unit, has_block]
    is_paid_reserve = most_reserve > 0 and prices.reserve.any()
    paid_for_reserve = prices.reserve > 0

    def profit(on: Floats, output: Floats, reserve: Floats | float) -> Floats:
        earned = prices.output[unit] * output + prices.on[unit] * on + prices.reserve * reserve
        for size, cost, below in zip(sizes, costs, sizes.cumsum() - sizes, strict=True):
            earned -= cost * (output - below * on).clip(0, size * on)
        return np.asarray(earned)

    # Profit bends where output is `slope * on + offset`, and the corners are where those cross.
    slopes = [low, high, *sizes.cumsum()[:-1]]
    crossings = []
    if is_capped := is_paid_reserve and most_reserve < case["capacity_mw"][unit]:
        crossings += [(most_reserve, high - slope) for slope in slopes]
        crossings += [(must_take + most_reserve, high)]
    if must_take.any():
        crossings += [(must_take, slope) for slope in slopes]
        states = np.maximum(states[0], must_take / np.where(high > 0, high, np.inf)), states[1]
    corners = [np.clip(mw / np.where(slope > 0, slope, np.inf), *states) for mw, slope in crossings]
    best = np.full(high.shape, -np.inf)
    for on in (*states, *corners):
        least, most = np.maximum(low * on, must_take), high * on
        bends = [slope * on for slope in slopes[2:]] + [most - most_reserve] * bool(is_capped)
        for output in (least, most, *(bend.clip(least, most) for bend in bends)):
            reserve = (
                np.minimum(most - output, most_reserve) * paid_for_reserve
                if is_paid_reserve
                else 0.0
            )
            np.maximum(best, profit(on, output, reserve), out=best)
    return best - profit(*schedule)


def check_stores_optimal(audit: Audit, prices: UnitPrices, balances: WaterBalances) -> None:
    """Every unit audited is a store."""
    case, hours, value = audit.case, audit.case.timeline.hours, audit["step_water_value"]
    pump, reserve, efficiency = audit["pump_mw"], audit["reserve_mw"], case["efficiency"][:, None]
    output, size = audit["output_mw"] + pump, prices.typical * case["capacity_mw"][:, None]
    has_level = balances.has_level[:, None]
    level = np.where(has_level, audit["level_mwh"], 0)

    by_span = balances.mean(value)
    audit.equal("one water value a span", value, balances.by_step(by_span), BY_UNIT)
    spilling = np.where(balances.is_battery[:, None], 0, value)
    audit.at_most("water value's sign", 0, spilling, BY_UNIT, prices.typical)
    levels = balances.mean(level)
    left = balances.inflow - balances.total(output - efficiency * pump)
    left += (balances.before(levels) - levels) * balances.is_level
    audit.at_most("water of value is spilt", spilling * balances.by_step(left), 0, BY_UNIT, size)

    selling, pumping = prices.output - value, prices.pump + efficiency * value
    after = np.column_stack([value[:, 1:], value[:, 0] * case["cyclic"]])
    keeping = (after - value) * has_level / hours
    low, high = floor(case), ceiling(case)
    emptiest, fullest = (
        balances.by_step(bound) * has_level for bound in (balances.least, balances.most)
    )
    earned = selling * output + pumping * pump + prices.reserve * reserve + keeping * level
    best = np.maximum(selling * low, selling * high) + pumping.clip(0) * most_pumped(case)
    best += np.maximum(keeping * emptiest, keeping * fullest)
    if prices.reserve.any():
        # Reserve takes the place of output, and beyond the least level it holds water back too.
        in_store = balances.reserve_is_stored[:, None]
        most = np.minimum(balances.most_reserve(), high - low)
        most = np.where(in_store, np.minimum(most, fullest), most)
        gain, free = prices.reserve - selling.clip(0), np.minimum(most, emptiest)
        best += gain.clip(0) * free + (gain + keeping.clip(max=0) * in_store).clip(0) * (
            most - free
        )
    audit.at_most(_CHECK, best - earned, 0, BY_UNIT, size)
