"""A demand table as it stands, or else as the download that `tanteo levels` would take it for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import xarray as xr

from tanteo.common.arrays import Ints
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import counted, fold, listing
from tanteo.inputs import size_limits
from tanteo.inputs.metered.advice import advising
from tanteo.inputs.metered.chronology import read_chronology
from tanteo.inputs.metered.columns import (
    Column,
    Download,
    as_download,
    download_sheet,
    has_timestamps,
)
from tanteo.inputs.metered.series import pick_series
from tanteo.inputs.metered.settings import Metering
from tanteo.inputs.metered.time_columns import find_time_columns
from tanteo.inputs.tables.columns import DEMAND
from tanteo.inputs.tables.headings import Layout, find_layout, heading_score
from tanteo.inputs.tables.steps import read_steps
from tanteo.inputs.tables.table import Table, from_layout
from tanteo.inputs.text.files import Opener
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.sheet import Row, Sheet

# These go with their rows, whichever way the times and the demand are read.
_CARRIED = ("bus", "reserve_mw", "slope_mw")


@dataclass(frozen=True)
class Demand:
    table: Table
    timeline: tuple[xr.Dataset, Ints] | None  # the steps and each row's, if they can be told


class DemandFile:
    """Gathered at once and read later, since a case's tables settle each other's decimal mark."""

    def __init__(self, open_with: Opener, time_zone: str | None = None) -> None:
        """`time_zone` is that of its times, unless it states one."""
        self._open_with, self._time_zone = open_with, time_zone
        self._faults, self._warnings = Faults(), HeldWarnings()
        self._layout = Layout(Row(0, []), [])
        self.table = Table(DEMAND, DEMAND.name, self._faults, is_usable=False)
        with self._warnings.holding(), self._faults.collecting():
            sheet = open_with(heading_score(DEMAND))
            self._layout = find_layout(sheet, DEMAND, self._faults)
            self.table = from_layout(sheet, self._layout, DEMAND, self._faults)
        if time_zone:
            self.table.zones.setdefault("time", time_zone)

    def read(
        self, faults: Faults, marks_nearby: set[str] | None = None, day_first: bool | None = None
    ) -> Demand:
        timeline = None
        with self._warnings.holding(), self._faults.collecting():
            self.table.convert(marks_nearby)
            timeline = read_steps(self.table) if self.table.is_usable else None
        if self._faults and (sheet := self._download_sheet()):
            warnings = HeldWarnings()
            try:
                with warnings.holding(), advising("file"):
                    demand = self._downloaded(as_download(sheet), faults, marks_nearby, day_first)
            except InputError as error:
                if not self._has_only_known_headings():
                    warnings.release()
                    faults.add(str(error))
                    return Demand(Table(DEMAND, sheet.source, faults, is_usable=False), None)
            else:
                warnings.release()
                return demand
        self._warnings.release()
        with faults.collecting():
            self._faults.raise_if_any()
        self.table.faults = faults
        return Demand(self.table, timeline)

    def _has_only_known_headings(self) -> bool:
        headings = sum(cell != "" for cell in self._layout.heading.cells)
        return self.table.is_usable and len(self._layout.places) == headings

    def _download_sheet(self) -> Sheet | None:
        """None where a download's reader would find nothing, or lose what the table says."""
        places = self._layout.places.keys()
        gives_its_steps = places >= {"time", "hours"} or places >= {"subperiod", "level"}
        if gives_its_steps or ("demand_mw" in places and self._layout.misspelt & {*_CARRIED}):
            return None
        try:
            with HeldWarnings().holding():
                sheet = download_sheet(self._open_with)
        except InputError:
            return None
        return sheet if has_timestamps(sheet) else None

    def _downloaded(
        self,
        download: Download,
        faults: Faults,
        marks_nearby: set[str] | None,
        day_first: bool | None,
    ) -> Demand:
        carried = {n: self._layout.places[n] for n in _CARRIED if n in self._layout.places}
        by_number = {row.number: row for row in self._layout.body}
        if not by_number.keys() >= set(download.rows):  # what looked like headings was a note
            carried = {}
        named = next((c.heading for c in download.columns if _is_demand_mw(c.heading)), None)
        scales = {name: self._layout.scales.get(name, 1.0) for name in carried}
        table = Table(DEMAND, download.source, Faults(), [], {}, scales, download.separator)
        timelines, settings = set(), Metering(day_first=day_first)
        for part, column in _series_by_bus(download, carried, named):
            size_limits.require(len(part.rows), size_limits.STEPS, "steps", download.source)
            steps, reading = read_chronology(part, column, settings, self._time_zone)
            rows = reading.rows.tolist()
            table.rows += rows
            for name, values in steps.items():
                table.cells.setdefault(name, []).extend(values.tolist())
            for name, at in carried.items():
                table.cells.setdefault(name, []).extend(by_number[row].cell(at) for row in rows)
            timelines.add(reading.load.edges.tobytes())
        if len(timelines) > 1:
            raise InputError(f"{download.source}: its buses have different times. Give each all.")
        table.convert(marks_nearby)
        timeline = read_steps(table)
        table.faults.raise_if_any()
        table.faults = faults
        zone = "" if reading.times.states_its_zone or self._time_zone else ", in no stated zone"
        log.info(
            f"{download.source}: read '{column.heading}' as {counted(len(steps), 'step')} from "
            f"{steps['time'][0]}{zone}."
        )
        return Demand(table, timeline)


def _is_demand_mw(heading: str) -> bool:
    return fold(heading) == fold("demand_mw")


def _series_by_bus(
    download: Download, carried: dict[str, int], named: str | None
) -> Iterator[tuple[Download, Column]]:
    kept = [column for at, column in enumerate(download.columns) if at not in carried.values()]
    buses = download.columns[carried["bus"]].texts if "bus" in carried else []
    rows = defaultdict(list)
    for at, bus in enumerate(buses):
        rows[bus].append(at)
    download = replace(download, columns=kept)
    for part in map(download.only, rows.values()) if rows else [download]:
        yield pick_series(part, named)
    if named:  # a table written for tanteo, whose author expects each column to count
        times = find_time_columns(download)
        used = [times.date, *times.beside_the_date]
        if unused := [
            f"'{c.heading}'" for c in kept if c.heading not in ("", named) and c not in used
        ]:
            log.warning(f"{download.source}: ignoring {listing(unused, 20)}.")
