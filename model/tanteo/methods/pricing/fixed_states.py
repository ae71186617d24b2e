"""A block's dispatch as the commitment left it, which spares some rules solving it again."""

from dataclasses import dataclass, replace

from tanteo.market.lagrangian import Best
from tanteo.market.offers import Market, Quote
from tanteo.methods.pricing import uplift
from tanteo.methods.pricing.rules import oneill
from tanteo.methods.pricing.rules.duals import is_convex, quote_from_solution
from tanteo.solvers.program import Solution


@dataclass
class FixedStates:
    solution: Solution  # with the states fixed, and its duals
    _kept: tuple[Quote, Best] | None = None

    def priced(self, rule: str, market: Market) -> tuple[Quote, Best] | None:
        """The rule's quote and the best responses to it, if its prices are this problem's duals."""
        relaxes_states = rule in ("relaxed", "dispatchable", "convex-hull")
        if not (
            rule == "restricted"
            or (relaxes_states and is_convex(market.case))
            or (rule == "oneill" and oneill.states_only_bound_output(market.case))
        ):
            return None
        quote, best = self._kept or self._at_duals(market)
        if rule == "convex-hull":
            quote = replace(quote, upper_bound=quote.objective)
        return oneill.with_payments(market, quote) if rule == "oneill" else quote, best

    def _at_duals(self, market: Market) -> tuple[Quote, Best]:
        quote = quote_from_solution(market, self.solution)
        # At these prices no flows collect more than the dispatch's own.
        found = quote, market.lagrangian.at(quote.prices, uplift.rent(market, quote.prices))
        # Ranges need the rule's own solver, and each rule's result must record any warning.
        if not (market.wants_ranges or market.solver.notes):
            self._kept = found
        return found
