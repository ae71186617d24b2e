"""The arguments that every public solving function takes."""

from tanteo.common.errors import InputError, log
from tanteo.common.names import listing
from tanteo.solvers.settings import SolverSettings
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.offers import offer_curves, with_offers
from tanteo.system.reduced_case import with_its_hours

_OFFERS_LEFT_OUT = (
    "The offers are left out: simulate, price, roll and exchange pay for real starts and stops, "
    "which offers would count twice. Use equilibrium or dispatch to see their effect."
)


def _offers_left_out(case: Case) -> str:
    costed = case["technology"][case["added_cost"] != 0]
    if not (both := [name for name in offer_curves(case) if name in costed]):
        return _OFFERS_LEFT_OUT
    return (
        f"{_OFFERS_LEFT_OUT} The added cost of {listing(both)} stays. If it comes from a fit, it "
        "was fitted against the offers and is now unbalanced, which biases prices: use a fit made "
        "without offers."
    )


def leaving_offers_out(case: Case) -> Case:
    """With a warning, so it is called once in a run: where the plan is made."""
    if not case.size("offer"):
        return case
    log.warning(_offers_left_out(case))
    return with_its_hours(case, lambda each: with_offers(each, {}))


def record_offers_left_out(case: Case, solver: Solver) -> None:
    """Keeps that warning for a result's record, without giving it again."""
    if case.size("offer"):
        solver.notes.append(_offers_left_out(case))


def refuse_limits(case: Case, method: str) -> None:
    if case.size("limit"):
        raise InputError(
            f"{method} cannot honour the limit {listing(case.names('limit'))}: its units decide "
            "alone or as they go, with no plan to share a limit by. Use `price` or `simulate`, or "
            "take the limits table out of the case."
        )


def prepared(
    case: Case, voll: float | None, solver: SolverSettings | None
) -> tuple[Case, SolverSettings]:
    if not isinstance(case, Case):
        raise InputError(f"The case is {case!r:.60}; expected what tanteo.read_case returns.")
    if not isinstance(solver, SolverSettings | None):
        raise InputError(f"solver is {solver!r:.60}; expected tanteo.SolverSettings(...).")
    return case.with_voll(voll), solver or SolverSettings()
