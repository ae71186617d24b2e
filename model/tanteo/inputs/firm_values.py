"""Settings that vary by firm and step: conjectures and penalty scales."""

from collections.abc import Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.faults import Faults
from tanteo.common.names import suggestion
from tanteo.inputs.tables.assemble import by_firm_and_step
from tanteo.inputs.tables.columns import PENALTY_SCALE, THETA
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import read_table
from tanteo.inputs.text.sheet import clean
from tanteo.system.case import Case
from tanteo.system.reducing import is_reduced, level_means, original_steps
from tanteo.system.restructuring import absent_firms

# One number, a value for each firm (with `default` for the rest), or the path of a table.
FirmValues = float | Mapping[str, float] | str | PathLike[str]
DEFAULT_KEY = "default"


def conjectures(case: Case, theta: FirmValues) -> Floats:
    """By firm and step, in money/MWh per GW. A price taker has none, whatever is given."""
    return _resolve(case, theta, THETA, 0.0) * ~case["price_taker"][:, None]


def penalty_scales(case: Case, scale: FirmValues) -> Floats:
    return _resolve(case, scale, PENALTY_SCALE, 1.0)


def _resolve(case: Case, given: FirmValues, spec: TableSpec, default: float) -> Floats:
    faults, is_by_hour = Faults(), False
    firms = [*case["firm"][case.is_strategic].tolist(), *absent_firms(case)]
    if isinstance(given, str | PathLike):
        table = read_table(Path(given), spec, faults)
        # On a reduced case, a table by time is reduced as any other series.
        is_by_hour = is_reduced(case) and bool(table.given("time").any())
        steps = Steps(original_steps(case) if is_by_hour else case.data)
        stated = by_firm_and_step(table, spec.name, firms, steps, np.nan)
    else:
        by_name = _by_name(given, spec, firms, faults)
        default = by_name.get(DEFAULT_KEY, default)
        stated = np.array([[by_name.get(firm, np.nan)] for firm in firms], float)
    faults.raise_if_any()
    by_firm = _inherited(case, stated, default, takers_have_none=spec is THETA)
    values = np.zeros((case.size("firm"), case.size("step")))
    values[case.is_strategic] = (
        level_means(by_firm, case["hour_length"], case["hour_step"]) if is_by_hour else by_firm
    )
    return values


def _by_name(given: Any, spec: TableSpec, firms: list[str], faults: Faults) -> dict[str, float]:
    named = dict(given.items()) if hasattr(given, "items") else {DEFAULT_KEY: given}
    by_name = {clean(str(firm)): value for firm, value in named.items()}
    for firm, value in by_name.items():
        whose = "" if firm == DEFAULT_KEY else f" for firm '{firm}'"
        if not (isinstance(value, Real) and spec[spec.name].allows(float(value))):
            faults.add(f"{spec.name}{whose} is {value}; expected {spec[spec.name].expected}.")
        if firm not in firms and firm != DEFAULT_KEY:
            faults.add(f"{spec.name}: there is no firm '{firm}'. {suggestion(firm, firms)}")
    faults.raise_if_any()
    return by_name


def _inherited(case: Case, stated: Floats, default: float, takers_have_none: bool) -> Floats:
    """`stated` has a row for each firm and then for each absent one, with NaN where nothing is
    given. There a merged firm takes the largest of its members' values."""
    firms = case["firm"][case.is_strategic]
    present, largest = stated[: firms.size], np.full_like(stated[: firms.size], np.nan)
    for member, values in zip(absent_firms(case).values(), stated[firms.size :], strict=True):
        if not (takers_have_none and member.is_price_taker):
            heir = firms == member.successor
            largest[heir] = np.fmax(largest[heir], np.nan_to_num(values, nan=default))
    return np.nan_to_num(np.where(np.isnan(present), largest, present), nan=default)
