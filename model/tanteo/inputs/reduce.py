"""An hourly case to load levels: its calendar, and what the user should know of the change."""

from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from tanteo.common.arrays import Flags, Ints
from tanteo.common.errors import InputError, log
from tanteo.common.names import figure, listing
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.metered.levels import calendar_stages
from tanteo.inputs.metered.settings import Metering
from tanteo.system.case import Case
from tanteo.system.measures import weighs
from tanteo.system.reduced_case import ReducedCase
from tanteo.system.reducing import Stages, levels_of_hours, loses_dynamics, reduced, spans_of_levels
from tanteo.system.timeline import MOMENT, WHOLE_HORIZON
from tanteo.system.water import has_level

DEFAULT_LEVELS = 6
_LONGEST_DAY_HOURS = 25
_CALENDAR_TYPES: dict[str, tuple[type, ...]] = {
    "shares": (Mapping,),
    "periods": (str, Mapping),
    "day_types": (Mapping,),
    "holidays": (str,),
}


def reduce(
    case: Case,
    levels: int = DEFAULT_LEVELS,
    *,
    shares: Mapping[str, float] | None = None,
    periods: str | Mapping[str, Sequence[int]] | None = None,
    day_types: Mapping[str, Sequence[str]] | None = None,
    holidays: str | None = None,
) -> Case:
    """A chronology as load levels that keep its hours and all its energies.

    Each period and day type gets so many `levels` of equal length, or a level for each of
    `shares`, highest first. `periods`, `day_types` and `holidays` are those of `Metering`, on the
    clock of the case's own timestamps. `hour_step` in the result gives each hour's level.
    """
    if not isinstance(case, Case):
        raise InputError(f"The case is {case!r:.60}; expected what tanteo.read_case returns.")
    if not case.timeline.is_chronological:
        raise InputError(
            "The case is on load levels already, and only a chronology can be reduced. Leave out "
            "--levels (levels in a study), or give the hourly case."
        )
    check_level_count(levels)
    if shares is not None and not (
        isinstance(shares, Mapping) and all(isinstance(share, Real) for share in shares.values())
    ):
        raise InputError(f"shares is {shares!r:.60}; expected a number for each level's name.")
    given = {"shares": shares, "periods": periods, "day_types": day_types, "holidays": holidays}
    calendar: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    for name, value in calendar.items():
        if not isinstance(value, _CALENDAR_TYPES[name]):
            raise InputError(f"{name} is {value!r:.60}; expected what tanteo.Metering takes.")
    stages = _stages(case, Metering(**calendar))
    result = reduced(
        case, stages, {str(k): v for k, v in shares.items()} if shares else int(levels)
    )
    _warn_of_split_periods(result)
    _warn_of_limits(case, result)
    if (lost := loses_dynamics(case)).any():
        log.warning(
            "Minimum times, ramps, initial states and start-up tiers do not apply to load levels, "
            f"so they are left out for {listing(case['unit'][lost].tolist())}. A start costs the "
            "coldest tier."
        )
    return ReducedCase(result.data, case)


def default_levels(case: Case) -> Ints:
    """The `hour_step` that `reduce` gives when left to itself."""
    return levels_of_hours(case, _stages(case, Metering()), DEFAULT_LEVELS)[1]


def check_level_count(levels: object) -> None:
    if isinstance(levels, bool) or not isinstance(levels, Integral) or int(levels) < 1:
        raise InputError(f"levels is {levels!r:.60}; expected a whole number of 1 or more.")


def _stages(case: Case, calendar: Metering) -> Stages:
    """A step belongs to the day on which it starts."""
    labels, hours = case["step"].tolist(), case.timeline.hours
    dated = Calendar.of(labels, hours)
    if dated is None:
        log.warning(
            f"The times, such as '{labels[0]}', are not dates, so they form one period and one "
            "type of day."
        )
        return {(WHOLE_HORIZON, WHOLE_HORIZON): np.arange(hours.size)}
    if np.isnat(clock := dated.starts.clock).any():
        raise InputError(
            f"The time '{labels[np.isnat(clock).argmax()]}' is not a date, though others are, so "
            "it has no period. In the demand table, write it like 2024-01-31 13:00."
        )
    if hours.max() > _LONGEST_DAY_HOURS + MOMENT:
        log.warning(
            f"Time {labels[hours.argmax()]} lasts {figure(hours.max())} h. A step goes whole to "
            "the period and the type of the day on which it starts."
        )
    return calendar_stages(pd.DatetimeIndex(clock).normalize(), calendar, hours.sum())


def _warn_of_limits(case: Case, result: Case) -> None:
    _, is_mixed = spans_of_levels(case, result["hour_step"])
    if (is_pooled := np.asarray(is_mixed.any(axis=1))).any():
        log.warning(
            f"A load level holds hours from several spans of {_limits(case, is_pooled)}, so those "
            "spans are pooled, and their bounds hold for each period as a whole."
        )
    cover = result["limit_cover"]
    if (is_partial := np.asarray(((cover > 0) & (cover < 1 - 1e-9)).any(axis=1))).any():
        log.warning(
            f"Only some hours of a load level are within {_limits(case, is_partial)}, but a level "
            "has one output, so all its hours are held to it. That can overstate the cost many "
            "times. Solve the case by the hour, or start and end the limit with a period."
        )
    if (counts_starts := weighs(case, "start")).any():
        log.warning(
            f"No unit stops overnight on load levels, so {_limits(case, counts_starts)} will count "
            "fewer starts than by the hour."
        )


def _limits(case: Case, which: Flags) -> str:
    return f"the limit{'s' * int(which.sum() > 1)} {listing(case['limit'][which].tolist())}"


def _warn_of_split_periods(case: Case) -> None:
    period = case.timeline.period[case["hour_step"]]
    if has_level(case).any() and (returns := np.flatnonzero(np.diff(period) < 0) + 1).size:
        log.warning(
            f"Period {case['period'][period[returns[0]]]} comes round again at "
            f"{case['hour_label'][returns[0]]}, but reservoirs take it as one span, and so can use "
            "its later water early. Choose periods that follow each other."
        )
