"""The reasons for which a case can be seen to have no schedule, without solving it."""

import numpy as np

from tanteo.common.arrays import Floats, Index
from tanteo.common.names import figure, listing
from tanteo.system.case import Case
from tanteo.system.dynamics import SLACK_MW, forced_states, held_by_initial_state
from tanteo.system.water import (
    by_span,
    has_level,
    is_storage,
    level_limits,
    span_inflow,
    spans,
    stored_levels,
    stores_of,
)

SHOWN = 10


def step_name(case: Case, step: Index) -> str:
    return case.timeline.step_name(case["step"][step])


def shortages(case: Case) -> list[str]:
    """Too little capacity. A value of lost load mends these, unless reserve alone is short."""
    available = case.max_mw.sum(axis=0, where=~forced_states(case)[1])
    firm_demand = (case["demand_mw"] * (case["slope_mw"] == 0)).sum(axis=0)
    fleet_mw = available - case.max_mw[case.is_shedding].sum(axis=0)
    found = []
    for step in np.flatnonzero(firm_demand + case["reserve_mw"] > available + SLACK_MW):
        reserve = case["reserve_mw"][step]
        if case.is_shedding.any() and reserve > fleet_mw[step]:
            found.append(
                f"{step_name(case, step)}: reserve is {figure(reserve)} MW but only "
                f"{figure(fleet_mw[step])} MW is available, and lost load gives no reserve. Add "
                "capacity, or lower reserve_mw."
            )
            continue
        extra = f", plus {figure(reserve)} MW of reserve," if reserve else ""
        found.append(
            f"{step_name(case, step)}: demand is {figure(firm_demand[step])} MW{extra} but only "
            f"{figure(available[step])} MW is available. Add capacity, or set voll."
        )
    return _cut_short(found)


def contradictions(case: Case) -> list[str]:
    """What no setting can mend."""
    _ = case.max_flow_mw  # refuses a network whose flows are not determined
    stores = stores_of(case)
    checks = (_too_little_water, _levels_out_of_reach, _stores_too_full)
    found = [check(stores) for check in checks if case.has_store.any()]
    return [
        reason for part in (*found, _too_much_forced_output(case)) for reason in _cut_short(part)
    ]


def _forced_mw(case: Case) -> Floats:
    return np.where(forced_states(case)[0], case.min_mw, case["must_take_mw"])


def _too_much_forced_output(case: Case) -> list[str]:
    if case["resistance"].any():
        return []  # losses take some of it, and only a solve can tell how much
    forced, exports = _forced_mw(case).clip(0), case["export_mw"].sum(axis=0)
    demand, pumping = case["demand_mw"].sum(axis=0), case.max_pump_mw.sum(axis=0)
    taken = demand + pumping + exports
    is_over = (forced.sum(axis=0) > taken + SLACK_MW) & ~case["slope_mw"].any(axis=0)
    found = []
    for step in np.flatnonzero(is_over):
        units = [unit for unit in np.argsort(-forced[:, step], kind="stable") if forced[unit, step]]
        who = listing([f"{case['unit'][unit]} ({figure(forced[unit, step])} MW)" for unit in units])
        pumps = f" and pumps take at most {figure(pumping[step])} MW" if pumping[step] else ""
        pumps += f" and exports at most {figure(exports[step])} MW" if exports[step] else ""
        is_held = held_by_initial_state(case)[0][units, step] & ~case["must_run"][units]
        held = "shorten the minimum up time that holds a unit on"
        advice = held if is_held.any() else "clear must_run"
        found.append(
            f"{step_name(case, step)}: must-run output is {figure(forced[:, step].sum())} MW, from "
            f"{who}, but demand is only {figure(demand[step])} MW{pumps}. Lower min_mw, or "
            f"{advice}."
        )
    return found


def _too_little_water(case: Case) -> list[str]:
    span, inflow = spans(case), span_inflow(case)
    needed = by_span(span, least_water_mw(case) * case.timeline.hours)
    is_short = needed > inflow + 1e-9 * abs(inflow) + SLACK_MW
    found = []
    for at, unit in np.argwhere((is_short & (case.has_store & ~has_level(case))[:, None]).T):
        step = (span[unit] == at).argmax()
        where = case.timeline.period_name(case["period"][case.timeline.period[step]])
        where = f"From time {case['step'][step]}" if case["budget"][unit].any() else where
        found.append(
            f"{where}: {case['unit'][unit]} needs {figure(needed[unit, at])} MWh of water for its "
            f"minimum flow but its inflow is {figure(inflow[unit, at])} MWh. Lower min_mw, or add "
            "to inflows."
        )
    return found


def least_water_mw(case: Case) -> Floats:
    """By unit and step: what it uses at its least output and its most pumping."""
    return (case.min_mw - case["efficiency"][:, None] * case.max_pump_mw) * case.has_store[:, None]


def _levels_out_of_reach(case: Case) -> list[str]:
    start = np.where(case["cyclic"], case["storage_mwh"], case["initial_mwh"])
    highest, least = stored_levels(case, least_water_mw(case), start), level_limits(case)[0]
    is_short, time, found = highest < least * (1 - 1e-9) - SLACK_MW, case.timeline, []
    for unit in np.flatnonzero(is_short.any(axis=1)):
        at = is_short[unit].argmax()
        step = (time.level_span == at).argmax()
        is_final = least[unit, at] > case["min_level_mwh"][unit, step]
        serving = np.flatnonzero(case["in_service"][unit, : step + 1])
        has_left = bool(is_final and serving.size and serving[-1] < step)
        step = serving[-1] if has_left else step  # its level has stood still since
        period = case["period"][time.period[step]]
        where = step_name(case, step) if time.has_level_by_step else f"Period {period}"
        limit = "final_mwh" if is_final else "min_mwh" if least[unit, at] else "empty level"
        found.append(
            f"{where}: {case['unit'][unit]} can end with {figure(round(highest[unit, at], 6))} MWh "
            f"at most, short of its {limit} of {figure(least[unit, at])} MWh. Lower "
            f"{limit if least[unit, at] else 'min_mw or run_of_river'}, or add to initial_mwh"
            f"{'' if is_storage(case)[unit] else ' or inflows'}."
            + " It then leaves service, so a later in_service_until may also do."
            * has_left
        )
    return found


def _stores_too_full(case: Case) -> list[str]:
    """Storage cannot spill, so its lowest level is max(least, the one before − h·max_mw)."""
    units = np.flatnonzero(is_storage(case) & has_level(case))
    if not units.size:
        return []
    least, most = (limit[units] for limit in level_limits(case))
    given = (case.max_mw[units] * case.timeline.hours).cumsum(axis=1)
    needed = np.maximum.accumulate(least + given, axis=1)
    start = np.where(
        case["cyclic"][units], needed[:, -1] - given[:, -1], case["initial_mwh"][units]
    )
    lowest = np.maximum(needed, start[:, None]) - given
    # Where the step's own lower limit is the cause, `_levels_out_of_reach` says so.
    is_over = (lowest > most * (1 + 1e-9) + SLACK_MW) & (least <= most)
    found = []
    for at in np.flatnonzero(is_over.any(axis=1)):
        unit, step = units[at], is_over[at].argmax()
        is_initial = start[at] >= needed[at, step] and not case["cyclic"][unit]
        found.append(
            f"{step_name(case, step)}: {case['unit'][unit]} still holds "
            f"{figure(round(lowest[at, step], 6))} MWh after discharging as fast as it can, above "
            f"its max_mwh of {figure(most[at, step])} MWh, and storage cannot spill. Raise max_mwh "
            f"or capacity_mw, or lower {'initial_mwh' if is_initial else 'the min_mwh before it'}."
        )
    return found


def _cut_short(found: list[str]) -> list[str]:
    rest = len(found) - SHOWN
    return [*found[:SHOWN], f"There are {rest:,} more like these."] if rest > 0 else found
