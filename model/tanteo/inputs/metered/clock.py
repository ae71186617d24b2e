"""When each reading of a download begins and ends, in UTC."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import listing
from tanteo.inputs.clock import zones
from tanteo.inputs.clock.hour_ending import closing_midnights, runs_to_24
from tanteo.inputs.clock.spans import Grain, Reading, Spans, read_spans, zone_in_cells
from tanteo.inputs.clock.timestamps import (
    DAY,
    HOUR,
    are_months,
    in_seconds,
    parse_timestamps,
    seconds_of_day,
    split_interval,
    zone_offset,
)
from tanteo.inputs.clock.zones import Zone
from tanteo.inputs.metered import numbered_steps
from tanteo.inputs.metered.advice import advice
from tanteo.inputs.metered.columns import Column, Download
from tanteo.inputs.metered.settings import Metering
from tanteo.inputs.metered.time_columns import (
    TimeColumns,
    find_time_columns,
    marks_the_end,
    step_numbers,
    without_midnight,
)

# A zone for each of the common offsets and dates on which clocks change.
COMMON_ZONES = (
    *("Europe/Madrid", "UTC", "Europe/London", "Europe/Athens"),
    *("America/New_York", "America/Chicago", "America/Denver", "America/Los_Angeles"),
    *("Australia/Sydney", "Pacific/Auckland", "America/Santiago"),
)
ORDER_IN_DOUBT = "either the day or the month could come first"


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
            return zones.offsets_in(self.clock, seconds)
        order = np.argsort(self.start)
        latest = (np.searchsorted(self.start[order], seconds, "right") - 1).clip(0)
        return np.asarray(self.clock[order[latest]])


def read_times(download: Download, has_value: Flags, settings: Metering, faults: Faults) -> Times:
    columns = find_time_columns(download)
    stated_zone, offset_s = _zone(download, columns, settings)
    written_in, zone = stated_zone or settings.time_zone, settings.time_zone
    numbers = _numbered_from_one(columns.time)
    texts, ends = _texts(columns, is_numbered=numbers is not None)
    spans, day_first, *_ = _parsed(download, columns.date, texts, ends, settings, faults)
    if numbers is not None:
        times = _numbered_times(download, spans.clock, numbers, has_value, written_in, zone)
        return replace(times, states_its_zone=bool(stated_zone) and times.clock == written_in)
    is_end = False
    if not any(ends):
        closes_its_day = closing_midnights(spans.clock)
        spans = spans._replace(clock=spans.clock + closes_its_day.astype("timedelta64[D]"))
        is_end = marks_the_end(columns.time or columns.date) or runs_to_24(texts)
        is_end = is_end or bool(closes_its_day.any())
        if months := _monthly_times(spans.clock, is_end, zone):
            return months
    spans = spans._replace(
        offset_s=np.where(np.isnan(spans.offset_s), offset_s, spans.offset_s),
        grain=np.where(np.isnat(spans.until), Grain.MOMENT, Grain.INTERVAL),
    )
    clock: Zone | Floats = spans.offset_s
    is_local, is_stated = spans.lacks_an_offset, True
    if is_local.any():
        clock = stated_zone or _zone_with_offsets(spans.at(~is_local), written_in)
        is_stated = bool(stated_zone) or not is_local.all()
        zoned = spans.in_zone(clock, zones.second_passes(spans.clock), has_value & is_end)
        if (skipped := np.flatnonzero(zoned.lacks_an_offset & has_value)).size:
            where = f"{download.source}, row {download.rows[skipped[0]]}"
            zones.say_clocks_skip(where, clock, texts[skipped[0]])
            zone, clock, is_stated = "UTC", "UTC", False
            zoned = spans.in_zone(clock, is_local)
        spans = zoned
    start = in_seconds(spans.clock) - spans.offset_s
    local = _local_offsets(columns.local, start, day_first)
    return Times(
        start, spans.stated_length, zone, clock if local is None else local, is_end, is_stated
    )


def _zone_with_offsets(spans: Spans, likeliest: Zone) -> Zone:
    """For a file that gives an offset only where the clocks change."""
    instants = in_seconds(spans.clock) - spans.offset_s
    candidates = (likeliest, *COMMON_ZONES)
    fitting = (z for z in candidates if (zones.offsets_in(z, instants) == spans.offset_s).all())
    return next(fitting, likeliest)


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
    timed = [column for column in (columns.time, columns.date) if column]
    unknown = np.full(len(download.rows), np.nan)
    in_column = (zone_in_cells(c.texts) or zones.zone_in(c.heading) for c in timed)
    if zone := next(filter(None, in_column), None):
        return zone, unknown
    if columns.zone is None:
        return zones.stated_zone(columns.date.heading, download.titles, download.source), unknown
    names = sorted(set(columns.zone.texts) - {""})
    # CET in every row of a year means the zone, summer time included, as it does in a heading.
    if len(names) == 1 and (zone := zones.zone_in(names[0])):
        return zone, unknown
    offsets = {name: zone_offset(re.sub(r"^(?=\d)", "+", name)) for name in names}
    if strange := [f"'{name}'" for name in names if not abs(offsets[name]) <= 14 * HOUR]:
        log.warning(
            f"{download.source}: {columns.zone.heading} is {listing(strange)}, which gives no "
            f"single offset, so the times are taken to be in {settings.time_zone}. If not, "
            f"{advice('time_zone')}."
        )
        return None, unknown
    return None, np.array([offsets.get(text, np.nan) for text in columns.zone.texts])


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
    length = numbered_steps.lengths(days, numbers)
    if (changes := np.flatnonzero(np.diff(length)) + 1).size:
        at = changes[0]
        log.warning(
            f"{download.source}, row {download.rows[at]}: by the count of each day's rows, steps "
            f"change here from {length[at - 1] / 60:g} to {length[at] / 60:g} minutes."
        )
    start = numbered_steps.starts(days, numbers, length, written_in, has_value)
    if start is not None:
        return Times(start, length, zone, written_in)
    log.warning(
        f"{download.source}: the day on which the clocks of {written_in} change has 24 hours, so "
        "the file's clock is taken to have no summer time."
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
    start = zones.midnights(months, zone)
    return Times(start, zones.midnights(months + step, zone) - start, zone, zone)


def _parsed(
    download: Download,
    column: Column,
    texts: list[str],
    ends: list[str],
    settings: Metering,
    faults: Faults,
) -> Reading:
    reading = read_spans(list(zip(texts, ends, strict=True)), settings.day_first)
    is_wide = np.isin(reading.spans.grain, (Grain.MONTH, Grain.YEAR))
    for at in np.flatnonzero(~reading.spans.is_valid | is_wide):
        faults.add(
            f"{download.source}, row {download.rows[at]}: {column.heading} is '{texts[at]}'; "
            "expected a date and a time, written as in the other rows.",
            f"{download.source}, {column.heading}",
        )
    faults.raise_if_any()
    if reading.is_ambiguous or reading.could_be_months:
        raise InputError(
            f"{download.source}: in '{texts[0]}' and the rest, {ORDER_IN_DOUBT}, so "
            f"{advice('day_first')}."
        )
    return reading
