"""When each reading of a download begins and ends, in UTC."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import listing
from tanteo.inputs.metered import summer_time
from tanteo.inputs.metered.columns import Column, Download
from tanteo.inputs.metered.settings import Metering, time_zones
from tanteo.inputs.metered.time_columns import (
    TimeColumns,
    Zone,
    find_time_columns,
    heading_zone,
    marks_the_end,
    step_numbers,
    without_midnight,
)
from tanteo.inputs.text.hour_ending import closing_midnights, runs_to_24
from tanteo.inputs.text.timestamps import (
    DAY,
    Stamps,
    are_months,
    in_seconds,
    interval_lengths,
    parse_timestamps,
    seconds_of_day,
    split_interval,
    zone_offset,
)

HOUR = 3600
_NO_SUMMER_TIME = "so the file's clock is taken to have no summer time."


@dataclass(frozen=True)
class Times:
    """In seconds. A start is NaN in an hour that the clocks skipped; a length, if not stated."""

    start: Floats
    length: Floats
    zone: str  # the one in which days and months are counted
    clock: Zone | Floats  # the file's own: a zone, or each row's offset
    marks_the_end: bool = False
    states_its_zone: bool = False

    def offsets(self, seconds: Floats) -> Floats:
        """How far the file's own clock is ahead of UTC at these instants."""
        if not isinstance(self.clock, np.ndarray):
            return summer_time.offsets_in(self.clock, seconds)
        order = np.argsort(self.start)
        latest = (np.searchsorted(self.start[order], seconds, "right") - 1).clip(0)
        return np.asarray(self.clock[order[latest]])


def read_times(download: Download, has_value: Flags, settings: Metering, faults: Faults) -> Times:
    columns = find_time_columns(download)
    stated_zone, offset_s = _zone(download, columns, settings)
    written_in, zone = stated_zone or settings.time_zone, settings.time_zone
    numbers = _numbered_from_one(columns.time)
    texts, ends = _texts(columns, is_numbered=numbers is not None)
    stamps = _parsed(download, columns.date, texts, settings, faults)
    if numbers is not None:
        times = _numbered_times(download, stamps.clock, numbers, has_value, written_in, zone)
        return replace(times, states_its_zone=bool(stated_zone))
    length, local, is_end = interval_lengths(stamps, ends), stamps.clock, False
    if not any(ends):
        closes_its_day = closing_midnights(local)
        local = local + closes_its_day.astype("timedelta64[D]")
        is_end = marks_the_end(columns.time or columns.date) or runs_to_24(texts)
        is_end = is_end or bool(closes_its_day.any())
        if months := _monthly_times(local, is_end, zone):
            return months
    offset_s = np.where(np.isnan(stamps.offset_s), offset_s, stamps.offset_s)
    start, is_local = in_seconds(local) - offset_s, np.isnan(offset_s)
    if not is_local.any():
        own = _local_offsets(columns.local, start, stamps.day_first)
        return Times(start, length, zone, offset_s if own is None else own, is_end, True)
    if not (stated_zone or is_local.all()):
        stated_zone = written_in = summer_time.zone_with_offsets(
            start[~is_local], offset_s[~is_local], written_in
        )
    if is_end:
        in_utc = summer_time.ends_from_local(local, written_in, has_value)
    else:
        in_utc = summer_time.from_local(local, written_in)
    if (skipped := is_local & np.isnan(in_utc) & has_value).any():
        log.warning(
            f"{download.source}, row {download.rows[skipped.argmax()]}: the clocks of "
            f"{written_in} skip '{texts[skipped.argmax()]}', {_NO_SUMMER_TIME}"
        )
        in_utc, zone, written_in, stated_zone = in_seconds(local), "UTC", "UTC", None
    start = np.where(is_local, in_utc, start)
    own = _local_offsets(columns.local, start, stamps.day_first)
    return Times(start, length, zone, written_in if own is None else own, is_end, bool(stated_zone))


def _local_offsets(local: Column | None, start: Floats, day_first: bool) -> Floats | None:
    """From a column of local times beside one in UTC."""
    if local is None:
        return None
    offset_s = in_seconds(parse_timestamps(local.texts, day_first).clock) - start
    is_a_zone = (abs(offset_s) <= 14 * HOUR).all() and np.ptp(offset_s) <= HOUR
    return offset_s if is_a_zone and not (offset_s % 900).any() else None


def _zone(
    download: Download, columns: TimeColumns, settings: Metering
) -> tuple[Zone | None, Floats]:
    """The zone that the file names for its times, and each row's offset where a column gives it."""
    headed = (columns.time and heading_zone(columns.time)) or heading_zone(columns.date)
    zone, unknown = headed or None, np.full(len(download.rows), np.nan)
    if columns.zone is None or headed:
        return zone, unknown
    names = sorted(set(columns.zone.texts) - {""})
    # CET in every row of a year means the zone, summer time included, as it does in a heading.
    if len(names) == 1 and (name := names[0].removesuffix("/CEST")) in time_zones():
        return name, unknown
    offsets = {name: zone_offset(re.sub(r"^(?=\d)", "+", name)) for name in names}
    if strange := [f"'{name}'" for name in names if not abs(offsets[name]) <= 14 * HOUR]:
        log.warning(
            f"{download.source}: {columns.zone.heading} is {listing(strange)}, which gives no "
            f"single offset, so the times are taken to be in {settings.time_zone}. If not, give "
            "--time-zone."
        )
        return zone, unknown
    return zone, np.array([offsets.get(text, np.nan) for text in columns.zone.texts])


def _numbered_from_one(time: Column | None) -> Floats | None:
    """The number of each step within its day, as markets give it. Hours from 0 are clock times."""
    if time is None or np.isnan(numbers := step_numbers(time)).any():
        return None
    if numbers.min() >= 1:
        return numbers
    return numbers + 1 if numbers.max() > 24 else None


def _texts(columns: TimeColumns, is_numbered: bool) -> tuple[list[str], list[str]]:
    """Each row's start, with a separate time joined to its date, and its end or a blank."""
    starts, ends = map(list, zip(*map(split_interval, columns.date.texts), strict=True))
    if columns.time:
        starts = [without_midnight(text) for text in starts]
    if columns.time and not is_numbered:
        spans = [re.split(r" ?[-–] ?", _as_24(text)) for text in columns.time.texts]
        times, ends = [span[0] for span in spans], ["".join(span[1:2]) for span in spans]
        starts = [f"{day} {time}" for day, time in zip(starts, times, strict=True)]
    return starts, columns.end.texts if columns.end else ends


def _as_24(time: str) -> str:
    return "24:00" if seconds_of_day(time) == DAY else time


def _numbered_times(
    download: Download, days: Array, numbers: Floats, has_value: Flags, written_in: Zone, zone: str
) -> Times:
    length = summer_time.step_lengths(days, numbers)
    if (changes := np.flatnonzero(np.diff(length)) + 1).size:
        at = changes[0]
        log.warning(
            f"{download.source}, row {download.rows[at]}: by the count of each day's rows, steps "
            f"change here from {length[at - 1] / 60:g} to {length[at] / 60:g} minutes."
        )
    start = summer_time.numbered_starts(days, numbers, length, written_in, has_value)
    if start is not None:
        return Times(start, length, zone, written_in)
    log.warning(
        f"{download.source}: the day on which the clocks of {written_in} change has 24 hours, "
        f"{_NO_SUMMER_TIME}"
    )
    return Times(in_seconds(days) + (numbers - 1) * length, length, "UTC", "UTC")


def _monthly_times(clock: Array, is_end: bool, zone: str) -> Times | None:
    """Months differ in length, so no rhythm fits them. Each is dated by its first or last day."""
    is_first_day = are_months(clock)
    if not is_first_day and not are_months(clock + np.timedelta64(1, "D")):
        return None
    months = clock.astype("datetime64[M]")
    step = np.diff(np.sort(months)).min()
    if not is_first_day:
        months = months + np.timedelta64(1, "M") - step
    elif is_end:
        months = months - step
    start = summer_time.midnights(months, zone)
    return Times(start, summer_time.midnights(months + step, zone) - start, zone, zone)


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
    if stamps.is_ambiguous or stamps.could_be_months:
        raise InputError(
            f"{download.source}: in '{texts[0]}' and the rest, either the day or the month could "
            "come first. Say which with --day-first or --month-first (demand.day_first)."
        )
    return stamps
