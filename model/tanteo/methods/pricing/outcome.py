"""One rule applied to every block of a case, as an audited result."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tanteo.audit.pricing import audit_pricing
from tanteo.common.arrays import Array
from tanteo.common.errors import SolverError
from tanteo.common.names import figure
from tanteo.market.arguments import record_offers_left_out
from tanteo.market.balances import named_prices
from tanteo.market.clearing import refuse_if_plainly_infeasible
from tanteo.market.lagrangian import Best
from tanteo.market.offers import Quote, markets_by_block
from tanteo.market.plan import Plan
from tanteo.market.profits import firm_penalties
from tanteo.market.results import labelled, recorded
from tanteo.methods.pricing import uplift
from tanteo.methods.pricing.fixed_states import FixedStates
from tanteo.results.rule_names import SPARE_MW
from tanteo.solvers.program import is_refuted, relative_gap
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.borders import is_plant
from tanteo.system.case import Case


def apply_rule(
    case: Case,
    rule: str,
    plan: Plan,
    commitment: xr.Dataset | None,
    settings: SolverSettings,
    *,
    ranges: bool = False,
    spare_mw: float = SPARE_MW,
    dispatches: Sequence[FixedStates] | None = None,
) -> xr.Dataset:
    """Without a commitment there are only prices. `dispatches` are the commitment's own."""
    refuse_if_plainly_infeasible(case)
    with Solver(settings) as solver:
        options = {"wants_ranges": ranges, "spare_mw": spare_mw}
        markets = markets_by_block(case, plan, commitment, solver, **options)
        quote = import_module(f"tanteo.methods.pricing.rules.{rule.replace('-', '_')}").quote
        quotes: list[Quote] = []
        known: dict[int, Best] = {}
        for at, market in enumerate(markets):
            if (
                commitment is not None
                and dispatches
                and (priced := dispatches[at].priced(rule, market))
            ):
                solver.used.update(commitment.attrs["solvers"].split())
                found, known[at] = priced
            else:
                found = quote(market, solver.clock.seconds_to_search / (len(markets) - at))
            quotes.append(found)
        prices = case.timeline.joined([found.prices for found in quotes])
        arrays: dict[str, Any] = {
            "objective": sum(found.objective for found in quotes),
            "period_objective": [found.objective for found in quotes],
            **named_prices(case, prices),
            **_alternatives(case, quotes, ranges),
            **_bounds(quotes, commitment, solver),
        }
        responses = []
        if commitment is not None:
            bests = [
                known.get(at) or market.lagrangian.at(quotes[at].prices)
                for at, market in enumerate(markets)
            ]
            responses = [vars(best.responses) for best in bests]
            figures = list(map(uplift.block_figures, markets, (q.prices for q in quotes), bests))
            arrays |= _oneill_payments(case, commitment, quotes)
            arrays |= uplift.totals(
                case, arrays["price"], figures, arrays.get("commitment_payment")
            )
            for name in ("firm_profit", "firm_net_profit"):
                arrays[name] = arrays[name] - firm_penalties(case, commitment)
    result = labelled(case, arrays)
    gap = result.get("gap", commitment["gap"] if commitment is not None else 0.0)
    record_offers_left_out(case, solver)
    result = recorded(result, "pricing", solver, rule=rule).assign_attrs(rule=rule, gap=float(gap))
    return audit_pricing(case, commitment, result, responses, plan)


def _split(case: Case, name: str, rows: Array) -> dict[str, ArrayLike]:
    return {name: rows[: case.size("bus")], f"reserve_{name}": rows[-1]}


def _alternatives(case: Case, quotes: Sequence[Quote], ranges: bool) -> dict[str, ArrayLike]:
    arrays = _split(
        case, "price_is_unique", case.timeline.joined([quote.is_unique for quote in quotes])
    )
    if ranges:
        low, high = case.timeline.joined([quote.ranges for quote in quotes])
        arrays |= _split(case, "price_low", low) | _split(case, "price_high", high)
    return arrays


def _bounds(
    quotes: Sequence[Quote], commitment: xr.Dataset | None, solver: Solver
) -> dict[str, ArrayLike]:
    if quotes[0].upper_bound is None:
        return {}
    uppers = np.array([found.upper_bound for found in quotes], float)
    lower = sum(found.objective for found in quotes)
    if commitment is not None:
        attained = commitment["period_objective"].values
        size = abs(attained).sum() + abs(commitment["unit_cost"].values).sum()
        if is_refuted(lower, attained.sum(), size):
            raise SolverError(
                f"The convex hull's lower bound, {figure(lower)}, is above the commitment's "
                f"objective, {figure(attained.sum())}, so one of them is wrong. Solve the "
                "commitment again, with another solver if there is one."
            )
        uppers = np.minimum(uppers, attained)
    upper = max(float(uppers.sum()), lower)
    gap = relative_gap(upper, lower) if np.isfinite(upper) else np.inf
    if gap > max(solver.settings.gap, 1e-8):
        solver.note(
            f"The convex hull stopped at its time limit of {solver.settings.time_limit_s:g} s. "
            f"Its value is between {figure(lower)} and {figure(upper)}, and the prices are the "
            "best found."
        )
    return {"upper_bound": upper, "gap": gap}


def _oneill_payments(
    case: Case, commitment: xr.Dataset, quotes: Sequence[Quote]
) -> dict[str, ArrayLike]:
    """O'Neill's payments, and which of Sioshansi's four cases each unit is in."""
    if not quotes[0].by_unit:
        return {}
    payment = np.sum([found.by_unit["payment"] for found in quotes], axis=0)
    is_running = commitment["on"].values.any(axis=1)
    if_idle = np.min([found.by_unit["decision_price"] for found in quotes], axis=0)
    price = np.where(is_running, payment, if_idle)
    is_negative = price < -1e-9 * (1 + abs(commitment["unit_cost"].values).sum())
    cases = np.char.add(
        np.where(is_running, "running, ", "idle, "), np.where(is_negative, "negative", "positive")
    )
    return {
        "commitment_payment": payment,
        "total_commitment_payment": payment.sum(),
        "commitment_price": price,
        "sioshansi_case": np.where(case.has_store | ~is_plant(case), "", cases),
    }
