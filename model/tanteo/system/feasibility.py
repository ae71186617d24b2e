"""The reasons for which a case can be seen to have no schedule, without solving it."""

import numpy as np

from tanteo.common.arrays import Floats, Index
from tanteo.common.names import figure, listing
from tanteo.system.case import Case
from tanteo.system.dynamics import SLACK_MW, forced_states, held_by_initial_state

SHOWN = 10


def step_name(case: Case, step: Index) -> str:
    return case.timeline.step_name(case["step"][step])


def shortages(case: Case) -> list[str]:
    """Too little capacity. A value of lost load mends these."""
    available = (case.max_mw * ~forced_states(case)[1]).sum(axis=0)
    firm_demand = (case["demand_mw"] * (case["slope_mw"] == 0)).sum(axis=0)
    found = []
    for step in np.flatnonzero(firm_demand + case["reserve_mw"] > available + SLACK_MW):
        reserve = case["reserve_mw"][step]
        extra = f", plus {figure(reserve)} MW of reserve," if reserve else ""
        found.append(
            f"{step_name(case, step)}: demand is {figure(firm_demand[step])} MW{extra} but only "
            f"{figure(available[step])} MW is available. Add capacity, or set voll."
        )
    return _cut_short(found)


def contradictions(case: Case) -> list[str]:
    """What no setting can mend."""
    _ = case.max_flow_mw  # refuses a network whose flows are not determined
    return _cut_short(_too_little_water(case)) + _cut_short(_too_much_forced_output(case))


def _forced_mw(case: Case) -> Floats:
    return np.where(forced_states(case)[0], case.min_mw, case["must_take_mw"])


def _too_much_forced_output(case: Case) -> list[str]:
    if case["resistance"].any():
        return []  # losses take some of it, and only a solve can tell how much
    forced = _forced_mw(case)
    demand, pumping = case["demand_mw"].sum(axis=0), case.max_pump_mw.sum(axis=0)
    is_over = (forced.sum(axis=0) > demand + pumping + SLACK_MW) & ~case["slope_mw"].any(axis=0)
    found = []
    for step in np.flatnonzero(is_over):
        units = [unit for unit in np.argsort(-forced[:, step], kind="stable") if forced[unit, step]]
        who = listing([f"{case['unit'][unit]} ({figure(forced[unit, step])} MW)" for unit in units])
        pumps = f" and pumps take at most {figure(pumping[step])} MW" if pumping[step] else ""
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
    net_mw = case.min_mw - case["efficiency"][:, None] * case.max_pump_mw
    found = []
    for period, steps in enumerate(case.timeline.period_steps):
        needed = net_mw[:, steps] @ case.timeline.hours[steps]
        inflow = case["inflow_mwh"][:, period]
        where = case.timeline.period_name(case["period"][period])
        found += [
            f"{where}: {case['unit'][unit]} needs {figure(needed[unit])} MWh of water for its "
            f"minimum flow but its inflow is {figure(inflow[unit])} MWh. Lower min_mw, or add "
            "to inflows."
            for unit in np.flatnonzero(case.is_hydro & (needed > inflow * (1 + 1e-9) + SLACK_MW))
        ]
    return found


def _cut_short(found: list[str]) -> list[str]:
    rest = len(found) - SHOWN
    return [*found[:SHOWN], f"There are {rest:,} more like these."] if rest > 0 else found
