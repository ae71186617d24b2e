"""From files of prices to the series that they offer, and from one series to a case's steps."""

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path, PurePosixPath

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, log
from tanteo.common.names import fold, in_name_order, listing
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.metered.columns import as_download, download_sheet, has_timestamps
from tanteo.inputs.prices.choice import Series
from tanteo.inputs.prices.download import series_in
from tanteo.inputs.prices.files import contents
from tanteo.inputs.prices.joining import joined_means
from tanteo.inputs.prices.omie import is_omie, omie_series
from tanteo.inputs.prices.omie_report import read_report
from tanteo.inputs.prices.record import Record
from tanteo.inputs.tables.columns import OBSERVED_PRICES
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.text.files import TABLE_SUFFIXES, Opener, sheet_in


class PriceFiles:
    """A file, or those of a folder or an archive. `title` picks a workbook's sheet."""

    def __init__(self, path: Path, title: str) -> None:
        self.source, files = path.name or str(path), _price_files(path)
        self._daily = {name: raw for name, raw in files.items() if is_omie(raw)}
        found = {n: read_report(raw, n) for n, raw in files.items() if n not in self._daily}
        self._reports = {name: report for name, report in found.items() if report}
        self._of_omie = [name for name in files if name in self._daily or name in self._reports]
        self._openers = {n: partial(sheet_in, raw, n, title=title) for n, raw in files.items()}

    @property
    def lone_sheet(self) -> Opener | None:
        """If there is only one file, and it is not OMIE's."""
        first, *others = self._openers.values()
        return None if others or self._of_omie else first

    def offered(self) -> list[list[Series]]:
        """By file, with all of OMIE's as one."""
        offered: list[list[Series]] = []
        for name, open_with in self._openers.items():
            if name in self._of_omie[-1:]:
                label = name if len(self._of_omie) == 1 else self.source
                offered.append(omie_series(self._daily, list(self._reports.values()), label))
            elif name not in self._of_omie:
                try:
                    offered.append(series_of_sheet(open_with))
                except InputError as refusal:
                    if not self._of_omie:
                        raise
                    log.warning(f"{self.source}: ignoring {name}. {refusal}")
        return offered


def _price_files(path: Path) -> dict[str, bytes]:
    """Among several: observed_prices if a case's folder has it, or else OMIE's and every table."""
    files = contents(path)
    stems = {name: fold(PurePosixPath(name).stem) for name in files}
    tables = {name for name in files if PurePosixPath(name).suffix.lower() in TABLE_SUFFIXES}
    of_omie = {name for name, raw in files.items() if is_omie(raw)}
    of_a_case = {name for name in tables if stems[name] == fold(OBSERVED_PRICES.name)}
    chosen = (
        (None if of_omie else of_a_case)
        or of_omie | {name for name in tables if not stems[name].startswith("readme")}
        or {name for name in files if len(files) == 1}
    )
    if not chosen:
        raise InputError(
            f"{path} holds no file of prices. Expected OMIE's, CSV files or workbooks."
        )
    if others := in_name_order(files.keys() - chosen):
        log.warning(f"{path.name}: ignoring {listing(others)}.")
    return {name: raw for name, raw in files.items() if name in chosen}


def series_of_sheet(open_with: Opener) -> list[Series]:
    if not has_timestamps(sheet := download_sheet(open_with)):
        raise InputError(
            f"{sheet.source} is no file of prices that tanteo knows. Expected a column of "
            "times, such as 2024-01-31 13:00, and one headed price, or OMIE's marginalpdbc."
        )
    return series_in(as_download(sheet))


def means_by_step(
    by_file: Mapping[str, Record], steps: Steps, source: str, table: str
) -> tuple[Floats, Floats]:
    """As `joined_means`, with NaN where there is no price. `table` is the one that a case without
    dates needs."""
    records = list(by_file.values())
    if not any(record.price.size for record in records):
        raise InputError(f"{source} has no prices.")
    if not (calendar := steps.calendar):
        raise InputError(
            f"{source} gives prices by time, but the case's steps, such as '{steps.labels[0]}', "
            f"have no dates. Give the hourly case, or {table} table with the case's keys."
        )
    stated = [record.offset_s for record in records if record.states_its_zone]
    calendar.say_if_by_clock(source, np.concatenate([[np.nan], *stated]))
    if len(stated) < len(records):
        say_no_zone(source, calendar)
    return joined_means(by_file, calendar)


def say_no_zone(source: str, calendar: Calendar) -> None:
    if calendar.states_its_zone:
        log.warning(
            f"{source} states no time zone, so its times are matched to the case's by the clock. "
            "If they are on another, name it in their heading, as in 'time (UTC)'."
        )


def extent_of(records: Sequence[Record]) -> str:
    edges = np.concatenate(
        [[record.clock, record.clock + record.length] for record in records], axis=1
    )
    first, last = np.array([edges.min(), edges.max()], np.int64).astype("datetime64[s]")
    return between(first, last)


def between(first: np.datetime64, last: np.datetime64) -> str:
    since, until = (
        str(moment.astype("datetime64[m]")).replace("T", " ") for moment in (first, last)
    )
    return f"run from {since} to {until}"
