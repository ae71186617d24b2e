"""Self-commitment on an exchange, against the central pool."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from tanteo.audit.decentral import audit_exchange
from tanteo.common.arrays import Flags
from tanteo.common.errors import SolverError
from tanteo.common.names import figure
from tanteo.inputs.firm_values import FirmValues
from tanteo.market.arguments import prepared, refuse_limits
from tanteo.market.offers import Market, markets_by_block
from tanteo.market.plan import shared_out
from tanteo.market.results import recorded, schedule_result
from tanteo.market.schedule import over_all_blocks, read_prices
from tanteo.market.ties import with_nearest_dispatch
from tanteo.methods.decentral.outcomes import Exchange, Outcome
from tanteo.methods.decentral.stability import Finding, find_stable
from tanteo.methods.pricing.api import commit
from tanteo.results.variables import as_variables
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case


def exchange(
    case: Case,
    theta: FirmValues = 0.0,
    *,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """A stable commitment of units that commit themselves and bid marginal cost, with its loss
    of efficiency and each unit's profit. `account` says how it was found, or shows the cycle."""
    pool = commit(case, theta, voll=voll, solver=solver)
    case, settings = prepared(case, voll, solver)
    refuse_limits(case, "exchange")
    return solve_exchange(case, pool, settings)


class _Compared(NamedTuple):
    pool: Outcome
    exchange: Outcome
    finding: Finding


def _compare(market: Market, seconds: float) -> _Compared:
    exchange = Exchange(market)

    def cleared(on: Flags) -> Outcome:
        with market.solver.clock.finishing():
            if outcome := exchange.outcome(on):
                return outcome
        raise SolverError("A commitment that met demand did not when it was solved again.")

    pool = cleared(market.schedule["on"][:, market.case.timeline.first_step] > 0.5)
    finding = find_stable(exchange, pool, seconds)
    stable = cleared(finding.on)
    solution = with_nearest_dispatch(market.case, stable.solution, market.solver)
    return _Compared(pool, replace(stable, solution=solution), finding)


def solve_exchange(case: Case, pool: xr.Dataset, settings: SolverSettings) -> xr.Dataset:
    with Solver(settings) as solver:
        solver.inherit(pool.attrs)
        markets = markets_by_block(case, pool, pool, solver)
        compared = [
            _compare(market, solver.clock.seconds_to_search / (len(markets) - at))
            for at, market in enumerate(markets)
        ]
    pooled, exchanged, findings = zip(*compared, strict=True)
    result = schedule_result(case, [outcome.solution for outcome in exchanged], solver, pool)
    prices, central = (
        over_all_blocks(
            read_prices, shared_out(case, pool), [outcome.solution for outcome in outcomes]
        )
        for outcomes in (exchanged, pooled)
    )
    loss = float(result["objective"] - pool["objective"])
    arrays = {
        "price": prices["price"],
        "reserve_price": prices["reserve_price"],
        "unit_markup": pool["unit_markup"].values,
        "profit": sum(outcome.profit for outcome in exchanged),
        "stable": all(found.is_stable for found in findings),
        "period_is_stable": [found.is_stable for found in findings],
        **{n: [getattr(found, n) for found in findings] for n in ("found_by", "cycle", "account")},
        "central_cost": pool["cost"].values,
        "central_price": central["price"],
        "central_profit": sum(outcome.profit for outcome in pooled),
        "efficiency_loss": loss,
        "efficiency_loss_pct": 100 * loss / (abs(float(pool["objective"])) or np.nan),
    }
    if unstable := sum(not found.is_stable for found in findings):
        where = f" in {unstable} of {len(findings)} periods" if len(findings) > 1 else ""
        solver.note(f"No stable commitment was found{where}. The figures are for an unstable one.")
    if (shed := (result["output_mw"].values[case.is_shedding] @ case.timeline.hours).sum()) > 1e-6:
        solver.note(f"The exchange sheds {figure(round(shed, 3))} MWh, at the value of lost load.")
    result = recorded(result.assign(as_variables(arrays)), "exchange", solver)
    # The dispatch is exact for its states, so the only gap that bears on it is the pool's.
    result = audit_exchange(case, pool, central["reserve_price"], result)
    return result.drop_vars(["bound", "gap"]).assign_attrs(gap=pool.attrs["gap"])
