"""A download as the steps of a chronology, each labelled with the local time of its start."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from tanteo.common.faults import Faults
from tanteo.inputs.clock.labels import step_labels
from tanteo.inputs.clock.timestamps import HOUR
from tanteo.inputs.clock.zones import offsets_in
from tanteo.inputs.metered.clock import COMMON_ZONES, Times, read_times
from tanteo.inputs.metered.columns import MISSING, Column, Download, open_download
from tanteo.inputs.metered.load import Reading, read_series
from tanteo.inputs.metered.series import pick_series
from tanteo.inputs.metered.settings import Metering
from tanteo.inputs.text.held_warnings import HeldWarnings


def load_chronology(path: Path, settings: Metering, zone_is_given: bool) -> pd.DataFrame:
    """A demand table with a step for each reading: on the clock of the zone that is given, or
    else on the file's own."""
    download, column = pick_series(open_download(path), settings.series)
    zone = settings.time_zone if zone_is_given else None
    return read_chronology(download, column, settings, zone, shown_in=zone)[0]


def read_chronology(
    download: Download,
    column: Column,
    settings: Metering,
    zone: str | None,
    shown_in: str | None = None,
) -> tuple[pd.DataFrame, Reading]:
    """`zone` is that of the file's times, unless it states one."""
    given = replace(settings, time_zone=zone) if zone else None
    reading = read_series(download, column, given or with_fitting_zone(download, column, settings))
    edges, times = reading.load.edges, reading.times
    # A file that turns out to have no summer time is not on the clock that was given.
    is_stated = times.states_its_zone or reading.load.zone == zone
    starts = edges[:-1]
    offset_s = offsets_in(shown_in, starts) if shown_in and is_stated else times.offsets(starts)
    steps = {"time": step_labels(starts, offset_s, is_stated), "hours": np.diff(edges) / HOUR}
    return pd.DataFrame(steps | {"demand_mw": reading.load.mw}), reading


def with_fitting_zone(download: Download, column: Column, settings: Metering) -> Metering:
    """Where nobody has named a zone, one whose clocks skip and repeat the hours that the file
    does. It only puts the rows in order: it gives no offset to a label, and moves nothing."""
    has_value = np.array([not MISSING.fullmatch(text) for text in column.texts])
    breaks = {}
    for zone in dict.fromkeys((settings.time_zone, *COMMON_ZONES)):
        with HeldWarnings().holding():
            times = read_times(download, has_value, replace(settings, time_zone=zone), Faults())
        breaks[zone] = _breaks(times)
        if times.states_its_zone or not breaks[zone]:
            break
    return replace(settings, time_zone=min(breaks, key=breaks.__getitem__))


def _breaks(times: Times) -> int:
    """How often the rhythm of the rows changes."""
    starts = np.sort(times.start[~np.isnan(times.start)])
    return int(np.count_nonzero(np.diff(starts, 2)))
