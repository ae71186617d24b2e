"""Pricing from Python."""

import xarray as xr

from tanteo.common.errors import InputError
from tanteo.common.names import listing, suggestion
from tanteo.inputs.firm_values import FirmValues, conjectures
from tanteo.market.arguments import leaving_offers_out, prepared
from tanteo.market.plan import Plan, needs_plan, plan_of
from tanteo.methods.equilibrium.hours_check import warn_if_hours_disagree
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.methods.pricing.commitment import commitment_and_dispatches, solve_commitment
from tanteo.methods.pricing.fixed_states import FixedStates
from tanteo.methods.pricing.outcome import apply_rule
from tanteo.methods.pricing.reuse import checked_commitment
from tanteo.results.rule_names import RULES, SPARE_MW, WITHOUT_COMMITMENT
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case


def commit(
    case: Case,
    theta: FirmValues = 0.0,
    *,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """The least-cost commitment and dispatch. Under `theta`, offers are cost plus the relaxed
    model's markup. Pass it to `price` to set several rules on one commitment."""
    case, settings = prepared(case, voll, solver)
    found = solve_commitment(case, offered_plan(case, theta, settings), settings)
    return found if voll is None else found.assign_attrs(voll=voll)


def price(
    case: Case,
    rule: str,
    theta: FirmValues | None = None,
    *,
    commitment: xr.Dataset | None = None,
    prices_only: bool = False,
    ranges: bool = False,
    spare_mw: float = SPARE_MW,
    voll: float | None = None,
    solver: SolverSettings | None = None,
) -> xr.Dataset:
    """One rule's prices, with each unit's profit, make-whole payment and uplift.

    A `commitment` from `commit` brings its own `theta` and `voll`, and is refused if it was made
    for other data. `prices_only` skips the
    commitment, and `ranges` adds the least and greatest value of each price that is not unique.
    `uk-pool` takes a step as off-peak when spare running capacity is above `spare_mw`.
    """
    check_rule(rule, prices_only, spare_mw)
    if commitment is not None and (theta is not None or voll is not None):
        raise InputError("Give theta and voll to commit(): a commitment brings its own.")
    solved: list[FixedStates] = []
    if commitment is None:
        case, settings = prepared(case, voll, solver)
        plan = offered_plan(case, 0.0 if theta is None else theta, settings)
        if not prices_only:
            commitment, solved = commitment_and_dispatches(case, plan, settings)
    else:
        case, settings = prepared(case, getattr(commitment, "attrs", {}).get("voll"), solver)
        plan = commitment = checked_commitment(case, commitment)
    commitment = None if prices_only else commitment
    return apply_rule(
        case, rule, plan, commitment, settings, ranges=ranges, spare_mw=spare_mw, dispatches=solved
    )


def check_rule(rule: str, prices_only: bool, spare_mw: float) -> None:
    if not spare_mw >= 0:
        raise InputError(f"The spare capacity is {spare_mw}; expected 0 or more, in MW.")
    if rule not in RULES:
        raise InputError(f"There is no rule '{rule}'. {suggestion(str(rule), RULES)}")
    if prices_only and rule not in WITHOUT_COMMITMENT:
        raise InputError(
            f"The rule {rule} needs the commitment. Only {listing(WITHOUT_COMMITMENT)} can give "
            "prices alone."
        )


def offered_plan(case: Case, theta: FirmValues, settings: SolverSettings) -> Plan:
    case = leaving_offers_out(case)
    warn_if_hours_disagree(case, theta, settings)
    is_needed = conjectures(case, theta).any() or needs_plan(case)
    return plan_of(case, solve_relaxed(case, theta, settings) if is_needed else None)
