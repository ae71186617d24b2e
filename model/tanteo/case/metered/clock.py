"""When each reading of a download begins and ends, in UTC, through the changes of summer time."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tanteo.arrays import Array, Flags, Floats
from tanteo.case.metered.columns import Column, Download, split_interval
from tanteo.case.metered.settings import Metering
from tanteo.case.reading.faults import Faults
from tanteo.case.timestamps import Stamps, parse_timestamps
from tanteo.errors import InputError, log

HOUR = 3600
_ZONES = {"utc": "UTC", "gmt": "UTC", "cet": "CET", "eet": "EET", "wet": "WET"}
_END = re.compile(r"end(time|date|utc)?\b|.*end$|(date|time)?to$|.*fin$|hasta|until")
_NOT_THE_TIME = re.compile(r"update|created|publi|modifi")
_TIME_OF_DAY = re.compile(r"(start)?(time|horas?|hours?|periodo?|uhrzeit|heure)(utc|cet|ofday)?")


@dataclass(frozen=True)
class Times:
    """In seconds. A start is NaN in an hour that the clocks skipped; a length, if not stated."""

    start: Floats
    length: Floats
    zone: str  # the one in which days and months are counted
    marks_the_end: bool = False


def read_times(download: Download, has_value: Flags, settings: Metering, faults: Faults) -> Times:
    columns = [column for column in download.columns if column.holds_times]
    columns = [column for column in columns if not _NOT_THE_TIME.search(column.key)] or columns
    if not columns:
        raise InputError(f"{download.source}: no column holds mostly timestamps.")
    starts = [column for column in columns if not _END.match(column.key)] or columns
    column = max(starts, key=_states_its_zone)
    texts, ends = map(list, zip(*map(split_interval, column.texts), strict=True))
    if len(starts) < len(columns):
        ends = next(other for other in columns if other not in starts).texts
    texts, elapsed = _with_time_of_day(download, texts)
    stamps = _parsed(download, column, texts, settings, faults)
    clock = _seconds(stamps.clock)
    length = np.full(clock.size, np.nan)
    if any(ends):
        length = _seconds(parse_timestamps(ends, stamps.day_first).clock) - clock
        length = np.where(length <= 0, length + HOUR, length)  # across the hour that repeats
    start, zone = clock - stamps.offset_s, settings.time_zone
    if (is_local := np.isnan(stamps.offset_s)).any():
        written_in = _heading_zone(column) or zone
        in_utc = _from_local(stamps.clock, written_in, is_ordinal=elapsed is not None)
        if (skipped := is_local & np.isnan(in_utc) & has_value).any():
            log.warning(
                f"{download.source}, row {download.rows[skipped.argmax()]}: the clocks of "
                f"{written_in} skip '{texts[skipped.argmax()]}', so the file's clock is taken to "
                "have no summer time."
            )
            in_utc, zone = clock, "UTC"
        start = np.where(is_local, in_utc, start)
    if elapsed is not None:
        return Times(start + elapsed[0], elapsed[1], zone)
    runs_to_24 = any(" 24:00" in text for text in texts) and not any(" 00:00" in t for t in texts)
    return Times(start, length, zone, marks_the_end=runs_to_24 or bool(_END.match(column.key)))


def _seconds(times: Array) -> Floats:
    return np.where(np.isnat(times), np.nan, times.astype("datetime64[s]").astype(np.int64))


def _heading_zone(column: Column) -> str | None:
    found = re.search(r"(?<![a-z])(utc|gmt|cet|eet|wet)(?![a-z]| ?[+-]\d)", column.heading.lower())
    return _ZONES[found[1]] if found else None


def _states_its_zone(column: Column) -> bool:
    has_offset = not np.isnan(parse_timestamps([split_interval(column.texts[0])[0]]).offset_s[0])
    return has_offset or _heading_zone(column) == "UTC"


def _with_time_of_day(
    download: Download, dates: list[str]
) -> tuple[list[str], tuple[Floats, Floats] | None]:
    """Joins a column of dates to one of times. Where that one numbers the day's steps from 1,
    as Spain's market does, it gives the seconds since midnight and the length instead."""
    column = next(
        (c for c in download.columns if _TIME_OF_DAY.fullmatch(c.key) and not c.holds_times), None
    )
    days = [re.sub(r"[ T]0?0:00(:00)?$", "", date) for date in dates]
    if column is None or any(":" in day for day in days):
        return dates, None
    times = [re.split(r" ?[-–] ?", text)[0] for text in column.texts]
    if all(time.isascii() and time.isdigit() for time in times):
        numbers = np.array(times, float)
        if numbers.min() >= 1 and numbers.max() <= 100 and "-" not in column.texts[0]:
            length = HOUR / (1 if numbers.max() <= 25 else 2 if numbers.max() <= 50 else 4)
            return days, ((numbers - 1) * length, np.full(numbers.size, length))
    return [f"{day} {time}" for day, time in zip(days, times, strict=True)], None


def _parsed(
    download: Download, column: Column, texts: list[str], settings: Metering, faults: Faults
) -> Stamps:
    stamps = parse_timestamps(texts, settings.day_first)
    for at in np.flatnonzero(~stamps.is_valid):
        faults.add(
            f"{download.source}, row {download.rows[at]}: {column.heading} is '{texts[at]}'; "
            "expected a date and a time, written as in the other rows.",
            f"{download.source}, {column.heading}",
        )
    faults.raise_if_any()
    if stamps.is_ambiguous:
        raise InputError(
            f"{download.source}: in '{texts[0]}' and the rest, either the day or the month could "
            "come first. Say which with --day-first or --month-first (demand.day_first)."
        )
    return stamps


def _from_local(clock: Array, zone: str, is_ordinal: bool) -> Floats:
    """A time that occurs twice is summer time at first, and winter time when it comes again."""
    local = pd.DatetimeIndex(clock)
    is_first = ~local.duplicated(keep="first" if clock[0] <= clock[-1] else "last") | is_ordinal
    aware = local.tz_localize(zone, ambiguous=is_first, nonexistent="NaT")
    return _seconds(aware.tz_convert("UTC").tz_localize(None).to_numpy())
