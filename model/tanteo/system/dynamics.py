"""What ties a stage to those before it: outages, minimum times, ramps, tiers and the initial state.

Only outages apply to load levels. Ask here for what is in force, and there it is nothing.
"""

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.system.case import Case
from tanteo.system.schema import RAMPS
from tanteo.system.timeline import INITIAL, MOMENT

SLACK_MW = 1e-6


def minimum_hours(case: Case) -> tuple[Floats, Floats]:
    """By unit: the least time on after a start, and off after a stop."""
    if case.timeline.links_steps:
        return case["min_up_hours"].copy(), case["min_down_hours"].copy()
    return np.zeros(case.size("unit")), np.zeros(case.size("unit"))


def warm_savings(case: Case) -> Floats:
    """By unit and tier: what a start in that tier saves on the coldest."""
    applies = np.isfinite(case["tier_hours"]) & case.timeline.links_steps
    return np.asarray((case.cold_start_cost[:, None] - case["tier_cost"]) * applies)


def outages(case: Case) -> Flags:
    """By unit and step: the stages in which a thermal unit has no availability at all."""
    is_out, time = case["availability"] == 0, case.timeline
    if time.stages < time.steps:
        is_out = (time.by_stage(case["availability"]) == 0).take(time.stage, 1)
    return np.asarray(is_out & (case["kind"] == "thermal")[:, None])


def ramp_limits(case: Case) -> tuple[Floats, Floats]:
    """By unit and step: how far output may rise and fall while on, in MW.

    Neither a falling ceiling nor a rising floor waits for a ramp.
    """

    def change(limit: Floats, before: Floats) -> Floats:
        first = np.where(np.isnan(before), case["initial_mw"], before)
        return np.diff(limit, axis=1, prepend=first[:, None])

    up, down = (case[name][:, None] * case.timeline.hours for name in RAMPS[:2])
    return (
        np.fmax(up, change(case.min_mw, case["initial_floor_mw"])),
        np.fmax(down, -change(case.max_mw, case["initial_ceiling_mw"])),
    )


def starts_of(case: Case, on: Floats) -> Floats:
    """By unit and step: the start into its stage that these states imply."""
    time = case.timeline
    before = time.before[time.stage]
    was_on = np.where(
        before == INITIAL, case["initial_hours"][:, None] > 0, on[:, time.first_step[before]]
    )
    return np.asarray((on - was_on).clip(0))


def forced_states(case: Case) -> tuple[Flags, Flags]:
    """By unit and step: where it must be on, and where it must be off."""
    (held_on, held_off), is_out = held_by_initial_state(case), outages(case)
    is_off, down = is_out | held_off, minimum_hours(case)[1]
    for unit in np.flatnonzero(case["must_run"] & is_out.any(axis=1) & (down > 0)):
        # It stops only for an outage, and is back as soon as its minimum down time allows.
        begins, was_on = case.timeline.begins, case["initial_hours"][unit] > 0
        for step in range(begins.size):
            if was_on and is_out[unit, step]:
                is_off[unit, step:] |= begins[step:] - begins[step] + MOMENT < down[unit]
            was_on = not is_off[unit, step]
    return held_on | ((case["must_run"] | case.is_always_on)[:, None] & ~is_off), is_off


def held_by_initial_state(case: Case) -> tuple[Flags, Flags]:
    """By unit and step: held on, and held off, by a minimum time or by reserve held before."""
    initial, (up, down) = case["initial_hours"][:, None], minimum_hours(case)
    least, is_held = (
        np.where(initial > 0, up[:, None], down[:, None]),
        np.zeros(case.max_mw.shape, bool),
    )
    early = np.searchsorted(case.timeline.begins, least.max(initial=0))
    is_held[:, :early] = np.abs(initial) + case.timeline.begins[:early] + MOMENT < least
    held_on = (initial > 0) & is_held
    reserve, headroom = case["initial_reserve_mw"], case["shutdown_headroom_mw"]
    held_on[:, 0] |= (reserve > 0) & (case["initial_mw"] + reserve > headroom + SLACK_MW)
    if held_on.any():
        held_on &= outages(case).cumsum(axis=1) == 0
    return held_on, (initial < 0) & is_held
