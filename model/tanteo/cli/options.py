"""The arguments that several commands share."""

import inspect
import re
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from tanteo.common.errors import InputError
from tanteo.solvers.settings import SolverSettings

if TYPE_CHECKING:
    from tanteo.system.case import Case

DEFAULTS = SolverSettings()

CASE_FORMS = "A folder of tables, a workbook, a pglib-uc file, or a PyPSA network."
CasePath = Annotated[Path, Argument(metavar="CASE", help=CASE_FORMS)]
TimeZone = Annotated[
    str | None, Option(help="The zone of the case's times, if they state none: UTC, Europe/Madrid.")
]
Start = Annotated[str | None, Option("--from", help="The first day, month or time.")]
Until = Annotated[
    str | None, Option(help="The last day or month, or the time at which the run ends.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
_SOLVING = {
    "solver": (DEFAULTS.name, "open, gurobi, or auto: Gurobi only under a full licence."),
    "gap": (
        None,
        "The gap to prove. [default: 1e-06; 0.01 on a large chronology; simulate: 0.001]",
    ),
    "time_limit": (DEFAULTS.time_limit_s, "The seconds allowed to each model."),
    "threads": (DEFAULTS.threads, "The cores to use."),
}
Voll = Annotated[float | None, Option(help="The value of lost load. It allows shedding.")]
Theta = Annotated[
    str | None,
    Option(
        help="The conjecture in money/MWh per GW: X, or A=X,B=Y (others 0), or a table's path. "
        "[default: 0]"
    ),
]
PenaltyScale = Annotated[
    str, Option(help="Multiplies the penalty by firm and step, in the forms of --theta.")
]
Fit = Annotated[
    Path | None, Option(help="A file from `tanteo calibrate`: a conjecture, costs and offers.")
]


class _NoGapGiven(SolverSettings):
    """The settings of a command line without --gap."""


def is_gap_given(solver: SolverSettings) -> bool:
    return not isinstance(solver, _NoGapGiven)


def with_default_gap(solver: SolverSettings, gap: float) -> SolverSettings:
    """With this gap, unless the command line gave one."""
    return solver if is_gap_given(solver) else replace(SolverSettings(**asdict(solver)), gap=gap)


def for_commitments(solver: SolverSettings, case: "Case") -> SolverSettings:
    """With no gap given, a large chronology takes a loose one, and says so."""
    from tanteo.system.effort import LOOSE_GAP, is_large_chronology, say_gap_is_loose

    if is_gap_given(solver) or not is_large_chronology(case):
        return solver
    say_gap_is_loose(case, "--gap")
    return with_default_gap(solver, LOOSE_GAP)


def solving(command: Callable[..., None]) -> Callable[..., None]:
    """Gives a command the solver's options, which reach it together as `solver`."""

    @wraps(command)
    def run(solver: Any, gap: float | None, time_limit: float, threads: int, **given: Any) -> None:
        kind, gap = (_NoGapGiven, DEFAULTS.gap) if gap is None else (SolverSettings, gap)
        command(solver=kind(solver.lower(), gap, time_limit, threads), **given)

    parameters = [p for p in inspect.signature(command).parameters.values() if p.name != "solver"]
    for name, (default, words) in _SOLVING.items():
        takes = float | None if default is None else type(default)
        kind = Annotated[takes, Option(help=words)]  # type: ignore[valid-type]
        parameters.append(parameters[-1].replace(name=name, default=default, annotation=kind))
    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def conjecture(theta: str | None, fit: Path | None) -> float | dict[str, float] | Path | None:
    if theta is not None and fit is not None:
        raise InputError("Give --theta or --fit, and not both: a fit has its own conjecture.")
    return None if theta is None else firm_values(theta, "--theta")


def with_conjecture(
    case: "Case", theta: str | None, fit: Path | None, hourly: bool = False
) -> tuple["Case", Any]:
    """The case with any fit's added costs and offers, and the conjecture to solve it with."""
    from tanteo.inputs.fit import apply_fit

    given = conjecture(theta, fit)
    return (case, given or 0.0) if fit is None else apply_fit(case, fit, hourly=hourly)


def firm_values(text: str, option: str) -> float | dict[str, float] | Path:
    try:
        return float(text)
    except ValueError:
        pass
    try:
        if Path(text).suffix and Path(text).is_file():
            return Path(text)
    except OSError:  # a list of many firms is too long to be a file's name
        pass
    # A firm's name may hold a comma, as in "Norte, S.A.=2,Sur=1".
    pairs = re.findall(r"(.+?)=([^,=]*)(?:,|$)", text)
    try:
        values = {firm.strip(): float(value) for firm, value in pairs}
    except ValueError:
        values = {}
    if not values or ",".join(map("=".join, pairs)) != text.rstrip(","):
        raise InputError(
            f"{option} is '{text}'; expected a number, FIRM=NUMBER,FIRM=NUMBER, or the path of a "
            "table that exists."
        )
    if len(values) < len(pairs):
        raise InputError(f"{option} is '{text}'; expected each firm once.")
    return values
