"""When each limit holds, and its bounds then: from `from`, `until` and `per`, or step by step."""

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import log
from tanteo.common.names import figure, spelling
from tanteo.inputs.clock.spans import Grain, floor
from tanteo.inputs.clock.timestamps import HOUR
from tanteo.inputs.tables.extents import read_extents
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.series import Series
from tanteo.inputs.tables.table import Table
from tanteo.system.limit_bounds import Bounds

# Each with its grain, and the most hours that one can have.
_SHORTEST_HOURS = {"day": 23, "week": 167, "month": 28 * 24 - 1, "year": 365 * 24 - 1}
_DATED = {
    "day": (Grain.DAY, 25),
    "week": (Grain.DAY, 169),
    "month": (Grain.MONTH, 745),
    "year": (Grain.YEAR, 8785),
}
_PERS = [*_DATED, "period"]


def stated_bounds(heads: Table, steps: Steps) -> tuple[list[Bounds], list[str]]:
    """From a row for each limit. With each one's `per`."""
    pers = [[*_PERS, ""][at] for at in heads.look_up("per", _PERS, "a span of time")]
    extents = read_extents(heads, steps, "the limit")
    _refuse_crossed(heads)
    bounds = [
        Bounds(
            _spans(heads, at, per, steps),
            extents.cover(at),
            np.full(steps.size, heads["min"][at]),
            np.full(steps.size, heads["max"][at]),
        )
        for at, per in enumerate(pers)
    ]
    for at, per in enumerate(pers):
        if per in _SHORTEST_HOURS and steps.calendar:
            _warn_of_stubs(heads, at, per, bounds[at], steps.calendar.lengths / HOUR)
    return bounds, pers


def _warn_of_stubs(heads: Table, at: int, per: str, bounds: Bounds, hours: Floats) -> None:
    covered = pd.Series(bounds.cover * hours).groupby(bounds.span).sum()
    if (stubs := covered[(covered > 0) & (covered < _SHORTEST_HOURS[per])]).size:
        log.warning(
            f"{heads.where(at)}: the limit has only {figure(stubs.iloc[0])} h of one {per} in "
            f"this case, and those get the bounds of a whole {per}."
        )


def stepped_bounds(series: Series) -> Bounds:
    """From one limit's rows of `limit_steps`."""
    table, rows = series.table, series.rows
    _refuse_crossed(table.only(rows.tolist()))
    if not (table.given("min") | table.given("max"))[rows].any():
        table.fault(rows[0], "max", "and min are both blank, so nothing is limited. Give one.")
    span = pd.factorize(np.array(list(map(spelling, table.names("span")))))[0]
    for column in ("min", "max"):
        bound, first = table[column], dict[int, int]()
        for row in rows.tolist():
            if np.isfinite(bound[row]) != np.isfinite(bound[rows]).any():
                table.fault(row, column, "is blank, but the limit has one elsewhere. Give it.")
            elif np.isfinite(bound[row]) and bound[row] != bound[first.setdefault(span[row], row)]:
                earlier = table.rows[first[span[row]]]
                problem = f"is not that of row {earlier}, which is of the same span. Rename one."
                table.fault(row, column, problem)
    row = np.where(series.is_given, series.row, rows[0])
    return Bounds(span[row], series.values("cover", 0.0), table["min"][row], table["max"][row])


def _refuse_crossed(table: Table) -> None:
    for at in np.flatnonzero(table["min"] > table["max"]):
        least, most = figure(table["min"][at]), figure(table["max"][at])
        table.fault(at, "min", f"is {least}, above max {most}.")


def _spans(heads: Table, at: int, per: str, steps: Steps) -> Ints:
    """By step. A step belongs to the day, week, month or year in which it starts."""
    if per and (problem := _why_not(per, steps)):
        heads.fault(at, "per", f"is '{per}', but {problem}.")
    elif per == "period":
        return np.asarray(pd.factorize(np.array(steps.keys["period"]))[0])
    elif per and steps.calendar:
        starts = floor(steps.calendar.starts.clock, _DATED[per][0])
        days = starts.astype("datetime64[D]").view(np.int64)
        return np.asarray((days + 3) // 7 if per == "week" else days)  # 1970 began on a Thursday
    return np.zeros(steps.size, int)


def _why_not(per: str, steps: Steps) -> str:
    if not steps.is_chronological:
        return "load levels have no dates. Write period" * (per != "period")
    if per == "period":
        return "only load levels have periods. Write day, week, month or year"
    if not steps.calendar or not steps.calendar.starts.is_valid.all():
        return "not every step has a date. Give the demand table timestamps"
    is_longer = steps.hours > _DATED[per][1]
    return f"{steps.describe(is_longer)} lasts longer. Choose a longer span" * bool(is_longer.any())
