"""The bounds on each unit that are in force, as the audit reads them for itself."""

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.system.case import Case
from tanteo.system.schema import RAMPS
from tanteo.system.timeline import MOMENT


def in_force(case: Case) -> Case:
    """On load levels there are no minimum times, ramps, warm starts or initial state."""
    if case.timeline.is_chronological:
        return case
    is_first = np.arange(case.size("tier")) == 0
    tiers = case.replace(
        tier_hours=np.where(is_first, case["tier_hours"], np.inf),
        tier_cost=case["tier_cost"].max(axis=1, keepdims=True) * is_first,
    )
    free = {"min_up_hours": 0, "min_down_hours": 0, "initial_hours": -np.inf, "initial_mw": np.nan}
    unlimited = dict.fromkeys((*RAMPS, "shutdown_headroom_mw"), np.inf)
    return tiers.setting(np.ones(case.size("unit"), bool), **free, **unlimited)


def is_plant(case: Case) -> Flags:
    return np.asarray((case["kind"] == "thermal") | case.has_store)


def borders(case: Case) -> list[tuple[int, int]]:
    """Each border's place among the units, and along its own dimension."""
    units = np.flatnonzero(case["kind"] == "border").tolist()
    return [(unit, case.names("border").index(case["unit"][unit])) for unit in units]


def ceiling(case: Case) -> Floats:
    """By unit and step, when on. So are the next two."""
    return np.asarray(case["availability"] * case["capacity_mw"][:, None])


def floor(case: Case, on: Floats | float = 1.0) -> Floats:
    least = must_flow(case)
    np.maximum(least, case["availability"] * (case["min_mw"][:, None] * on), out=least)
    for unit, border in borders(case):
        least[unit] = -case["export_mw"][border]
    return least


def must_flow(case: Case) -> Floats:
    """Whatever the state: output that must be taken, and the run of the river."""
    least, rivers = case["must_take_mw"].astype(float), case["run_of_river"] > 0
    river = case["run_of_river"][rivers, None] * arriving_mw(case, rivers)
    most = case["availability"][rivers] * case["capacity_mw"][rivers, None]
    least[rivers] = np.maximum(least[rivers], np.minimum(river, most))
    return least


def arriving_mw(case: Case, units: Flags | slice = slice(None)) -> Floats:
    period, hours = case.timeline.period, case.timeline.hours
    by_period = case["inflow_mwh"][units] / np.bincount(period, hours)
    return np.asarray(case["inflow_mw"][units] + by_period[:, period])


def most_pumped(case: Case) -> Floats:
    return np.asarray(case["availability"] * case["pump_mw"][:, None])


def is_out(case: Case) -> Flags:
    """By unit and step."""
    stage = case.timeline.stage
    best = np.zeros((case.timeline.stages, case.size("unit")))
    np.maximum.at(best, stage, case["availability"].T)
    return np.asarray((best[stage] == 0) & (case["kind"] == "thermal")).T


def is_ramped(case: Case) -> Flags:
    return np.asarray(np.min([case[name] for name in RAMPS], axis=0) < np.inf)


def ramps(case: Case) -> list[Floats]:
    """By unit and step, in MW, in the order of RAMPS. A blank one stands at the capacity."""
    hours, before = case.timeline.hours, (case["initial_floor_mw"], case["initial_ceiling_mw"])
    low, high = (np.where(np.isnan(bound), case["initial_mw"], bound)[:, None] for bound in before)
    up = np.fmax(case["ramp_up_mw"][:, None] * hours, np.diff(floor(case), prepend=low))
    down = np.fmax(case["ramp_down_mw"][:, None] * hours, -np.diff(ceiling(case), prepend=high))
    start = case["startup_ramp_mw"][:, None] * np.ones(hours.size)
    stop = np.where(is_out(case), np.inf, case["shutdown_ramp_mw"][:, None])
    return [np.where(np.isinf(x), case["capacity_mw"][:, None], x) for x in (up, down, start, stop)]


def lost_before_a_stop(case: Case) -> Floats:
    """By unit and step: the headroom that a unit gives up if it chooses to stop after the step."""
    lost = (ceiling(case) - case["shutdown_headroom_mw"][:, None]).clip(0)
    lost[:, :-1][is_out(case)[:, 1:]] = 0
    lost[:, -1] = 0
    is_wanted = case["reserve_mw"].any() or case["reserve_block_mw"].any()
    return np.where(is_wanted & (case["max_reserve_mw"][:, None] > 0), lost, 0.0)


def state_bounds(case: Case) -> tuple[Floats, Floats]:
    """By unit and step: the least and the most state that outages, must_run and the past allow."""
    out, begins, initial = is_out(case), case.timeline.begins, case["initial_hours"][:, None]
    age = abs(initial) + begins + MOMENT
    is_young = (initial > 0) & (age < case["min_up_hours"][:, None]) & (out.cumsum(axis=1) == 0)
    held = case["initial_reserve_mw"]
    too_high = (held > 0) & (case["initial_mw"] + held > case["shutdown_headroom_mw"] + 1e-6)
    is_young[:, 0] |= too_high & ~out[:, 0]
    most = ~out & ~((initial < 0) & (age < case["min_down_hours"][:, None]))
    for unit in np.flatnonzero(case["must_run"] & out.any(axis=1)):
        free_from, is_on = 0.0, initial[unit, 0] > 0
        for step, now in enumerate(begins):
            if is_on and out[unit, step]:
                free_from = now + case["min_down_hours"][unit]
            is_on = most[unit, step] = most[unit, step] and now + MOMENT >= free_from
    return (is_young | ((case["must_run"] | case.has_store)[:, None] & most)) * 1.0, most * 1.0


def earliest_within(case: Case, hours: Floats) -> Ints:
    """By row of `hours` and stage: the first stage that began less than so many hours before."""
    begins = np.cumsum(case.timeline.stage_hours) - case.timeline.stage_hours
    first = np.searchsorted(begins, begins - hours[:, None] + MOMENT, "right")
    return np.minimum(first, np.arange(begins.size))


def earliest_binding_start(case: Case) -> Ints:
    """By unit and stage: the first whose start still holds it on. An outage ends the hold."""
    out = is_out(case)[:, case.timeline.first_step]
    last_out = np.maximum.accumulate(out * np.arange(case.timeline.stages), axis=1)
    return np.asarray(np.maximum(earliest_within(case, case["min_up_hours"]), last_out))


def switches(case: Case, on: Floats, start: Floats) -> tuple[Floats, Floats]:
    """By unit and step: the state of the stage before, and the stop that the start implies."""
    time = case.timeline
    before = on[:, time.first_step[time.before[time.stage]]]
    if not time.wraps:
        before[:, 0] = (case["initial_hours"] > 0) | case.has_store
    return before, start - on + before
