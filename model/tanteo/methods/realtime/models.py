"""The three ways to price the present step of a rolling day."""

from dataclasses import dataclass, replace

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import InputError
from tanteo.market.hull.search import EXACT, HullSearch
from tanteo.market.lagrangian import Lagrangian
from tanteo.market.offers import Market
from tanteo.market.response.responses import Leeway
from tanteo.methods.pricing.rules import restricted
from tanteo.methods.pricing.rules.convex_hull import nearest_optimal
from tanteo.methods.realtime.horizon import Day, spread, units_in_use
from tanteo.methods.realtime.operating import Moment
from tanteo.methods.realtime.parts import Parts
from tanteo.solvers.program import NoSolutionError
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.dynamics import outages, ramp_limits
from tanteo.system.window import State, window_case


@dataclass(frozen=True)
class Options:
    window: int | None = None
    prune: bool = False
    anchor: bool = False

    def __post_init__(self) -> None:
        if self.window is not None and not (
            isinstance(self.window, int | np.integer) and self.window >= 0
        ):
            raise InputError(f"The window is {self.window}; expected a whole number, 0 or more.")


class Model:
    """`prices` is by short step: frozen up to the present, and advisory after it."""

    def __init__(self, day: Day, day_ahead: Floats, options: Options, solver: Solver) -> None:
        self.day, self.prices, self.options, self.solver = day, day_ahead.copy(), options, solver
        self.gap = 0.0

    def price(self, moment: Moment) -> None:
        raise NotImplementedError

    def _market(self, moment: Moment, edges: Ints, parts: Parts) -> Market:
        """The water that the dispatch means to use beyond the window is held back."""
        fleet, later = moment.outlook.only(parts.units), slice(edges[-1], None)
        kept = moment.water_mw[parts.units, later]
        state = parts.state.spending(fleet, later, kept)
        if kept.size:
            level = np.nan_to_num(moment.level_mwh[parts.units, edges[-1] - 1])
            state = replace(state, final_mwh=level)
        case = window_case(fleet, edges, state)
        markup, advisory = self.day.markup[parts.units][:, edges[:-1]], self.prices[:, edges[:-1]]
        return Market(case, markup, self.solver, preferred_prices=advisory)

    def _advise(self, now: int, edges: Ints, prices: Floats) -> None:
        self.prices[:, now : edges[-1]] = spread(prices, edges)[:, now - edges[0] :]


class Restricted(Model):
    """The past is sunk and fixed costs are ignored."""

    def price(self, moment: Moment) -> None:
        edges = self.day.edges(moment.now, ahead=self.options.window)
        state, on = moment.states[-1], moment.on[:, edges[:-1]]
        units = units_in_use(moment.outlook.replace(**state.variables), on)
        market = self._market(moment, edges, Parts(units, np.ones(units.size), state.only(units)))
        market = replace(market, schedule={"on": on[units]})
        self._advise(moment.now, edges, restricted.quote(market, np.inf).prices)


class _Conditional(Model):
    def _hull(
        self, moment: Moment, edges: Ints, parts: Parts, may_start_earlier: Flags | bool = True
    ) -> HullSearch:
        """It starts from the last advisory prices, and keeps as near to them as is optimal."""
        market, advisory = self._market(moment, edges, parts), self.prices[:, edges[:-1]]
        leeway, present = Leeway.of(market.case), moment.now - edges[0]
        leeway.may_start.T[:present] &= may_start_earlier
        if self.options.anchor:
            _anchor(leeway, market.case, present, moment.states[-1].only(parts.units))
        lagrangian = Lagrangian(market.case, market.markup, self.solver, parts.weight, leeway)
        search = HullSearch(
            lagrangian, advisory, np.where(edges[:-1] < moment.now, advisory, np.nan)
        )
        at_advisory = search.lower
        search.run(EXACT, self.solver.settings.time_limit_s)
        self.gap = max(self.gap, search.gap)
        if not search.is_closed:
            prices = search.prices
        elif search.is_optimal(at_advisory):
            prices = advisory
        else:
            prices = nearest_optimal(search, advisory).prices
        self._advise(moment.now, edges, prices)
        return search


def _anchor(leeway: Leeway, case: Case, step: int, actual: State) -> None:
    """Holds the step's output to what could be ramped to from the actual dispatch.

    That takes the place of the ramp from the model's own past. With both, a price would have to
    make up for profit forgone in that past, and each step's would feed the next without bound.
    """
    leeway.ramps_apply[:, step] = False
    output, (up, down) = actual.initial_mw, (limit[:, step] for limit in ramp_limits(case))
    highest = np.where(actual.initial_hours > 0, output + up, case["startup_ramp_mw"])
    leeway.most[:, step] = np.fmin(leeway.most[:, step], highest)
    leeway.least[:, step] = np.fmax(leeway.least[:, step], output - down)
    leeway.is_forced[:, step] |= (output > case["shutdown_ramp_mw"] + 1e-6) & ~outages(case)[
        :, step
    ]


class ConditionalDual(_Conditional):
    """Past balances are priced out at the frozen prices, and units may reschedule their past."""

    def __init__(self, day: Day, day_ahead: Floats, options: Options, solver: Solver) -> None:
        super().__init__(day, day_ahead, options, solver)
        # Pruning keeps the units of any physical or market-clearing commitment so far.
        self._is_kept = np.full(day.case.size("unit"), not options.prune)

    def price(self, moment: Moment) -> None:
        window = self.options.window
        edges = self.day.edges(moment.now, moment.now if window is None else window, window)
        self._is_kept |= moment.on.any(axis=1)
        search = self._hull(moment, edges, Parts.whole(moment.states[edges[0]]), self._is_kept)
        if self.options.prune:
            for unit, _, (_, _, on) in search.master.mixture(search.unconfined()):
                self._is_kept[unit] |= on.any()


class ConditionalClearing(_Conditional):
    """The past market-clearing decisions are fixed too, as the hull's mixture of them."""

    _parts: Parts | None = None

    def price(self, moment: Moment) -> None:
        actual = Parts.whole(moment.states[-1])
        try:
            self._price_from(moment, self._parts or actual)
        except NoSolutionError:
            self.solver.note(
                "After a surprise, the past market-clearing decisions could not meet demand, so "
                "pricing went on from the actual dispatch."
            )
            self._price_from(moment, actual)

    def _price_from(self, moment: Moment, parts: Parts) -> None:
        edges = self.day.edges(moment.now, ahead=self.options.window)
        self._parts = parts.after(self._hull(moment, edges, parts))


MODELS: dict[str, type[Model]] = {
    "restricted": Restricted,
    "conditional-dual": ConditionalDual,
    "conditional-clearing": ConditionalClearing,
}
