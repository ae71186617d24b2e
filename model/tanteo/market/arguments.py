"""The arguments that every public solving function takes."""

from tanteo.common.errors import InputError
from tanteo.common.names import listing
from tanteo.solvers.settings import SolverSettings
from tanteo.system.case import Case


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
