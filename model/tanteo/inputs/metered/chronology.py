"""A download as the steps of a chronology, each labelled with the local time of its start."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats
from tanteo.common.errors import log
from tanteo.common.faults import Faults
from tanteo.inputs.metered.clock import HOUR, Times, read_times
from tanteo.inputs.metered.columns import MISSING, Column, Download, open_download
from tanteo.inputs.metered.load import Reading, read_series
from tanteo.inputs.metered.series import pick_series
from tanteo.inputs.metered.settings import Metering
from tanteo.inputs.metered.summer_time import COMMON_ZONES, offsets_in
from tanteo.inputs.text.held_warnings import HeldWarnings


def load_chronology(path: Path, settings: Metering, zone_is_given: bool) -> pd.DataFrame:
    """A demand table with a step for each reading: on the clock of the zone that is given, or
    else on the file's own."""
    download, column = pick_series(open_download(path), settings.series)
    if not zone_is_given:
        settings = with_fitting_zone(download, column, settings)
    reading = read_series(download, column, settings)
    return steps_of(reading, reading.load.zone if zone_is_given else None)


def steps_of(reading: Reading, zone: str | None = None) -> pd.DataFrame:
    edges = reading.load.edges
    starts = edges[:-1]
    offset_s = offsets_in(zone, starts) if zone else reading.times.offsets(starts)
    hours = np.diff(edges) / HOUR
    return pd.DataFrame(
        {"time": _labels(starts, offset_s), "hours": hours, "demand_mw": reading.load.mw}
    )


def _labels(starts: Floats, offset_s: Floats) -> list[str]:
    """As in 2024-10-27 02:00+01:00."""
    local = (starts + offset_s).astype(np.int64).astype("datetime64[s]")
    clock = np.datetime_as_string(local, "s" if (starts % 60).any() else "m").tolist()
    minutes = (offset_s // 60).astype(int).tolist()
    ends = {m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in set(minutes)}
    return [text.replace("T", " ") + ends[m] for text, m in zip(clock, minutes, strict=True)]


def with_fitting_zone(download: Download, column: Column, settings: Metering) -> Metering:
    """Where nobody has named a zone, the hours that the file skips and repeats show one."""
    has_value = np.array([not MISSING.fullmatch(text) for text in column.texts])
    breaks = {}
    for zone in dict.fromkeys((settings.time_zone, *COMMON_ZONES)):
        with HeldWarnings().holding():
            times = read_times(download, has_value, replace(settings, time_zone=zone), Faults())
        breaks[zone] = _breaks(times)
        if times.states_its_zone or not breaks[zone]:
            break
    best = min(breaks, key=breaks.__getitem__)
    if best != settings.time_zone:
        log.warning(
            f"{download.source} names no time zone. Its clocks change when those of {best} do, so "
            "its times are given that zone's offsets."
        )
    return replace(settings, time_zone=best)


def _breaks(times: Times) -> int:
    """How often the rhythm of the rows changes."""
    starts = np.sort(times.start[~np.isnan(times.start)])
    return int(np.count_nonzero(np.diff(starts, 2)))
