"""Why a block has no schedule, in the user's terms.

Each balance gets a slack, and the total slack is minimised. Where it is needed is the step at
fault, and the limits whose duals push against it are the cause.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.common.errors import SolverError
from tanteo.common.names import figure, listing
from tanteo.formulation.couplings import DAILY_CYCLE, KINDS, WATER
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_model
from tanteo.market.balances import NO_ROW, of_limits, price_rows, slack_used, with_slack
from tanteo.market.schedule import read_schedule
from tanteo.solvers.compile import compile_model
from tanteo.solvers.integer import Search
from tanteo.solvers.program import NoSolutionError, Program, Solution
from tanteo.solvers.solver import Solver
from tanteo.system.borders import is_border, is_plant
from tanteo.system.case import Case
from tanteo.system.couplings import limit_spans, without_limits
from tanteo.system.dynamics import held_by_initial_state, minimum_hours
from tanteo.system.feasibility import SHOWN, step_name
from tanteo.system.measures import MEASURES, limit_use

_SECONDS = 30.0
_NOTICEABLE = 1e-6
_UNIT_LIMITS = {
    "water": "the water",
    "reserve_in_store": "the energy in store",
    "ramp_up": "the upward ramp",
    "ramp_down": "the downward ramp",
    "headroom_before_stop": "the shut-down ramp",
    "tight_ramp_up": "the upward ramp",
    "tight_ramp_down": "the downward ramp",
    "tight_capacity": "the capacity, or the start-up or shut-down ramp,",
}
_OF_COUPLINGS = {WATER: "the water", DAILY_CYCLE: "the daily cycle (storage_mwh)"}
Least = Callable[[Program], Solution | None]  # solves a problem with slacks, if it has a solution


def diagnose(case: Case, program: Program, solver: Solver) -> str:
    where = case.timeline.period_name(case["period"][0]) if case.size("period") == 1 else "The case"
    try:
        if reasons := shortfalls(case, program, partial(_least, solver=solver)):
            return reasons
        if units := [name for i, name in enumerate(case["unit"]) if _is_stuck(case, i, solver)]:
            return (
                f"{where}: no schedule obeys the limits of {listing(units)}, whatever the demand. "
                "Check its ramps, minimum times and initial state against must_run and its "
                "availability."
            )
    except SolverError:
        pass
    return f"{where} has no feasible schedule, and the limit at fault could not be found in time."


def shortfalls(case: Case, program: Program, least: Least) -> str:
    """The limits, or else the demand, that cannot be met. Blank if neither is at fault."""
    if reasons := _missed_limits(case, program, least):
        return reasons
    program = _with_limits_lifted(program)
    if (relaxed := least(_elastic(case, program.relaxed()))) is None:
        return ""
    found = least(_elastic(case, program)) if program.is_integer.any() else relaxed
    is_integer = bool(program.is_integer.any()) and relaxed.objective < _NOTICEABLE
    return _describe(case, found, is_integer) if found else ""


def _with_limits_lifted(program: Program) -> Program:
    """Their use is then free of what units do."""
    rows, lower, upper = (
        program.rows["limit_balance"].places,
        program.row_lower.copy(),
        program.row_upper.copy(),
    )
    lower[rows], upper[rows] = -np.inf, np.inf
    return replace(program, row_lower=lower, row_upper=upper)


def _missed_limits(case: Case, program: Program, least: Least) -> str:
    """Blank unless the demand could be met but for some limits."""
    if not case.size("limit"):
        return ""
    spans, rows = limit_spans(case), price_rows(program, case)
    rows[: case.size("bus")] = rows[-1] = NO_ROW
    # Each limit gives way in proportion to its size.
    size = np.ones(case.size("limit"))
    np.maximum.at(
        size, spans.subject, np.nan_to_num([spans.least, spans.most], posinf=0, neginf=0).max(0)
    )
    cost = np.zeros(rows.shape)
    cost[of_limits(case)] = np.outer(size.max() / size, case.timeline.weight)
    found = least(with_slack(_flat(program), rows, cost, np.inf))
    if found is None:
        return ""
    used = spans.totals(limit_use(case, read_schedule(case, found)))
    missed = np.where(np.isinf(spans.penalty), spans.missed(used), 0)
    lines = []
    for row in np.flatnonzero(missed > _NOTICEABLE * (1 + abs(used)))[:SHOWN]:
        limit, is_over = spans.subject[row], used[row] > spans.most[row]
        first, last = (case["step"][step[row]] for step in (spans.first_step, spans.last_step))
        units = MEASURES[case["limit_measure"][limit]].units
        lines.append(
            f"The limit '{case['limit'][limit]}' cannot be met from {first} to {last}: its "
            f"{'max' if is_over else 'min'} is "
            f"{figure((spans.most if is_over else spans.least)[row])} {units}, and the nearest "
            f"schedule has {figure(round(used[row], 6))}, which is {figure(round(missed[row], 6))} "
            f"too {'much' if is_over else 'little'}. Loosen it, or give it a penalty."
        )
    return "\n".join(lines)


def nearest_attainable(case: Case, solver: Solver) -> tuple[Floats, Floats] | None:
    """The demand and the reserve nearest to the case's that can be met, with the first step's
    unchanged. None if even that cannot be."""
    program = compile_model(build_model(case, Conduct()))
    if (found := _least(_elastic(case, program, from_step=1), solver)) is None:
        return None
    missing, no_reserve = _unmet(case, found)
    return case["demand_mw"] - missing, case["reserve_mw"] - no_reserve


def _elastic(case: Case, program: Program, from_step: int = 0) -> Program:
    # Reserve gives way first, as it would in practice.
    cost = np.append(np.ones(case.size("bus") + case.size("limit")), 0.5)[:, None]
    most = np.where(np.arange(case.size("step")) >= from_step, np.inf, 0)
    # On a tree, a shortfall then falls on the paths at fault and not on those that share a past.
    cost = cost * case.timeline.probability
    return with_slack(_flat(program), price_rows(program, case), cost, most)


def _flat(program: Program) -> Program:
    return replace(program, cost=program.cost * 0, curvature=program.curvature * 0, offset=0.0)


def _least(elastic: Program, solver: Solver) -> Solution | None:
    try:
        search = Search(elastic, solver)
        search.run(1e-3, _SECONDS)
    except NoSolutionError:
        return None
    if search.best is None:  # which is no proof that there is none
        raise solver.clock.out_of_time("with no feasible schedule")
    return search.best


def _is_stuck(case: Case, unit: int, solver: Solver) -> bool:
    alone = without_limits(case.only(np.array([unit])))
    return _least(_elastic(alone, compile_model(build_model(alone, Conduct()))), solver) is None


def _unmet(case: Case, found: Solution) -> tuple[Floats, Floats]:
    """The energy missing by bus and step, which is negative for a surplus, and the reserve."""
    short, over = slack_used(found, price_rows(found.program, case))
    return (short - over)[: case.size("bus")], short[-1]


def _describe(case: Case, found: Solution, is_integer: bool) -> str:
    """`is_integer` says that units which could be partly on would have met the demand."""
    missing, no_reserve = _unmet(case, found)
    demand = (case["demand_mw"] - found.values("forgone", *missing.shape)).sum(axis=0)
    steps = np.flatnonzero((abs(missing) > _NOTICEABLE).any(axis=0) | (no_reserve > _NOTICEABLE))
    if not steps.size:
        return ""
    is_served = abs(missing).max(axis=0) <= _NOTICEABLE
    lines = [
        f"{step_name(case, t)}: "
        + ("no set of units can " if is_integer else "the fleet cannot ")
        + (
            f"hold a reserve of {figure(case['reserve_mw'][t])} MW"
            if is_served[t]
            else f"meet a demand of {figure(demand[t])} MW"
        )
        + ". The nearest schedule is "
        + f"{_imbalance(case, missing[:, t], no_reserve[t])}."
        for t in steps[:SHOWN]
    ]
    causes = _binding_limits(case, found) + _state_limits(case, found, steps, is_integer)
    causes += _barred_from_reserve(case, no_reserve > _NOTICEABLE)
    at_fault = (
        f"The limits at fault: {'; '.join(dict.fromkeys(causes)) or 'the capacity available'}."
    )
    if (missing < -_NOTICEABLE).any():  # one cause can give a surplus in a great many hours
        lines.insert(0, f"The fleet cannot turn down as far as the demand. {at_fault}")
    else:
        lines.append(at_fault)
    if case.data.attrs.get("follows_plan"):
        lines.append(
            f"Period {case['period'][0]} has only the water that the relaxed model planned for it. "
            "To plan more, raise min_mwh for the period before, in the reservoirs table."
        )
    if case["slope_mw"][:, steps].any():
        lines.append("Demand that responds to price stays at what the relaxed model cleared.")
    if (missing > _NOTICEABLE).any() and not case.is_shedding.any():
        lines.append("Loosen those limits, or set voll to allow lost load.")
    elif is_served[steps].all():
        lines.append("Loosen those limits, or lower reserve_mw. Lost load gives no reserve.")
    return "\n".join(lines)


def _imbalance(case: Case, missing: Floats, no_reserve: float) -> str:
    parts = [
        f"{figure(round(abs(missing[b]), 6))} MW {'short' if missing[b] > 0 else 'over'}"
        + (f" at bus {case['bus'][b]}" if case.size("line") else "")
        for b in np.flatnonzero(abs(missing) > _NOTICEABLE)
    ]
    if no_reserve > _NOTICEABLE:
        parts.append(f"{figure(round(no_reserve, 6))} MW short of reserve")
    return listing(parts)


def _binding_limits(case: Case, found: Solution) -> list[str]:
    causes = []
    for name, words in _UNIT_LIMITS.items():
        family = found.program.rows[name]
        if (pushes := abs(found.row_duals[family.places]) > 1e-9).any():
            units = case["unit"][np.unique(family.keys[0][pushes])].tolist()
            causes.append(f"{words} of {listing(units)}")
    if (family := found.program.rows["coupling"]).places.size:
        unit, kind = np.divmod(
            family.keys[0][abs(found.row_duals[family.places]) > 1e-9], len(KINDS)
        )
        for each in set(kind.tolist()) & _OF_COUPLINGS.keys():
            units = case["unit"][np.unique(unit[kind == each])].tolist()
            causes.insert(0, f"{_OF_COUPLINGS[each]} of {listing(units)}")
    for name, dimension, words in (
        ("flow", "line", "limit_mw"),
        ("reserve", "unit", "max_reserve_mw"),
        ("level", "unit", "the limits on the level"),
    ):
        family = found.program.columns[name]
        is_away = (abs(found.x[family.places]) > _NOTICEABLE) | (name == "level")
        if (pushes := is_away & (abs(found.reduced_costs[family.places]) > 1e-9)).any():
            at = np.unique(family.keys[0][pushes])
            is_link = name == "flow" and np.isnan(case["reactance"][at]).all()
            is_water = name == "reserve" and case.has_store[at].any()
            names = listing(case[dimension][at].tolist()) + (", or its water" if is_water else "")
            causes.append(f"{words} of {'link' if is_link else dimension} {names}")
    return causes


def _barred_from_reserve(case: Case, is_short: Flags) -> list[str]:
    """Such a unit has no variable for its reserve, and so no dual to show it."""
    is_barred = is_plant(case) & (case["max_reserve_mw"] == 0)
    units = case["unit"][is_barred & case.max_mw[:, is_short].any(axis=1)].tolist()
    return [f"max_reserve_mw, which is 0 for {listing(units)}"] if units else []


def _state_limits(case: Case, found: Solution, steps: np.ndarray, is_integer: bool) -> list[str]:
    held_on, held_off = (held[:, steps].any(axis=1) for held in held_by_initial_state(case))
    has_minimum = (case.min_mw[:, steps] > 0).any(axis=1)
    over = _unmet(case, found)[0].min(axis=1) < -_NOTICEABLE  # by bus
    surplus = over.any()
    is_forced = case["must_run"] | case.has_store | case["must_take_mw"][:, steps].any(axis=1)
    is_timed = np.maximum(*minimum_hours(case)) > case.timeline.hours.min()
    suspects = {
        "the initial state": held_off | (held_on & surplus),
        "the must-run output": is_forced & has_minimum & surplus,
        "the export limit": is_border(case) & over[case.bus_of_unit],
        "the minimum load (min_mw)": has_minimum & ~is_forced & is_integer,
        "the minimum up and down times": is_timed & is_integer,
    }
    causes = [
        f"{words} of {listing(case['unit'][units].tolist())}"
        for words, units in suspects.items()
        if units.any()
    ]
    if case.timeline.stages < case.timeline.steps and (is_integer or surplus or not causes):
        causes.append(
            "a unit that is on for one level of a subperiod is on for all, at min_mw or more"
        )
    return causes
