"""A download to an unbroken record of load: short gaps filled, and long ones refused."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats, Ints
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import figure, listing
from tanteo.inputs.clock.lengths import spacing
from tanteo.inputs.clock.timestamps import HOUR
from tanteo.inputs.metered.advice import advice
from tanteo.inputs.metered.clock import Times, read_times
from tanteo.inputs.metered.columns import Column, Download, open_download
from tanteo.inputs.metered.series import pick_series
from tanteo.inputs.metered.settings import Metering
from tanteo.inputs.metered.values import read_values, warn_of_outliers


@dataclass(frozen=True)
class Load:
    """Demand is `mw[i]` from `edges[i]` to `edges[i + 1]`, in seconds of UTC."""

    edges: Floats
    mw: Floats
    zone: str

    def local(self, seconds: Floats) -> pd.DatetimeIndex:
        return pd.to_datetime(seconds.astype(np.int64), unit="s", utc=True).tz_convert(self.zone)

    def span(self, first: int, end: int) -> str:
        since, until = self.local(self.edges[[first, end]]).strftime("%Y-%m-%d %H:%M")
        return f"from {since} to {until}"


@dataclass(frozen=True)
class Reading:
    """A load, and what it was read from."""

    load: Load
    times: Times
    rows: Ints  # the row of each step, or of the last one before it


def read_load(path: Path, settings: Metering) -> Load:
    return read_series(*pick_series(open_download(path), settings.series), settings).load


def read_series(download: Download, column: Column, settings: Metering) -> Reading:
    faults = Faults()
    values, is_energy = read_values(download, column, settings, faults)
    times = read_times(download, ~np.isnan(values), settings, faults)
    order, start, length = in_time(download, column, times, values, faults)
    mw = values[order] / np.where(is_energy[order], length / HOUR, 1)
    rows = np.array(download.rows)[order]
    warn_of_outliers(mw, rows, download.source)
    # Time that no row covers becomes a step with no value.
    edges = np.union1d(start, start + length)
    spread = np.full(edges.size - 1, np.nan)
    spread[np.searchsorted(edges, start)] = mw
    load = _without_gaps(Load(edges, spread, times.zone), download.source, settings.max_gap_hours)
    return Reading(load, times, rows[np.searchsorted(start, load.edges[:-1], "right") - 1])


def in_time(
    download: Download, column: Column, times: Times, values: Floats, faults: Faults
) -> tuple[Ints, Floats, Floats]:
    """The rows to keep, in order, with the start and the length of each."""
    order = _in_time_order(download, column, times.start, values, faults)
    faults.raise_if_any()
    if np.isnan(values[order]).all():
        raise InputError(f"{download.source}: '{column.heading}' has no values.")
    start, stated = times.start[order], times.length[order]
    if times.marks_the_end:
        start = start - _lengths(-start[::-1], stated[::-1], download.source)[::-1]
    return order, start, _lengths(start, stated, download.source)


def _in_time_order(
    download: Download, column: Column, start: Floats, values: Floats, faults: Faults
) -> np.ndarray:
    """The rows to keep. Downloads that overlap repeat rows, which is harmless if they agree."""
    order = np.lexsort((np.isnan(values), start))
    order = order[~np.isnan(start[order])]
    is_repeat = np.append(False, np.diff(start[order]) == 0)
    for at in np.flatnonzero(is_repeat):
        row, earlier = order[at], order[at - 1]
        if values[row] != values[earlier] and not np.isnan(values[row]):
            faults.add(
                f"{download.source}, row {download.rows[row]}: {column.heading} is "
                f"'{column.cells[row]}', but row {download.rows[earlier]} gives "
                f"'{column.cells[earlier]}' for the same time. If the clocks went back, "
                f"{advice('time_zone')}.",
                f"{download.source}, repeated times",
            )
    if is_repeat.any() and not faults:
        log.warning(f"{download.source}: ignoring {is_repeat.sum():,} row(s) that repeat others.")
    return np.asarray(order[~is_repeat[: order.size]])


def _lengths(start: Floats, stated: Floats, source: str) -> Floats:
    if not np.isnan(stated).any():
        return np.asarray(np.minimum(stated, np.diff(start, append=np.inf)))
    if start.size < 2:
        raise InputError(f"{source} has one reading, which does not show how long a step is.")
    return spacing(start)


def _without_gaps(load: Load, source: str, max_gap_hours: float) -> Load:
    is_missing = np.isnan(load.mw)
    gaps = np.flatnonzero(np.diff(np.pad(is_missing, 1))).reshape(-1, 2)
    first, end, faults = 0, load.mw.size, Faults()
    filled: list[tuple[float, str]] = []
    for since, until in gaps:
        hours = (load.edges[until] - load.edges[since]) / HOUR
        if hours <= max_gap_hours:
            filled.append((hours, load.span(since, until) if len(filled) < 5 else ""))
        elif since == 0 or until == load.mw.size:  # as in this year's download, before it ends
            first, end = (until, end) if since == 0 else (first, since)
            log.warning(f"{source}: the rows {load.span(since, until)} are empty, and left out.")
        else:
            faults.add(
                f"{source}: there is no demand {load.span(since, until)}, {figure(hours)} hours. "
                f"Gaps are filled up to {max_gap_hours:g} hours: add the readings, or "
                f"{advice('max_gap_hours')}.",
                f"{source}, gaps",
            )
    faults.raise_if_any()
    if filled:
        hours, spans = zip(*filled, strict=True)
        log.warning(
            f"{source}: filled {len(filled):,} gap(s), {figure(sum(hours))} hours in all, by "
            f"interpolation: {listing(spans)}."
        )
    middles = (load.edges[:-1] + load.edges[1:]) / 2
    mw = np.interp(middles, middles[~is_missing], load.mw[~is_missing])
    return Load(load.edges[first : end + 1], mw[first:end], load.zone)
