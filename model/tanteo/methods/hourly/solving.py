"""One window: its day-ahead market, its commitment and its restricted prices."""

from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InfeasibleError
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import build_block, refuse_if_plainly_infeasible
from tanteo.market.diagnosis import diagnose
from tanteo.market.profits import all_prices, unit_markups
from tanteo.market.schedule import Arrays, read_prices, read_schedule, with_totals
from tanteo.market.ties import pro_rata, with_chosen_prices, with_dispatch_nearest_to
from tanteo.methods.hourly.commitment import commit_window
from tanteo.methods.hourly.day_ahead import clear_day_ahead
from tanteo.solvers.program import NoSolutionError, Solution, relative_gap
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.network import demand_weighted


@dataclass(frozen=True)
class Solved:
    """Each has the variables of a result, over the window and its look-ahead."""

    day_ahead: Arrays
    schedule: Arrays


def solve_window(
    case: Case, per_gw: Floats, penalty: float, guess: Floats | None, solver: Solver
) -> Solved:
    refuse_if_plainly_infeasible(case)
    try:
        market = clear_day_ahead(case, per_gw, guess, solver)
    except NoSolutionError:
        program = build_block(case, slice(None), Conduct()).program
        raise InfeasibleError(diagnose(case, program, solver)) from None
    ahead = market.arrays
    ahead["marginal_cost"] = demand_weighted(ahead["price"], ahead["demand_mw"]) - ahead["markup"]
    factor = penalty * case.is_strategic[:, None] * abs(ahead["marginal_cost"])
    conduct = Conduct(None, unit_markups(case, ahead), factor, ahead["firm_mw"])
    found = commit_window(case, market, conduct, solver)
    # As on load levels, planned water leaves prices open, and the day-ahead ones then decide.
    preferred = all_prices(ahead)
    if not ((case["kind"] == "hydro").any() or case.size("limit")):
        preferred = np.zeros_like(preferred)
    found = with_chosen_prices(case, found, solver, preferred)
    found = _nearest_to_positions(case, found, ahead, solver)
    schedule = with_totals(case, read_schedule(case, found)) | read_prices(case, found)
    schedule |= {
        "deviation_penalty": factor,
        "objective": np.asarray(found.objective),
        "bound": np.asarray(found.bound),
        "gap": np.asarray(relative_gap(found.objective, found.bound)),
    }
    return Solved(ahead, schedule)


def _nearest_to_positions(case: Case, found: Solution, ahead: Arrays, solver: Solver) -> Solution:
    """The positions are pro rata, and with the same weights so is any move away from them."""
    target, weight = pro_rata(case, found.program)
    for name, mw in (("output", ahead["output_mw"] + ahead["pump_mw"]), ("pump", ahead["pump_mw"])):
        family = found.program.columns[name]
        target[family.places] = family.pick(mw)
    return with_dispatch_nearest_to(case, found, solver, target, weight)


def next_guess(before: Case, day_ahead: Arrays, kept: int, case: Case) -> Floats:
    """Prices and markups for `case`, from the window before: its own where the two overlap, and
    elsewhere those of its hours that were as hard to serve."""
    known = np.vstack([day_ahead["price"], -day_ahead["markup"], day_ahead["reserve_price"]])
    then, now = map(_net_demand_mw, (before, case))
    groups = np.array_split(np.argsort(then), min(then.size, 12))
    means = np.transpose([known[:, steps].mean(axis=1) for steps in groups])
    guess = np.array(
        [np.interp(now, [then[steps].mean() for steps in groups], row) for row in means]
    )
    shared = known[:, kept : kept + now.size]
    guess[:, : shared.shape[1]] = shared
    return guess


def _net_demand_mw(case: Case) -> Floats:
    return np.asarray(case["demand_mw"].sum(axis=0) - case.max_mw[~case.is_shedding].sum(axis=0))
