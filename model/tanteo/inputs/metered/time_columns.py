"""Which columns of a download say when a reading was taken, and in what time zone."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.inputs.clock.timestamps import REPEAT_MARK, parse_timestamps, split_interval
from tanteo.inputs.clock.zones import names_a_zone_column, zone_in
from tanteo.inputs.metered.columns import Column, Download

# Matched against single words.
_END = re.compile(
    r"end(e|ed|ing)?(time|date|utc)?|\w*end(ing)?|(date|time)?to|\w*fin|hasta|until|bis"
)
_START = re.compile(r"start\w*|begin\w*|from|von|desde|inicio")
# Matched against folded headings.
_NOT_THE_TIME = re.compile(r"update|created|publi|modifi")
_TIME_OF_DAY = re.compile(
    r"(start)?(time|horas?|hours?|periodo?|uhrzeit|heure)(utc|cet|ofday|ending)?|he"
)
_STEP_NUMBER = re.compile(rf"(?:HE? ?)?([0-9]{{1,3}}){REPEAT_MARK}", re.IGNORECASE)
_MOST_STEPS_IN_A_DAY = 300


@dataclass(frozen=True)
class TimeColumns:
    date: Column  # with the time too, unless there is a `time`
    time: Column | None
    end: Column | None
    zone: Column | None
    local: Column | None  # the same times with no zone, beside a `date` that states one

    @property
    def beside_the_date(self) -> list[Column]:
        return [column for column in (self.time, self.end, self.zone) if column]


def find_time_columns(download: Download) -> TimeColumns:
    stamped = [column for column in download.columns if column.holds_times]
    stamped = [column for column in stamped if not _NOT_THE_TIME.search(column.key)] or stamped
    if not stamped:
        raise InputError(f"{download.source}: no column holds mostly timestamps.")
    # A date beside a whole timestamp adds nothing.
    distinct = [len(set(column.cells)) for column in stamped]
    stamped = [c for c, count in zip(stamped, distinct, strict=True) if count * 2 > max(distinct)]
    date = max([c for c in stamped if not marks_the_end(c)] or stamped, key=_states_its_zone)
    zone = next((c for c in download.columns if names_a_zone_column(c.heading)), None)
    others = [column for column in download.columns if not column.holds_times and column != zone]
    time, peers = None, stamped
    if not any(":" in without_midnight(text) for text in date.texts):
        clocks = [column for column in others if column.holds_times_of_day]
        named = [c for c in others if _TIME_OF_DAY.fullmatch(c.key) and any(c.texts)]
        repeats = max(distinct) * 2 <= len(date.cells)
        varying = [column for column in clocks if repeats and len(set(column.cells)) > 1]
        found = sorted(varying, key=marks_the_end) or named
        time = next(iter(found or (c for c in others if repeats and _counts_steps(c))), None)
        peers = clocks if time else stamped
    start = time or date
    ends = [c for c in peers if marks_the_end(c) and zone_in(c.heading) == zone_in(start.heading)]
    twins = (c for c in stamped if marks_the_end(c) == marks_the_end(date))
    local = next((c for c in twins if _states_its_zone(date) and not _states_its_zone(c)), None)
    end = ends[0] if ends and not marks_the_end(start) else None
    return TimeColumns(date, time, end, zone, local)


def without_midnight(stamp: str) -> str:
    """A workbook's dates all have a time."""
    return re.sub(r"[ T]0?0:00(:00)?$", "", stamp)


def marks_the_end(column: Column) -> bool:
    says_end = column.key == "he" or any(map(_END.fullmatch, column.words))
    return says_end and not any(map(_START.fullmatch, column.words))


def step_numbers(column: Column) -> Floats:
    """NaN for a cell that is not a small whole number, bare or as in `H7` or `02X`."""
    found = {text: _STEP_NUMBER.fullmatch(text) for text in set(column.texts)}
    numbers = {text: float(match[1]) if match else np.nan for text, match in found.items()}
    return np.array([numbers[text] for text in column.texts])


def _counts_steps(column: Column) -> bool:
    numbers = step_numbers(column)
    if not (numbers.min() <= 1 and 23 <= numbers.max() <= _MOST_STEPS_IN_A_DAY):
        return False
    changes = np.diff(numbers)
    return bool(max((changes == 1).sum(), (changes == -1).sum()) > 0.8 * (changes != 0).sum())


def _states_its_zone(column: Column) -> bool:
    has_offset = not np.isnan(parse_timestamps([split_interval(column.texts[0])[0]]).offset_s[0])
    return has_offset or isinstance(zone_in(column.heading), dt.timezone)
