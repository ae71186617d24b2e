"""Settings that vary by firm and step: conjectures and penalty scales."""

from collections.abc import Mapping
from numbers import Real
from os import PathLike
from pathlib import Path

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.faults import Faults
from tanteo.common.names import suggestion
from tanteo.inputs.tables.assemble import by_firm_and_step
from tanteo.inputs.tables.columns import PENALTY_SCALE, THETA
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table, read_table
from tanteo.inputs.text.sheet import clean
from tanteo.system.case import Case
from tanteo.system.reducing import is_reduced, level_means, original_steps

# One number, a value for each firm (with `default` for the rest), or the path of a table.
FirmValues = float | Mapping[str, float] | str | PathLike[str]
DEFAULT_KEY = "default"


def conjectures(case: Case, theta: FirmValues) -> Floats:
    """By firm and step, in money/MWh per GW. A price taker has none, whatever is given."""
    return _resolve(case, theta, THETA, 0.0) * ~case["price_taker"][:, None]


def penalty_scales(case: Case, scale: FirmValues) -> Floats:
    return _resolve(case, scale, PENALTY_SCALE, 1.0)


def _resolve(case: Case, given: FirmValues, spec: TableSpec, default: float) -> Floats:
    faults = Faults()
    firms = case["firm"][case.is_strategic].tolist()
    values = np.zeros((case.size("firm"), case.size("step")))
    if isinstance(given, str | PathLike):
        table = read_table(Path(given), spec, faults)
        values[case.is_strategic] = _from_table(case, table, firms, default)
    else:
        named = dict(given.items()) if hasattr(given, "items") else {DEFAULT_KEY: given}
        by_name = {clean(str(firm)): value for firm, value in named.items()}
        for firm, value in by_name.items():
            whose = "" if firm == DEFAULT_KEY else f" for firm '{firm}'"
            if not (isinstance(value, Real) and spec[spec.name].allows(float(value))):
                faults.add(f"{spec.name}{whose} is {value}; expected {spec[spec.name].expected}.")
            if firm not in firms and firm != DEFAULT_KEY:
                faults.add(f"{spec.name}: there is no firm '{firm}'. {suggestion(firm, firms)}")
        faults.raise_if_any()
        rest = by_name.get(DEFAULT_KEY, default)
        values[case.is_strategic] = np.array([by_name.get(firm, rest) for firm in firms])[:, None]
    faults.raise_if_any()
    return values


def _from_table(case: Case, table: Table, firms: list[str], default: float) -> Floats:
    """On a reduced case, a table by time is reduced as any other series."""
    if not (is_reduced(case) and table.given("time").any()):
        return by_firm_and_step(table, table.spec.name, firms, Steps(case.data), default)
    by_hour = by_firm_and_step(table, table.spec.name, firms, Steps(original_steps(case)), default)
    return level_means(by_hour, case["hour_length"], case["hour_step"])
