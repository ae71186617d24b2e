"""Maximises the Lagrangian, with a proven bound on each side.

    max over λ of  L(λ) = λ·demand − Σ_i max { λ·x − c_i(x) : x a schedule of unit i }

Any prices give a lower bound, `lower`. Any mixture of schedules that meets the balances gives an
upper one, `upper`. Each round solves the master within `_width` of the best `prices` so far, and
asks the units for their best schedules at its duals. The box grows while the master keeps its
promises, and shrinks when it does not. The maximum is Gribik, Hogan and Pope's (2007) hull price.
"""

import time
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import SolverError
from tanteo.common.names import figure
from tanteo.market.balances import of_limits, prices_of
from tanteo.market.hull.first_prices import merit_order_prices
from tanteo.market.hull.master import Master
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.price_set import PriceSet
from tanteo.solvers.clock import OutOfTimeError
from tanteo.solvers.program import NoSolutionError, Program, Solution, is_refuted, relative_gap

EXACT = 1e-10
# Up to this many units × steps the hull is closed to rounding, whatever gap was asked for. That
# costs little, and gives prices that are exact and can be told to be unique or not.
SMALL = 2500
_NO_PRICE_IS_THIS_HIGH = 1e10
_LONG, _PIECE = 48, 8  # beyond so many steps, schedules are cut into pieces of so many
_FIRST_WIDTH = 0.1  # of the trust region, relative to the typical price


class HullSearch:
    """`frozen` holds prices that are settled, and NaN elsewhere. Their balances are priced out.

    `by_chords` keeps a master with squares linear, which is quicker but never closes exactly.
    """

    def __init__(
        self,
        lagrangian: Lagrangian,
        guess: Floats | None = None,
        frozen: Floats | None = None,
        *,
        first_width: float | None = None,
        by_chords: bool = False,
    ) -> None:
        self.lagrangian = lagrangian
        self.prices = merit_order_prices(lagrangian) if guess is None else guess
        self._is_frozen = np.zeros(self.prices.shape, bool) if frozen is None else ~np.isnan(frozen)
        if frozen is not None:
            self.prices = np.where(self._is_frozen, frozen, self.prices)
        best = lagrangian.at(self.prices)
        if not np.isfinite(best.value):
            raise NoSolutionError
        self.lower, self.upper = best.value, np.inf
        time, buses = lagrangian.case.timeline, lagrangian.case.size("bus")
        is_long = time.linked_steps > _LONG and lagrangian.is_unrestricted
        piece = _PIECE if is_long else None
        self.master = Master(lagrangian, self.prices, best.responses, piece, by_chords=by_chords)
        self._scale = float(np.median(abs(self.prices[:buses]))) or 1.0
        self._width = self._scale * (first_width or (_FIRST_WIDTH if guess is None else 0.01))

    @property
    def gap(self) -> float:
        return relative_gap(self.upper, self.lower) if self.upper < np.inf else np.inf

    @property
    def is_closed(self) -> bool:
        """Whether the bounds differ only by rounding."""
        return self.gap <= 10 * EXACT

    def is_optimal(self, value: float) -> bool:
        """Whether a value of the Lagrangian is the best found, but for rounding."""
        return relative_gap(self.lower, value) <= 20 * EXACT

    def run(self, gap: float, seconds: float) -> None:
        deadline, gap = time.monotonic() + seconds, max(gap, EXACT)
        self._narrow(gap, deadline)
        if self._have_crossed:
            self.lagrangian.solver.note(
                "The convex hull's lower bound passed its upper one. Both were set aside, and "
                "found again with each master problem solved afresh."
            )
            self.master.go_cold()
            self.lower, self.upper = self.lagrangian.at(self.prices).value, np.inf
            self._narrow(gap, deadline)
            self.refuse_crossed_bounds()

    def _narrow(self, gap: float, deadline: float) -> None:
        with suppress(OutOfTimeError):  # the bounds so far still hold
            while self.gap > gap:
                if time.monotonic() >= deadline:
                    self._bound_from_above()
                    return
                if not self._round(gap):
                    return

    @property
    def _have_crossed(self) -> bool:
        case = self.lagrangian.case
        bill = abs(self.prices[: case.size("bus")] * case["demand_mw"]).sum(0) @ case.timeline.hours
        return is_refuted(self.lower, self.upper, abs(self.upper) + bill)

    def refuse_crossed_bounds(self) -> None:
        if self._have_crossed:
            raise SolverError(
                f"The convex hull's lower bound, {figure(self.lower)}, is above the cost of a "
                f"feasible mixture of schedules, {figure(self.upper)}, so neither can be trusted. "
                "Try another solver, or another rule."
            )

    def _confine(self, width: float) -> None:
        room = np.where(self._is_frozen, 0, width)
        self.master.confine(self.prices - room, self.prices + room, self._is_frozen)

    def _round(self, gap: float) -> bool:
        """Whether another round could narrow the bounds."""
        self._confine(self._width)
        solution = self.master.solve()
        is_feasible = self.master.is_feasible(solution)
        if is_feasible:
            self.upper = min(self.upper, solution.objective)
            if self.gap <= gap:
                return False
        before = self.lower
        _, added = self.ask(self.master.prices(solution), solution)
        added += self.master.refine(solution, gap * abs(solution.objective) / 10)
        promised, gained = solution.objective - before, self.lower - before
        is_settled = not added or relative_gap(solution.objective, self.lower) <= gap / 2
        if not is_feasible and (is_settled or gained > 0.7 * promised):
            self._width *= 4 if is_settled else 2
        elif gained < 0.2 * promised:
            self._width *= 0.7
        if self._width > _NO_PRICE_IS_THIS_HIGH:
            raise NoSolutionError
        if gained > 0:
            self.master.drop_unused(solution)
        return bool(added) or not is_feasible

    def ask(self, prices: Floats, improving: Solution | None = None) -> tuple[float, int]:
        """The Lagrangian at these prices, and how many of the units' answers joined the master."""
        prices = self.lagrangian.sound(np.where(self._is_frozen, self.prices, prices))[0]
        best = self.lagrangian.at(prices)
        if best.value > self.lower:
            self.lower, self.prices = best.value, prices
        return best.value, self.master.add(prices, best.responses, improving)

    def unconfined(self) -> Solution:
        self._confine(np.inf)
        return self.master.solve()

    def _bound_from_above(self) -> None:
        """The schedules at very high and very low prices are nearly sure to allow some mixture."""
        for sign in (1, -1):
            extreme = np.full(self.prices.shape, sign * 1e3 * self._scale)
            extreme[of_limits(self.lagrangian.case)] = 0
            self.ask(
                np.vstack([extreme[:-1], abs(extreme[-1]) / 2 * self.lagrangian.case.has_reserve])
            )
        try:
            self.upper = min(self.upper, self.unconfined().objective)
        except NoSolutionError:
            return


class HullPrices(PriceSet):
    """The master's optimal duals include all the hull's. One of them is the hull's own once no
    unit has a schedule that contradicts it, and each that does cuts the set down."""

    _ROUNDS = 200

    def __init__(self, search: HullSearch) -> None:
        self._search = search
        master = search.master
        solver, limits = search.lagrangian.solver, search.lagrangian.case.size("limit")
        super().__init__(search.unconfined(), master.rows, master.hours, solver, limits)

    def best(self, objective: Callable[[Program], Program]) -> Floats:
        for _ in range(self._ROUNDS):
            duals = super().best(objective)
            value, added = self._search.ask(prices_of(duals, self.rows, self.weight))
            if not added or relative_gap(self._search.lower, value) <= 10 * EXACT:
                break
            self.solution = self._search.unconfined()
            del self._may_vary
            vars(self).pop("_face")
        return duals
