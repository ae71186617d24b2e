"""A schedule obeys the balances, each unit's bounds and every limit."""

import numpy as np

from tanteo.audit.findings import BY_UNIT, Audit
from tanteo.audit.limits import check_limits
from tanteo.audit.network import at_buses, check_lines, delivered_by_lines
from tanteo.audit.unit_bounds import (
    ceiling,
    earliest_binding_start,
    earliest_within,
    floor,
    is_ramped,
    lost_before_a_stop,
    most_pumped,
    ramps,
    state_bounds,
    switches,
)
from tanteo.audit.water import check_water


def check_schedule(audit: Audit, is_binary: bool) -> None:
    check_units(audit, is_binary)
    check_balances(audit)
    check_limits(audit)
    if audit.case.size("line"):
        check_lines(audit)


def check_units(audit: Audit, is_binary: bool) -> None:
    _check_states(audit, is_binary)
    check_output(audit)
    check_water(audit)
    _check_minimum_times(audit)
    _check_ramps(audit)


def _check_states(audit: Audit, is_binary: bool) -> None:
    case, time, on, start = audit.case, audit.case.timeline, audit["on"], audit["start"]
    _, stop = switches(case, on, start)
    audit.at_most("state", abs(on - 0.5), 0.5, BY_UNIT)
    if is_binary:
        audit.equal("integrality", on, np.round(on), BY_UNIT)
    for state in (on, start):
        audit.equal("one state a stage", state, state[:, time.first_step[time.stage]], BY_UNIT)
    least, most = state_bounds(case)
    audit.at_most("must be on", least, on, BY_UNIT)
    audit.at_most("must be off", on, most, BY_UNIT)
    audit.at_most("start", np.maximum(-start, start - on), 0, BY_UNIT)
    audit.at_most("stop", np.maximum(-stop, stop + on - 1), 0, BY_UNIT)


def check_output(audit: Audit) -> None:
    case, on, pump, reserve = audit.case, audit["on"], audit["pump_mw"], audit["reserve_mw"]
    output = audit["output_mw"] + pump
    if case["in_service"].min(initial=1) == 0:
        idle, used = case["in_service"] == 0, np.zeros(output.shape)
        used[idle] = abs(output[idle]) + pump[idle] + reserve[idle]
        audit.at_most("out of service", used, 0, BY_UNIT)
    audit.at_most("minimum load", floor(case, on), output, BY_UNIT)
    audit.at_most("capacity", output + reserve, ceiling(case) * on, BY_UNIT)
    audit.at_most("pumping", pump, most_pumped(case), BY_UNIT)
    audit.at_most("sign", 0, np.minimum(pump, reserve), BY_UNIT)


def check_balances(audit: Audit) -> None:
    case, demand, bought = audit.case, audit["demand_mw"], audit["reserve_bought_mw"]
    supply = at_buses(case, case.bus_of_unit, audit["output_mw"])
    supply += delivered_by_lines(case, audit["flow_mw"], audit["loss_mw"])
    audit.equal("balance", supply, demand, "bus step")
    is_fixed = case["slope_mw"] == 0
    audit.equal("demand", demand, np.where(is_fixed, case["demand_mw"], demand.clip(0)), "bus step")
    needed = case["reserve_mw"] + bought.sum(axis=0)
    audit.equal("reserve balance", audit["reserve_mw"].sum(axis=0), needed, "step")
    audit.equal("reserve curve", bought.T, bought.clip(0, case["reserve_block_mw"]).T, "step")


def _check_minimum_times(audit: Audit) -> None:
    case, on, start = audit.case, audit["on"], audit["start"]
    stop, time = switches(case, on, start)[1], case.timeline
    for check, events, room, first in (
        ("minimum up time", start, on, earliest_binding_start(case)),
        ("minimum down time", stop, 1 - on, earliest_within(case, case["min_down_hours"])),
    ):
        total = np.pad(np.cumsum(events[:, time.first_step], axis=1), ((0, 0), (1, 0)))
        recent = total[:, 1:] - np.take_along_axis(total, first, axis=1)
        audit.at_most(check, recent[:, time.stage], room, BY_UNIT)


def _check_ramps(audit: Audit) -> None:
    case, on, start, output = audit.case, audit["on"], audit["start"], audit["output_mw"]
    stop, (up, down, at_start, at_stop) = switches(case, on, start)[1], ramps(case)
    capacity, top = case["capacity_mw"][:, None], output + audit["reserve_mw"]
    earlier = np.column_stack([case["initial_mw"], output[:, :-1]])
    applies = ~np.isnan(earlier) & is_ramped(case)[:, None]
    too_high = top - earlier - up * (on - start) - at_start * start
    too_low = earlier - output - down * (on - start) - at_stop * stop
    audit.at_most("ramp up", np.where(applies, too_high, 0), 0, BY_UNIT, capacity)
    audit.at_most("ramp down", np.where(applies, too_low, 0), 0, BY_UNIT, capacity)
    lost = lost_before_a_stop(case) * np.roll(stop, -1, axis=1)
    audit.at_most(
        "headroom before a stop", top * (lost > 0), ceiling(case) * on - lost, BY_UNIT, capacity
    )
