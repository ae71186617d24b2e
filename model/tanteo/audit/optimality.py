"""No unit of a dispatch could earn more in any step, at the result's prices. It needs no solver.

With limits at their prices and water at its value, nothing links a unit's steps. Each is then a
linear programme in three variables, whose best is at one of a few corners. A quadratic cost is
replaced by its tangent at the schedule, which is optimal for the one only if it is for the other.
If no step could do better, and no water of any value is wasted, then by weak duality no other
schedule could.
"""

from typing import NamedTuple

import numpy as np

from tanteo.audit.costs import quadratic_costs
from tanteo.audit.findings import BY_UNIT, Audit
from tanteo.audit.limits import Charges, stored
from tanteo.audit.parties import seen_prices
from tanteo.audit.unit_bounds import borders, ceiling, floor, is_ramped, most_pumped
from tanteo.audit.water import WaterBalances
from tanteo.common.arrays import Flags, Floats
from tanteo.system.case import Case


class UnitPrices(NamedTuple):
    """What an hour earns, by unit and step."""

    output: Floats  # for a MW, net of markup, cost and limits
    seen: Floats  # the price less the markup, which is what pumping pays
    on: Floats
    reserve: Floats  # by step
    typical: float  # the size of a price, by which rounding is judged

    def only(self, units: Flags) -> "UnitPrices":
        return self._replace(output=self.output[units], seen=self.seen[units], on=self.on[units])


def unit_prices(audit: Audit, energy_cost: Floats, markup: Floats) -> UnitPrices:
    case = audit.case
    seen = seen_prices(audit, markup)
    output = seen - energy_cost
    for unit, quadratic in quadratic_costs(case).items():
        output[unit] -= 2 * quadratic * audit["output_mw"][unit]
    on = np.broadcast_to(-case["no_load_cost"][:, None], seen.shape)
    if case.size("limit"):
        charges = Charges.at(case, stored(audit, "limit_price"))
        output -= charges.output / case.timeline.hours
        on = on - charges.on / case.timeline.hours
    typical = 1 + abs(audit["price"]).mean() + abs(audit["reserve_price"]).mean()
    return UnitPrices(output, seen, on, audit["reserve_price"], typical)


def check_units_optimal(audit: Audit, prices: UnitPrices, least_on: Flags, most_on: Flags) -> None:
    """All but stores and borders. It takes one at a time, so that its arrays stay in the cache."""
    case, forgone = audit.case, np.zeros(most_on.shape)
    on, output, reserve = (audit[name] for name in ("on", "output_mw", "reserve_mw"))
    for unit in np.flatnonzero(~case.has_store & (case["kind"] != "border")).tolist():
        hours = UnitHours(case, unit, prices)
        earned = hours.profit(on[unit], output[unit], reserve[unit])
        forgone[unit] = hours.best_profit(least_on[unit] * 1.0, most_on[unit] * 1.0) - earned
    size = prices.typical * case["capacity_mw"][:, None]
    audit.at_most("equilibrium: best profit alone", forgone, 0, BY_UNIT, size)


def check_borders_optimal(audit: Audit, prices: UnitPrices) -> None:
    case, (forgone, size) = audit.case, np.zeros((2, *audit.case["export_mw"].shape))
    for unit, border in borders(case):
        least = -case["export_mw"][border]
        most = case["capacity_mw"][unit] * case["availability"][unit]
        forgone[border] = _forgone(prices.output[unit], audit["output_mw"][unit], least, most)
        size[border] = prices.typical * (most - least)
    audit.at_most("equilibrium: best flow", forgone, 0, "border step", size)


def check_outputs_optimal(audit: Audit, prices: UnitPrices) -> None:
    """No unit would move its output in one step, keeping its state and its reserve. Any relaxed
    model must meet this, but for units with ramps, cost blocks or a daily cycle."""
    case, on = audit.case, audit["on"]
    is_alone = ~(is_ramped(case) | case["block_mw"].any(axis=1) | WaterBalances(case).is_daily)
    is_alone &= case["kind"] != "border"  # which has a check of its own
    gain = (prices.output - audit["step_water_value"]) * is_alone[:, None]
    output, most = audit["output_mw"] + audit["pump_mw"], ceiling(case) * on - audit["reserve_mw"]
    forgone = _forgone(gain, output, floor(case, on), most)
    size = prices.typical * case["capacity_mw"][:, None]
    audit.at_most("equilibrium: best output in a step", forgone, 0, BY_UNIT, size)


class UnitHours:
    """What one unit with no store can earn for an hour, by step."""

    def __init__(self, case: Case, unit: int, prices: UnitPrices) -> None:
        self.margin, self.on_price = prices.output[unit], prices.on[unit]
        self.low = case["min_mw"][unit] * case["availability"][unit]
        self.high = case["capacity_mw"][unit] * case["availability"][unit]
        self.must_take, self.most_reserve = case["must_take_mw"][unit], case["max_reserve_mw"][unit]
        self.reserve_price = prices.reserve
        self.sells_reserve = self.most_reserve > 0 and prices.reserve.any()
        self.is_capped = self.sells_reserve and self.most_reserve < case["capacity_mw"][unit]
        sizes, costs = case["block_mw"][unit], case["block_cost"][unit]
        self.blocks = [(sum(sizes[:k]), size, costs[k]) for k, size in enumerate(sizes) if size]

    def profit(self, on: Floats, output: Floats, reserve: Floats | None = None) -> Floats:
        """Unless the `reserve` is given, it holds as much as pays."""
        earned = self.margin * output + self.on_price * on
        for below, size, cost in self.blocks:
            earned -= cost * (output - below * on).clip(0, size * on)
        if self.sells_reserve:
            if reserve is None:
                headroom = np.minimum(self.high * on - output, self.most_reserve)
                reserve = headroom * (self.reserve_price > 0)
            earned += self.reserve_price * reserve
        return np.asarray(earned)

    def best_profit(self, least_on: Floats, most_on: Floats) -> Floats:
        edges, best = [below for below, _, _ in self.blocks[1:]], np.full(self.high.shape, -np.inf)
        slopes: list[Floats | float] = [self.low, self.high, *edges]
        for on in self._corner_states(slopes, least_on, most_on):
            least, most = np.maximum(self.low * on, self.must_take), self.high * on
            bends = [edge * on for edge in edges]
            if self.is_capped:
                bends.append(most - self.most_reserve)
            for output in (least, most, *(bend.clip(least, most) for bend in bends)):
                np.maximum(best, self.profit(on, output), out=best)
        return best

    def _corner_states(
        self, slopes: list[Floats | float], least: Floats, most: Floats
    ) -> list[Floats]:
        """Profit bends along lines, output = slope·on, which meet only when off. Output that must
        be taken and a cap on reserve do not scale with the state, so they cross those lines."""
        crossings: list[tuple[Floats, Floats | float]] = []
        if self.is_capped:
            crossings += [(self.most_reserve, self.high - slope) for slope in slopes]
            crossings += [(self.must_take + self.most_reserve, self.high)]
        if self.must_take.any():
            crossings += [(self.must_take, slope) for slope in slopes]
            least = np.maximum(least, _state_giving(self.must_take, self.high))
        return [least, most, *(_state_giving(*each).clip(least, most) for each in crossings)]


def _state_giving(mw: Floats, mw_when_on: Floats | float) -> Floats:
    return np.asarray(mw / np.where(mw_when_on > 0, mw_when_on, np.inf))


def check_stores_optimal(audit: Audit, prices: UnitPrices, balances: WaterBalances) -> None:
    """Every unit audited is a store. It may buy and sell water at its value in each step."""
    case, hours, value = audit.case, audit.case.timeline.hours, audit["step_water_value"]
    pump, reserve, efficiency = audit["pump_mw"], audit["reserve_mw"], case["efficiency"][:, None]
    output, size = audit["output_mw"] + pump, prices.typical * case["capacity_mw"][:, None]
    has_level = balances.has_level[:, None]
    level = np.where(has_level, audit["level_mwh"], 0)
    _check_no_waste(audit, balances, output - efficiency * pump, level, prices.typical)

    selling, pumping = prices.output - value, efficiency * value - prices.seen
    low, high = floor(case), ceiling(case)
    forgone = _forgone(selling, output, low, high) + _forgone(pumping, pump, 0, most_pumped(case))
    after = np.column_stack([value[:, 1:], value[:, 0] * case["cyclic"]])
    keeping = (after - value) * has_level / hours
    emptiest, fullest = (balances.by_step(x) * has_level for x in (balances.least, balances.most))
    movable = (high + most_pumped(case)) @ (hours * case.timeline.probability)
    emptiest, fullest = _within_reach(level, emptiest, fullest, movable[:, None])
    forgone += _forgone(keeping, level, emptiest, fullest)
    if prices.reserve.any():
        # Reserve takes the place of output, and beyond the least level it holds water back too.
        in_store = balances.reserve_is_stored[:, None]
        most = np.minimum(balances.most_reserve(), high - low)
        most = np.where(in_store, np.minimum(most, fullest), most)
        gain, backed = prices.reserve - selling.clip(0), np.minimum(most, emptiest)
        forgone += gain.clip(0) * backed - prices.reserve * reserve
        forgone += (gain + keeping.clip(max=0) * in_store).clip(0) * (most - backed)
    audit.at_most("equilibrium: best use of a store", forgone, 0, BY_UNIT, size)


def _within_reach(
    level: Floats, least: Floats, most: Floats, movable_mwh: Floats
) -> tuple[Floats, Floats]:
    """However large a store is, it can gain only on the energy that it can move. And a level that
    agrees with a limit to nine figures, which is all that solvers give, is at that limit."""
    rounding = 1e-9 * abs(level)
    least, most = level.clip(least, least + rounding), level.clip(most - rounding, most)
    return np.maximum(least, level - movable_mwh), np.minimum(most, level + movable_mwh)


def _forgone(gain: Floats, chosen: Floats, least: Floats | float, most: Floats) -> Floats:
    return np.asarray(np.maximum(gain * (least - chosen), gain * (most - chosen)))


def _check_no_waste(
    audit: Audit, balances: WaterBalances, drawn_mw: Floats, level: Floats, typical_price: float
) -> None:
    value, level = audit["step_water_value"], balances.mean(level)
    audit.equal("one water value a span", value, balances.by_step(balances.mean(value)), BY_UNIT)
    value = value * ~balances.is_battery[:, None]  # which cannot spill, so its value may be below 0
    audit.at_most("water value's sign", 0, value, BY_UNIT, typical_price)
    left = balances.inflow - balances.total(drawn_mw)
    left += (balances.before(level) - level) * balances.is_level
    size = typical_price * audit.case["capacity_mw"][:, None] * balances.by_step(balances.hours)
    audit.at_most("water of value is unused", value * balances.by_step(left), 0, BY_UNIT, size)
