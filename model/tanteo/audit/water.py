"""Hydro and storage units keep to their water and their levels, and could earn no more."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tanteo.audit.costs import energy_cost
from tanteo.audit.findings import TOLERANCE, Audit
from tanteo.audit.limits import Charges
from tanteo.audit.maximisation import Maximisation
from tanteo.audit.unit_bounds import arriving_mw, ceiling, floor, most_pumped, must_flow
from tanteo.common.arrays import Array, Flags, Floats
from tanteo.system.case import Case


class WaterBalances:
    """Each unit's balances, by unit and span. A span is a period, a stage, a step or a budget."""

    def __init__(self, case: Case) -> None:
        time, self.case = case.timeline, case
        self.is_battery = case["kind"] == "storage"
        self.is_daily = self.is_battery & time.wraps
        self.has_level = ~np.isnan(case["storage_mwh"]) & ~self.is_daily
        self.span = np.select(
            [self.is_battery[:, None], self.has_level[:, None]],
            [time.stage, time.level_span],
            time.period + case["budget"],
        )
        self._shape = len(self.span), self.span.max() + 1
        self._at = np.arange(len(self.span))[:, None] * self._shape[1] + self.span
        self.last = int(time.level_span.max()) if self.has_level.any() else 0
        self.hours = self.total(np.ones(self.span.shape))
        self.inflow = self.total(arriving_mw(case))
        self.is_level = self.has_level[:, None] & (self.hours > 0)
        self.least = self.mean(case["min_level_mwh"])
        final = case["final_mwh"] * ~case["cyclic"]
        # By span: the one before it. On a tree that is its parent, and every leaf is a last one.
        self._before = np.arange(self.hours.shape[1]) - 1
        ends: Any = [self.last]
        if time.parent is not None:
            self._before[: time.parent.size] = time.parent
            ends = np.setdiff1d(np.arange(time.parent.size), time.parent)
        self.least[:, ends] = np.maximum(self.least[:, ends], final[:, None])
        size = np.nan_to_num(case["storage_mwh"])[:, None]
        self.most = self.mean(np.minimum(case["max_level_mwh"], size))
        days = self.total(case["in_service"]) / 24
        self.cycle = np.where(self.is_daily[:, None], size * days, np.inf)
        is_untracked_pump = (case["pump_mw"] > 0) & np.isnan(case["storage_mwh"])
        self.needs_water = case.has_store & ~is_untracked_pump
        self.reserve_is_stored = self.needs_water & self.has_level & (not time.wraps)

    def total(self, mw: Floats) -> Floats:
        mwh = (mw * self.case.timeline.hours).ravel()
        return np.bincount(self._at.ravel(), mwh, np.prod(self._shape)).reshape(self._shape)

    def mean(self, by_step: Floats) -> Floats:
        return np.asarray(self.total(by_step) / np.where(self.hours > 0, self.hours, 1))

    def by_step(self, by_span: Array) -> Array:
        return np.asarray(by_span.take(self._at))

    def before(self, level: Floats) -> Floats:
        case = self.case
        first = np.where(case["cyclic"], level[:, self.last], case["initial_mwh"])
        return np.column_stack([level, first])[:, self._before]

    def _arrived(self) -> Floats:
        """The inflow of the spans before each."""
        if not self.case.timeline.is_tree:
            return np.cumsum(self.inflow, axis=1) - self.inflow
        total = np.zeros(self.inflow.shape)
        for span, before in enumerate(self._before):
            total[:, span] = (total[:, before] + self.inflow[:, before]) * (before >= 0)
        return total

    def expected_after(self, by_span: Floats) -> Floats:
        """On load levels, the mean over the periods that may follow each. After the last it is 0,
        or in a cycle the first's."""
        time, total = self.case.timeline, np.zeros(by_span.shape)
        chance = np.array([time.probability[steps[0]] for steps in time.period_steps])
        later = np.flatnonzero(self._before[: chance.size] >= 0)
        given_before = chance[later] / chance[self._before[later]]
        np.add.at(total.T, self._before[later], (by_span[:, later] * given_before).T)
        total[:, self.last] += by_span[:, 0] * self.case["cyclic"]
        return total

    def most_reserve(self) -> Floats:
        """By unit and step: what it could give for an hour, where that does not hang on a level."""
        case, size = self.case, self.case["storage_mwh"][:, None]
        held = np.where(case["cyclic"], np.inf, case["initial_mwh"])[:, None] + self._arrived()
        water = self.inflow + np.where(self.has_level[:, None], np.minimum(held, size), 0)
        most = np.where(self.is_battery[:, None], size, self.by_step(water))
        most[~self.needs_water | self.reserve_is_stored] = np.inf
        most = np.where(np.isnan(case["water_reserve_mw"]), most, case["water_reserve_mw"])
        return np.asarray(np.minimum(most, case["max_reserve_mw"][:, None]))


def on_plan(case: Case, result: Mapping[Any, Any]) -> Case:
    """On load levels, after the relaxed model: each period has the water of the result's levels."""
    balances = WaterBalances(case)
    if not (case.timeline.wraps and balances.has_level.any()):
        return case
    level = balances.mean(np.nan_to_num(np.asarray(result["level_mwh"])))
    drawn = ((balances.before(level) - level) * balances.is_level)[:, : case.size("period")]
    return case.replace(
        inflow_mwh=case["inflow_mwh"] + drawn,
        storage_mwh=np.where(balances.has_level, np.nan, case["storage_mwh"]),
        must_take_mw=must_flow(case),
        run_of_river=np.zeros(case.size("unit")),
        water_reserve_mw=balances.most_reserve(),
    )


def check_water(audit: Audit, balances: WaterBalances | None = None) -> None:
    case, balances = audit.case, balances or WaterBalances(audit.case)
    given, size = audit["output_mw"] + audit["pump_mw"], case["capacity_mw"][:, None]
    used = balances.total(given - case["efficiency"][:, None] * audit["pump_mw"])
    left = (balances.inflow - used) * case.has_store[:, None]

    def at_most(check: str, value: Floats, limit: Floats, applies: Flags) -> None:
        low, high = (balances.by_step(np.where(applies, side, 0)) for side in (value, limit))
        audit.at_most(check, low, high, "unit step", size)

    at_most("water", used, balances.inflow, (case.has_store & ~balances.has_level)[:, None])
    at_most("daily cycle", balances.total(given), balances.cycle, balances.is_daily[:, None])
    audit.at_most("reserve limit", audit["reserve_mw"], balances.most_reserve(), "unit step")
    if not balances.has_level.any():
        return
    level = _levels(audit, balances, left)
    most = balances.before(level) + left
    at_most("level balance", level, most, balances.is_level)
    at_most("least level", balances.least, level, balances.is_level)
    at_most("most level", level, balances.most, balances.is_level)
    # Under a plan the levels are the plan's, and what a period leaves unused is lost.
    if audit.what == "relaxed" or not case.timeline.wraps:
        unspilt = np.where(balances.is_battery[:, None], most, np.minimum(most, balances.most))
        at_most("spill", unspilt, level, balances.is_level)
    at_most(
        "reserve in store",
        balances.mean(audit["reserve_mw"]),
        level,
        balances.reserve_is_stored[:, None],
    )


def check_water_values(audit: Audit) -> None:
    """On load levels, water is worth what it is expected to be in the next period, or more if the
    reservoir ends as low as it may, or less if it ends full."""
    balances = WaterBalances(audit.case)
    if not (audit.case.timeline.wraps and balances.has_level.any()):
        return
    value = balances.mean(audit["step_water_value"])
    later, level = balances.expected_after(value), balances.mean(np.nan_to_num(audit["level_mwh"]))
    room, size = TOLERANCE * (1 + balances.most), abs(audit["price"]).mean()
    for more, less, could_move in (
        (value, later, level > balances.least + room),
        (later, value, level < balances.most - room),
    ):
        high, low = (
            balances.by_step(worth * (could_move & balances.is_level)) for worth in (more, less)
        )
        audit.at_most("water value against those after it", high, low, "unit step", size)


def _levels(audit: Audit, balances: WaterBalances, left: Floats) -> Floats:
    """A best schedule alone comes with none, and is given the highest that it could have."""
    if "level_mwh" in audit.result:
        return balances.mean(np.where(balances.has_level[:, None], audit["level_mwh"], 0))
    case, rise = audit.case, np.cumsum(left, axis=1)
    highest_end = (balances.most - rise).min(axis=1) + rise[:, -1]
    start = np.where(case["cyclic"], highest_end, case["initial_mwh"])
    unspilt = start[:, None] + rise
    return np.asarray(unspilt - np.maximum.accumulate((unspilt - balances.most).clip(0), axis=1))


def best_hydro_profits(
    case: Case,
    price: Floats,
    reserve_price: Floats,
    water_value: Floats | None = None,
    limit_price: Floats | float = 0.0,
) -> Floats:
    """By unit, and 0 for the thermal ones. They share nothing, so one problem holds them all.

    With a `water_value` by step, units may also buy and sell water at it. They then do no better
    only if it is the right one.
    """
    profits, is_hydro, hours = np.zeros(case.size("unit")), case.has_store, case.timeline.hours
    if not is_hydro.any():
        return profits
    charge = Charges.at(case, limit_price).output[is_hydro]
    case, problem = case.only(is_hydro), Maximisation()
    balances, worth = WaterBalances(case), price[is_hydro] * hours
    gains = [
        worth - energy_cost(case) * hours - charge,
        -worth,
        np.broadcast_to(reserve_price * hours, worth.shape),
    ]
    output = problem.variables(gains[0], floor(case))
    pump = problem.variables(gains[1], 0, most_pumped(case))
    reserve = problem.variables(gains[2], 0, balances.most_reserve())
    level = problem.variables(
        0, balances.least * balances.is_level, balances.most * balances.is_level
    )
    problem.at_most(ceiling(case), (1, output), (1, reserve))
    is_stored = balances.reserve_is_stored[:, None]
    problem.at_most(0, (1.0 * is_stored, reserve), (-1.0 * is_stored, balances.by_step(level)))
    problem.add(balances.by_step(problem.at_most(balances.cycle, (0, level))), hours, output)

    is_first = np.arange(level.shape[1]) == 0
    follows = balances.is_level & (~is_first | case["cyclic"][:, None])
    inflow = balances.inflow + case["initial_mwh"][:, None] * (balances.is_level & ~follows)
    cannot_spill = balances.is_level & balances.is_battery[:, None]
    terms = (1, level), (-1.0 * follows, np.column_stack([level[:, balances.last], level[:, :-1]]))
    balance = problem.rows(np.where(cannot_spill, inflow, -np.inf), inflow, *terms)
    problem.add(balances.by_step(balance), hours, output)
    problem.add(balances.by_step(balance), -case["efficiency"][:, None] * hours, pump)
    variables = [output, pump, reserve]
    if water_value is not None:
        value = balances.mean(water_value[is_hydro])
        gains.append(-np.where(cannot_spill, value, value.clip(0)))
        variables.append(problem.variables(gains[-1], -np.inf))
        problem.add(balance, -1, variables[-1])
    bound, x = problem.best()
    earned = sum((gain * x[at]).sum(axis=1) for gain, at in zip(gains, variables, strict=True))
    has_schedule = np.isfinite(bound)
    profits[is_hydro] = earned if has_schedule else np.nan
    return profits
