"""A schedule obeys the balances and every limit."""

import numpy as np

from tanteo.audit.findings import Audit
from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.schema import RAMPS
from tanteo.system.timeline import MOMENT

BY_UNIT = "unit step"


def switches(case: Case, on: Floats, start: Floats) -> tuple[Floats, Floats]:
    """By unit and step: the state of the stage before, and the stop that the start implies."""
    time = case.timeline
    before = on[:, time.first_step[time.before[time.stage]]]
    if not time.wraps:
        before[:, 0] = (case["initial_hours"] > 0) | case.is_hydro
    return before, start - on + before


def check_schedule(audit: Audit, is_binary: bool) -> None:
    check_units(audit, is_binary)
    _check_balances(audit)
    if audit.case.size("line"):
        _check_lines(audit)


def check_units(audit: Audit, is_binary: bool) -> None:
    _check_states(audit, is_binary)
    _check_output(audit)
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
    audit.at_most("must run", (case["must_run"] | case.is_hydro)[:, None], on, BY_UNIT)
    audit.at_most("start", np.maximum(-start, start - on), 0, BY_UNIT)
    audit.at_most("stop", np.maximum(-stop, stop + on - 1), 0, BY_UNIT)


def _check_output(audit: Audit) -> None:
    case, on, pump, reserve = audit.case, audit["on"], audit["pump_mw"], audit["reserve_mw"]
    output, capacity = audit["output_mw"] + pump, case["capacity_mw"][:, None]
    available = case["availability"]
    least = np.maximum(available * case["min_mw"][:, None] * on, case["must_take_mw"])
    audit.at_most("minimum load", least, output, BY_UNIT)
    audit.at_most("capacity", output + reserve, available * capacity * on, BY_UNIT)
    audit.at_most("pumping", pump, available * case["pump_mw"][:, None], BY_UNIT)
    audit.at_most("reserve limit", reserve, case["max_reserve_mw"][:, None], BY_UNIT)
    audit.at_most("sign", 0, np.minimum(pump, reserve), BY_UNIT)
    used = case.timeline.hours * (output - case["efficiency"][:, None] * pump)
    used *= case.is_hydro[:, None]
    by_period = np.stack([used[:, at].sum(axis=1) for at in case.timeline.period_steps], axis=1)
    audit.at_most("water", by_period, case["inflow_mwh"], "unit period", capacity)


def delivered_by_lines(case: Case, flow: Floats, loss: Floats) -> Floats:
    delivered = np.zeros((case.size("bus"), flow.shape[1]))
    np.add.at(delivered, case.line_ends[0], -flow - loss / 2)
    np.add.at(delivered, case.line_ends[1], flow - loss / 2)
    return delivered


def _check_balances(audit: Audit) -> None:
    case, demand, bought = audit.case, audit["demand_mw"], audit["reserve_bought_mw"]
    supply = case.by_bus(audit["output_mw"])
    supply += delivered_by_lines(case, audit["flow_mw"], audit["loss_mw"])
    audit.equal("balance", supply, demand, "bus step")
    is_fixed = case["slope_mw"] == 0
    audit.equal("demand", demand, np.where(is_fixed, case["demand_mw"], demand.clip(0)), "bus step")
    needed = case["reserve_mw"] + bought.sum(axis=0)
    audit.equal("reserve balance", audit["reserve_mw"].sum(axis=0), needed, "step")
    audit.equal("reserve curve", bought.T, bought.clip(0, case["reserve_block_mw"]).T, "step")


def _check_minimum_times(audit: Audit) -> None:
    case, on, start = audit.case, audit["on"], audit["start"]
    begins, initial = case.timeline.begins, case["initial_hours"]
    stop = switches(case, on, start)[1]
    for check, events, room, hours, since in (
        ("minimum up time", start, on, case["min_up_hours"], initial),
        ("minimum down time", stop, 1 - on, case["min_down_hours"], -initial),
    ):
        total = np.pad(np.cumsum(events, axis=1), ((0, 0), (1, 0)))
        first = np.searchsorted(begins, begins - hours[:, None] + MOMENT, "right")
        first = np.minimum(first, np.arange(begins.size))
        recent = total[:, 1:] - np.take_along_axis(total, first, axis=1)
        is_held = (since[:, None] > 0) & (since[:, None] + begins + MOMENT < hours[:, None])
        audit.at_most(check, np.maximum(recent, is_held), room, BY_UNIT)


def _check_ramps(audit: Audit) -> None:
    case, on, start, output = audit.case, audit["on"], audit["start"], audit["output_mw"]
    before, stop = switches(case, on, start)
    capacity, top = case["capacity_mw"][:, None], output + audit["reserve_mw"]
    earlier = np.column_stack([case["initial_mw"], output[:, :-1]])

    def limit(column: str, hours: Floats | float = 1.0) -> Floats:
        return np.where(np.isinf(case[column])[:, None], capacity, case[column][:, None] * hours)

    hours = case.timeline.hours
    up = limit("ramp_up_mw", hours) * (on - start) + limit("startup_ramp_mw") * start
    down = limit("ramp_down_mw", hours) * (before - stop) + limit("shutdown_ramp_mw") * stop
    applies = (
        ~np.isnan(earlier) & (np.min([case[name] for name in RAMPS], axis=0) < np.inf)[:, None]
    )
    audit.at_most("ramp up", np.where(applies, top - earlier - up, 0), 0, BY_UNIT, capacity)
    audit.at_most("ramp down", np.where(applies, earlier - output - down, 0), 0, BY_UNIT, capacity)
    if case.has_reserve:
        lost = (case.max_mw - case["shutdown_headroom_mw"][:, None]).clip(0)
        lost *= case["max_reserve_mw"][:, None] > 0
        room = (case.max_mw * on)[:, :-1] - lost[:, :-1] * stop[:, 1:]
        audit.at_most("headroom before a stop", top[:, :-1], room, BY_UNIT, capacity)


def _check_lines(audit: Audit) -> None:
    case, flow = audit.case, audit["flow_mw"]
    audit.at_most("line limit", abs(flow), case["limit_mw"][:, None], "line step")
    physical = case["resistance"][:, None] * flow**2 / 100
    audit.at_most("losses", physical, audit["loss_mw"], "line step")
    audit.equal(
        "lossless line", audit["loss_mw"] * (case["resistance"] == 0)[:, None], 0, "line step"
    )
    drop = case["reactance"][:, None] * flow
    angle = _angles(case, drop)
    by_angles = (angle[case.line_ends[0]] - angle[case.line_ends[1]]) / case["reactance"][:, None]
    audit.equal("power flow", flow, by_angles, "line step", abs(flow).max())


def _angles(case: Case, drop: Floats) -> Floats:
    """Walk a spanning tree. The lines left out of it then test Kirchhoff's voltage law."""
    neighbours: list[list[tuple[int, int, int]]] = [[] for _ in range(case.size("bus"))]
    for line, (a, b) in enumerate(zip(*case.line_ends, strict=True)):
        neighbours[a].append((b, line, -1))
        neighbours[b].append((a, line, +1))
    angle = np.zeros((case.size("bus"), drop.shape[1]))
    seen: set[int] = set()
    for root in range(case.size("bus")):
        waiting = [] if root in seen else [root]
        seen.add(root)
        for bus in waiting:
            for other, line, sign in neighbours[bus]:
                if other not in seen:
                    seen.add(other)
                    waiting.append(other)
                    angle[other] = angle[bus] + sign * drop[line]
    return angle
