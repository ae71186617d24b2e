"""Which columns of a download hold the time, the values, and the names of stacked series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path

from tanteo.common.errors import InputError, log
from tanteo.common.names import fold, listing
from tanteo.inputs.clock.timestamps import looks_like_timestamp, seconds_of_day, split_interval
from tanteo.inputs.metered.dates import with_timestamps
from tanteo.inputs.tables.rows import shifted_rows, warn_of_short_rows
from tanteo.inputs.tables.totals import names_a_summary
from tanteo.inputs.text.files import Opener, open_sheet
from tanteo.inputs.text.measures import conversion, is_measure
from tanteo.inputs.text.numbers import is_number
from tanteo.inputs.text.sheet import Cell, Row, Sheet, as_text, best_heading
from tanteo.inputs.text.workbook import RECALCULATE, UNCALCULATED

MISSING = re.compile(r"|-+|#?n/?[aed]|n\.[ad]\.|nan|null|none", re.IGNORECASE)
_NOTE = re.compile(r"#|(sources?|notes?|fuentes?) ?:", re.IGNORECASE)
_HOUR_HEADING = re.compile(r"(h|he|hr|hora|hour|p)?\d{1,2}(h|\d{2}|\d{6})?")
_SAMPLE = 200


@dataclass(frozen=True)
class Column:
    heading: str
    cells: list[Cell]

    @property
    def key(self) -> str:
        return fold(self.heading)

    @cached_property
    def texts(self) -> list[str]:
        return [as_text(cell) for cell in self.cells]

    @cached_property
    def words(self) -> list[str]:
        return words(self.heading)

    def _sample(self) -> list[str]:
        present = [cell for cell in self.cells if cell != ""]
        spread = map(as_text, present[:: len(present) // _SAMPLE + 1])
        return [text for text in spread if not MISSING.fullmatch(text)]

    @cached_property
    def holds_times(self) -> bool:
        sample = self._sample()
        return sum(map(_is_time, sample)) * 2 > len(sample)

    @cached_property
    def holds_times_of_day(self) -> bool:
        times = [seconds_of_day(split_interval(text)[0]) for text in self._sample()]
        return times.count(None) * 2 < len(times)

    @cached_property
    def holds_numbers(self) -> bool:
        """Or nothing at all, so that an empty column of actual load is not passed over."""
        sample = self._sample()
        numbers = sum(map(is_number, sample)) + sample.count(UNCALCULATED)
        return numbers * 2 >= len(sample) and not self.holds_times


@dataclass(frozen=True)
class Download:
    source: str
    separator: str
    rows: list[int]
    columns: list[Column]
    titles: list[str]  # the text above the headings, and the notes below the readings

    def only(self, keep: Sequence[int]) -> "Download":
        columns = [Column(c.heading, [c.cells[at] for at in keep]) for c in self.columns]
        return replace(self, rows=[self.rows[at] for at in keep], columns=columns)


def words(heading: str) -> list[str]:
    """`HourUTC` and `hour_utc` each give hour and utc."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading)
    return [fold(word) for word in re.findall(r"[^\W\d_]+", spaced)]


def _is_time(text: str) -> bool:
    return looks_like_timestamp(split_interval(text)[0])


def _reading_score(cells: Sequence[str]) -> float:
    """Headings vary by source and language, so look for the first reading instead."""
    times = [_is_time(cell) for cell in cells]
    return any(times) * (1 + any(is_number(c) for c, t in zip(cells, times, strict=True) if not t))


def download_sheet(open_with: Opener) -> Sheet:
    sheet = open_with(_reading_score)
    is_plain = best_heading(sheet.rows, _reading_score)[0] == 2
    return sheet if is_plain else with_timestamps(sheet)


def has_timestamps(sheet: Sheet) -> bool:
    return best_heading(sheet.rows, _reading_score)[0] > 0


def open_download(path: Path) -> Download:
    return as_download(download_sheet(partial(open_sheet, path, title="demand", is_counted=False)))


def as_download(sheet: Sheet) -> Download:
    score, first = best_heading(sheet.rows, _reading_score)
    if not score:
        _refuse_uncalculated(sheet, slice(None))
        raise InputError(
            f"{sheet.source}: no row has a timestamp. Expected a column of times, such as "
            "2024-01-31 13:00, and a column of demand in MW."
        )
    at = next(at for at, cell in enumerate(sheet.rows[first].cells) if _is_time(as_text(cell)))
    _refuse_uncalculated(sheet, slice(at, at + 1))
    while first and _is_time(as_text(sheet.rows[first - 1].cell(at))):
        first -= 1  # readings with no value
    above = sheet.rows[:first]
    body = [row for row in sheet.rows[first:] if not above or row.cells != above[-1].cells]
    footer: list[Row] = []
    while len(body) > 1 and _is_footer(body[-1], at):
        footer.insert(0, body.pop())
    if footer:
        numbers = listing([str(row.number) for row in footer])
        log.warning(
            f"{sheet.source}, row{'s' * (len(footer) > 1)} {numbers}: ignoring a total or a note."
        )
    headings = _headings(above)
    shifted = shifted_rows(body, len(headings), sheet.separator) if headings else {}
    if shifted:
        raise InputError(f"{sheet.source}, row {min(shifted)}: {shifted[min(shifted)]}")
    if len(hours := [name for name in headings if _HOUR_HEADING.fullmatch(fold(name))]) >= 23:
        raise InputError(
            f"{sheet.source} seems to have a row for each day and a column for each hour, "
            f"'{hours[0]}' to '{hours[-1]}'. Give each reading its own row: date, hour and demand."
        )
    warn_of_short_rows(body, headings, 0, sheet)
    headings += [f"column {at + 1}" for at in range(len(headings), len(body[0].cells))]
    columns = [Column(name, [row.cell(at) for row in body]) for at, name in enumerate(headings)]
    notes = [row for row in footer if not any(map(is_number, row.cells))]
    titles = [as_text(cell) for row in above[:-1] + notes for cell in row.cells if cell != ""]
    return Download(sheet.source, sheet.separator, [row.number for row in body], columns, titles)


def _refuse_uncalculated(sheet: Sheet, columns: slice) -> None:
    for row in () if sheet.separator else sheet.rows:
        if UNCALCULATED in row.cells[columns]:
            raise InputError(f"{sheet.source}, row {row.number} has {UNCALCULATED}. {RECALCULATE}")


def _is_footer(row: Row, time_at: int) -> bool:
    """Any row with no time, but for a reading whose time is missing or mistyped."""
    time, first = as_text(row.cell(time_at)), as_text(row.first)
    if _is_time(time):
        return False
    if _NOTE.match(first) or names_a_summary(first):
        return True
    has_value = any(is_number(cell) for at, cell in enumerate(row.cells) if at != time_at)
    return not has_value or not (time == "" or re.search(r"\d[-/.:]\w|^\d", time))


def _gives_units(cells: list[str], above: Row) -> bool:
    """`Hour` is a heading more often than a unit, and so is an `MW` with nothing above it."""
    filled = [at for at, cell in enumerate(cells) if cell and not conversion(cell, "h")]
    units = [at for at in filled if is_measure(cells[at])]
    is_named = any(above.cell(at) != "" for at in units) and len(above.cells) >= len(cells)
    return is_named and len(units) * 3 >= len(filled)


def _headings(above: list[Row]) -> list[str]:
    """The row above the readings, joined with the one above that if it only gives units."""
    if not above:
        return []
    last = [as_text(cell) for cell in above[-1].cells]
    if len(above) < 2 or not _gives_units(last, above[-2]):
        return last
    return [
        f"{as_text(cell)} [{unit}]" if (unit := as_text(above[-1].cell(at))) else as_text(cell)
        for at, cell in enumerate(above[-2].cells)
    ]
