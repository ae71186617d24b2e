"""The arguments that several commands share."""

import re
from pathlib import Path
from typing import Annotated, cast

from typer import Argument, Option

from tanteo.common.errors import InputError
from tanteo.solvers.settings import SolverName, SolverSettings

DEFAULTS = SolverSettings()

CasePath = Annotated[
    Path, Argument(metavar="CASE", help="A folder of tables, a workbook, or a pglib-uc file.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
Solver = Annotated[str, Option(help="open, gurobi, or auto: Gurobi only under a full licence.")]
Gap = Annotated[float, Option(help="The relative gap to prove.")]
TimeLimit = Annotated[float, Option(help="The seconds allowed to each model.")]
Threads = Annotated[int, Option(help="The cores to use.")]
Voll = Annotated[float | None, Option(help="The value of lost load. It allows shedding.")]
Theta = Annotated[
    str,
    Option(help="The conjecture in money/MWh per GW: X, or A=X,B=Y (others 0), or a table's path."),
]


def solver_settings(name: str, gap: float, time_limit: float, threads: int) -> SolverSettings:
    return SolverSettings(cast(SolverName, name.lower()), gap, time_limit, threads)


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
