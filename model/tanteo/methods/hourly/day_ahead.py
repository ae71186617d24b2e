"""A window's day-ahead market: the equilibrium in which each unit is its own convex hull."""

from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import SolverError
from tanteo.market.balances import named_prices
from tanteo.market.hull.first_prices import merit_order_prices
from tanteo.market.hull.pieces import step_costs
from tanteo.market.hull.search import EXACT, SMALL, HullSearch
from tanteo.market.lagrangian import Conjectural
from tanteo.market.schedule import Arrays, read_schedule, with_totals
from tanteo.market.ties import note_unbroken, pro_rata
from tanteo.methods.pricing.rules.convex_hull import nearest_optimal
from tanteo.results.variables import RESULT_VARIABLES
from tanteo.solvers.program import Solution, relative_gap
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.costs import MW_IN_A_GW

# A price's error goes as the root of the gap, so the market is cleared more finely than asked.
_FINER, _NEARLY_EXACT = 0.01, 1e-8
_FIRST_WIDTH = 0.05
# The on/off states up to which an exact master with the firms' squares is quick enough.
_QUICK_WITH_SQUARES = 100


@dataclass(frozen=True)
class DayAhead:
    """`nearest_states` are those of the schedule in each unit's mixture that is most like it."""

    arrays: Arrays
    nearest_states: Floats
    commitment_bound: float


def clear_day_ahead(case: Case, per_gw: Floats, guess: Floats | None, solver: Solver) -> DayAhead:
    """`guess` has a row for each bus, one of minus the markup for each firm, and reserve's."""
    market, buses = Conjectural(case, per_gw / MW_IN_A_GW, solver), case.size("bus")
    start = (
        _first_guess(market) if guess is None else guess[np.r_[:buses, buses + market.firms, -1]]
    )
    # A limit's price starts from none.
    start = np.insert(start, [-1], np.zeros((case.size("limit"), case.size("step"))), axis=0)
    is_tiny = (~case.is_always_on).sum() * case.size("step") <= _QUICK_WITH_SQUARES
    is_exact = case.max_mw.size <= SMALL and (is_tiny or not per_gw.any())
    search, prices, solution = _cleared(market, start, bool(is_exact))
    arrays, nearest = _positions(search, _pro_rata(search, solution))
    markup = np.zeros(per_gw.shape)
    markup[market.firms] = market.markups(prices)
    arrays |= named_prices(case, market.sound(prices)[0]) | {
        "theta": per_gw,
        "markup": markup,
        "objective": np.asarray(solution.objective),
        "bound": np.asarray(min(search.lower, solution.objective)),
        "gap": np.asarray(relative_gap(solution.objective, search.lower)),
    }
    return DayAhead(with_totals(case, arrays), nearest, search.lower + market.firms_gain(prices))


def _cleared(
    market: Conjectural, start: Floats, is_exact: bool
) -> tuple[HullSearch, Floats, Solution]:
    solver = market.solver
    try:
        search = HullSearch(market, start, first_width=_FIRST_WIDTH, by_chords=not is_exact)
        gap = solver.settings.gap * _FINER
        gap = min(gap, _NEARLY_EXACT) if market.case.max_mw.size <= SMALL else gap
        search.run(EXACT if is_exact else gap, solver.clock.seconds_to_search / 2)
        is_closed = is_exact and search.is_closed
        prices = nearest_optimal(search, 0.0).prices if is_closed else search.prices
        with solver.clock.finishing():
            return search, prices, search.unconfined()
    except SolverError:
        if not is_exact:
            raise
    return _cleared(market, start, is_exact=False)  # a linear master is the easier to solve


def _first_guess(market: Conjectural) -> Floats:
    """The merit order's prices, with the markups that firms would add at equal shares of it."""
    case, prices = market.case, merit_order_prices(market)
    share = case.shares @ case.max_mw / np.maximum(case.max_mw.sum(axis=0), 1e-9)
    unsold = share * case["demand_mw"].sum(axis=0) - case["forward_mw"]
    markup = (market.theta * unsold)[market.firms]
    typical = (markup * share[market.firms]).sum(axis=0)
    return np.vstack([prices[: case.size("bus")] + typical, -markup, prices[-1]])


def _pro_rata(search: HullSearch, solution: Solution) -> Solution:
    """With equal offers curtailed alike, whatever their names."""
    master, solver = search.master, search.lagrangian.solver
    convex = search.lagrangian.case.only(master.convex_units)
    try:
        with solver.clock.finishing():
            return master.nearest_optimum(
                solution, *pro_rata(convex, master.convex_part(solution).program)
            )
    except SolverError as error:
        note_unbroken("schedules", error, solver)
        return solution


def _positions(search: HullSearch, solution: Solution) -> tuple[Arrays, Floats]:
    case, master = search.lagrangian.case, search.master
    arrays = read_schedule(case.only(master.convex_units), master.convex_part(solution))
    for name, values in arrays.items():
        if RESULT_VARIABLES[name].dimensions[0] == "unit":
            arrays[name] = np.full(case.max_mw.shape, np.nan if name == "level_mwh" else 0.0)
            arrays[name][master.convex_units] = values
    nearest = arrays["on"].copy()
    if mixture := list(master.mixture(solution)):
        units, weight, schedule = map(np.array, zip(*mixture, strict=True))
        cost, switching = step_costs(case.only(units), schedule)
        output, reserve, on = schedule.transpose(1, 0, 2)
        start = np.diff(on, prepend=case["initial_hours"][units, None] > 0).clip(0)
        mixed = {"output_mw": output, "reserve_mw": reserve, "on": on, "start": start}
        for name, values in (mixed | {"unit_cost": cost, "switching_cost": switching}).items():
            np.add.at(arrays[name], units, weight[:, None] * values)
        order = np.argsort(-abs(on - arrays["on"][units]) @ case.timeline.hours, kind="stable")
        nearest[units[order]] = on[order]
    needed = case["reserve_mw"] + arrays["reserve_bought_mw"].sum(axis=0)
    arrays["reserve_mw"] *= needed / np.maximum(arrays["reserve_mw"].sum(axis=0), 1e-300)
    return arrays, nearest
