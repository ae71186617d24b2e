"""The stores of hydro and storage units: where each balances, its limits, and its levels.

A unit's energy balances over spans. With a level they are the timeline's, and for storage they
are the stages. Otherwise each is a budget: a period, or the time that an inflow names.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from tanteo.common.arrays import ALL, Array, Flags, Floats, Ints, Units
from tanteo.common.names import figure, listing
from tanteo.system.case import Case
from tanteo.system.inflows import inflow_mw

RESERVE_HOURS = 1.0  # for which reserve must be able to run
HOURS_IN_A_DAY = 24
BURNS = "Storage charges and discharges at once, or spills what it takes"
_ROUNDING = 1e-7  # of a solver's answer, as a share of the unit's capacity


def stores_of(case: Case) -> Case:
    """The case with only its hydro and storage units, which are few."""
    return case.only(np.flatnonzero(case.has_store))


def is_storage(case: Case) -> Flags:
    return np.asarray(case["kind"] == "storage")


def has_level(case: Case) -> Flags:
    """By unit. On load levels storage cycles daily, and has none."""
    cycles_daily = is_storage(case) & case.timeline.gathers_hours
    return np.asarray(np.isfinite(case["storage_mwh"]) & ~cycles_daily)


def is_reservoir(case: Case) -> Flags:
    return has_level(case) & ~is_storage(case)


def links_periods(case: Case) -> bool:
    """Whether reservoirs link periods that are otherwise solved apart."""
    return not case.timeline.has_level_by_step and bool(has_level(case).any())


def spans(case: Case, units: Units = ALL) -> Ints:
    """By unit and step."""
    time = case.timeline
    span: Ints = time.period + case["budget"][units]
    span[has_level(case)[units]] = time.level_span
    span[is_storage(case)[units]] = time.stage
    return span


def by_span(span: Ints, by_step: Floats) -> Floats:
    """Sums, by unit and span."""
    units, count = len(span), span.max(initial=0) + 1
    place = span + count * np.arange(units)[:, None]
    terms = np.broadcast_to(by_step, place.shape).ravel()
    return np.bincount(place.ravel(), terms, units * count).reshape(units, count).astype(float)


def by_step(span: Ints, values: Array) -> Array:
    return np.take_along_axis(values, span, axis=1)


def span_inflow(case: Case, units: Units = ALL) -> Floats:
    """By unit and span, in MWh."""
    return by_span(spans(case, units), inflow_mw(case, units) * case.timeline.hours)


def level_limits(case: Case, units: Units = ALL) -> tuple[Floats, Floats]:
    """By unit and level span, with the final level in each that is last."""
    first = np.unique(case.timeline.level_span, return_index=True)[1]
    final = np.outer((case["final_mwh"] * ~case["cyclic"])[units], case.timeline.is_last_span)
    least, most = (
        case[name][units].take(first, axis=1) for name in ("min_level_mwh", "max_level_mwh")
    )
    return np.maximum(least, final), np.fmin(most, case["storage_mwh"][units, None])


def stored_levels(case: Case, used_mw: Floats, initial_mwh: Floats | None = None) -> Floats:
    """By unit and level span, or NaN where there is none. Water spills only at the upper limit,
    so a cycle that has water over runs as high as it can."""
    rise, most = _rise(case, used_mw), level_limits(case)[1]
    initial = case["initial_mwh"] if initial_mwh is None else initial_mwh
    has_water_over = rise[:, -1] > _ROUNDING * (1 + case["capacity_mw"])
    if (spills := case["cyclic"] & is_reservoir(case) & has_water_over).any():
        initial = np.where(spills, cycle_starts(case, used_mw)[1], initial)
    unspilt = initial[:, None] + rise
    spilt = case.timeline.along_paths(np.maximum, (unspilt - most).clip(0))
    return np.where(has_level(case)[:, None], unspilt - spilt, np.nan)


def _rise(case: Case, used_mw: Floats) -> Floats:
    """By unit and level span: how far the level is above its start, if nothing spills."""
    time = case.timeline
    span = np.broadcast_to(time.level_span, used_mw.shape)
    return time.along_paths(np.add, by_span(span, (inflow_mw(case) - used_mw) * time.hours))


def cycle_starts(case: Case, used_mw: Floats) -> tuple[Floats, Floats]:
    """By unit: the lowest level from which it can use this water, and the highest that it can
    return to."""
    rise, (least, most) = _rise(case, used_mw), level_limits(case)
    return (least - rise).max(axis=1).clip(least[:, -1]), (most - rise).min(axis=1) + rise[:, -1]


def needs_water_for_reserve(case: Case) -> Flags:
    """By unit: all but a pumping unit whose store is not tracked."""
    return np.asarray(case.has_store & (np.isfinite(case["storage_mwh"]) | (case["pump_mw"] == 0)))


def reserve_limit(case: Case) -> Floats:
    """By unit and step: no more than its store could give for an hour, without pumping.

    On a chronology, a unit with a level is held to that level instead.
    """
    water, size = span_inflow(case), case["storage_mwh"][:, None]
    arrived = case.timeline.along_paths(np.add, water) - water
    initial = np.where(case["cyclic"], case["storage_mwh"], case["initial_mwh"])
    held = np.minimum(initial[:, None] + arrived, size)
    most = by_step(spans(case), water + np.nan_to_num(held))
    most = np.where(is_storage(case)[:, None], size, most) / RESERVE_HOURS
    applies = needs_water_for_reserve(case) & ~(has_level(case) & case.timeline.has_level_by_step)
    by_water, kept = np.where(applies[:, None], most, np.inf), case["water_reserve_mw"]
    return np.minimum(case["max_reserve_mw"][:, None], np.where(np.isnan(kept), by_water, kept))


def with_water_limits_kept(case: Case) -> Case:
    """So that they stay as they are when the case is cut up, or its water is shared out."""
    return case.replace(
        water_reserve_mw=reserve_limit(case),
        must_take_mw=np.where(case.has_store[:, None], case.min_mw, case["must_take_mw"]),
        run_of_river=np.zeros(case.size("unit")),
    )


def _drawn_mwh(case: Case, ends: Floats) -> Floats:
    """By unit and level span: the fall to these levels, or 0 where there are none."""
    initial = np.where(case["cyclic"], ends[:, -1], case["initial_mwh"])
    before = np.column_stack([ends, initial])[:, case.timeline.span_before]
    return np.asarray(np.nan_to_num(before - ends))


def with_levels_held(case: Case, level_mwh: Floats) -> Case:
    """The case with each period given the net water that a plan used or spilled there."""
    planned, ends = has_level(case), level_mwh[:, [at[0] for at in case.timeline.period_steps]]
    budgets = with_water_limits_kept(case).setting(planned, storage_mwh=np.nan)
    budgets = budgets.replace(inflow_mwh=case["inflow_mwh"] + _drawn_mwh(case, ends))
    return Case(budgets.data.assign_attrs(follows_plan=1))


def water_used_mw(case: Case, schedule: Mapping[str, Floats]) -> Floats:
    """out − efficiency·pump, by unit, and by step if the schedule is."""
    used = schedule["output_mw"].T + (1 - case["efficiency"]) * schedule["pump_mw"].T
    return np.asarray((used * case.has_store).T)


def _spilt_mwh(case: Case, schedule: Mapping[str, Floats]) -> Floats:
    """By unit and step: what spills in the step's whole span, or is left of its budget."""
    time, span = case.timeline, spans(case)
    ends = schedule["level_mwh"][:, np.unique(time.level_span, return_index=True)[1]]
    left = by_span(span, (inflow_mw(case) - water_used_mw(case, schedule)) * time.hours)
    return by_step(span, left) + _drawn_mwh(case, ends)[:, time.level_span]


def _burnt_mw(case: Case, schedule: Mapping[str, Floats]) -> Floats:
    """By unit and step: what it could leave untaken and still reach the same level, as it gives
    or spills at the same time. A least flow is not its choice, and does not count."""
    taken, efficiency, span = schedule["pump_mw"], case["efficiency"][:, None], spans(case)
    given = (schedule["output_mw"] + taken - case.min_mw).clip(0)
    circling = np.minimum(taken, given / np.where(efficiency > 0, efficiency, np.inf))
    stored = by_step(span, by_span(span, efficiency * (taken - circling) * case.timeline.hours))
    share_spilt = (_spilt_mwh(case, schedule) / np.where(stored > 0, stored, np.inf)).clip(0, 1)
    return np.asarray((1 - efficiency) * circling + share_spilt * (taken - circling))


def burnt_energy(case: Case, schedule: Mapping[str, Floats]) -> str | None:
    """A warning, if a unit takes energy only to lose it."""
    if not case["pump_mw"].any():
        return None
    schedule = {
        name: schedule[name][case.has_store] for name in ("output_mw", "pump_mw", "level_mwh")
    }
    case = stores_of(case)
    lost_mw = _burnt_mw(case, schedule)
    burns = lost_mw > 1e-5 * (1 + case["pump_mw"][:, None])
    if not burns.any():
        return None
    lost_mwh = lost_mw * burns @ case.timeline.weight
    units = [
        f"{case['unit'][unit]} loses {figure(round(lost_mwh[unit], 3))} MWh"
        for unit in np.flatnonzero(burns.any(axis=1))
    ]
    first, on_a_tree = case["step"][burns.any(axis=0).argmax()], ", on average over the paths"
    return (
        f"{BURNS}, first at {first}: {listing(units, 20)} in that way"
        f"{on_a_tree if case.timeline.is_tree else ''}. The model burns a surplus where energy is "
        "worth less than nothing, which a real plant may be unable to do."
    )


def borrowed_water(case: Case, schedule: Mapping[str, Floats]) -> str | None:
    """A warning, if a unit of a chronology generates with water that it pumps only later."""
    if not case.timeline.links_steps or not case["pump_mw"][~has_level(case)].any():
        return None
    span, water, early = spans(case), span_inflow(case), []
    used = water_used_mw(case, schedule) * case.timeline.hours
    for unit in np.flatnonzero((case["pump_mw"] > 0) & ~has_level(case)):
        so_far = pd.Series(used[unit]).groupby(span[unit]).cumsum()
        if (so_far > water[unit, span[unit]] + 1e-6 * (1 + case["capacity_mw"][unit])).any():
            early.append(case["unit"][unit])
    if not early:
        return None
    return (
        f"Storage is not tracked for {listing(early)}, which generates with water before it has "
        "pumped it. Give storage_mwh in the hydro table."
    )
