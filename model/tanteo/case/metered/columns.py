"""Which columns of a download hold the time, the values, and the names of stacked series."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from tanteo.case.reading.files import open_sheet
from tanteo.case.reading.measures import is_measure
from tanteo.case.reading.numbers import NotANumberError, parse
from tanteo.case.reading.sheet import Cell, Row, as_text, best_heading
from tanteo.case.timestamps import looks_like_timestamp
from tanteo.errors import InputError, log
from tanteo.names import fold

MISSING = re.compile(r"|-+|#?n/?[aed]|n\.[ad]\.|nan|null|none", re.IGNORECASE)
_FOOTER = re.compile(r"#|(grand |sub ?)?totale?s?\b|suma?\b|(sources?|notes?|fuentes?) ?:", re.I)
_INTERVAL = re.compile(r" (?:-|–|to) ")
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

    def _sample(self) -> list[str]:
        present = [cell for cell in self.cells if cell != ""]
        spread = map(as_text, present[:: len(present) // _SAMPLE + 1])
        return [text for text in spread if not MISSING.fullmatch(text)]

    @cached_property
    def holds_times(self) -> bool:
        sample = self._sample()
        return sum(map(_is_time, sample)) * 2 > len(sample)

    @cached_property
    def holds_numbers(self) -> bool:
        """Or nothing at all, so that an empty column of actual load is not passed over."""
        sample = self._sample()
        return sum(map(_is_number, sample)) * 2 >= len(sample) and not self.holds_times


@dataclass(frozen=True)
class Download:
    source: str
    separator: str
    rows: list[int]
    columns: list[Column]

    def only(self, keep: Sequence[int]) -> "Download":
        columns = [Column(c.heading, [c.cells[at] for at in keep]) for c in self.columns]
        return Download(self.source, self.separator, [self.rows[at] for at in keep], columns)


def split_interval(text: str) -> tuple[str, str]:
    """`01.01.2016 00:00 - 01.01.2016 01:00` is a start and an end."""
    start, *end = _INTERVAL.split(text, maxsplit=1)
    return start, "".join(end)


def _is_time(text: str) -> bool:
    return looks_like_timestamp(split_interval(text)[0])


def _is_number(text: str) -> bool:
    try:
        measure = parse(text).measure
    except NotANumberError:
        return False
    return not measure or is_measure(measure)


def _reading_score(cells: Sequence[str]) -> float:
    """Headings vary by source and language, so look for the first reading instead."""
    times = [_is_time(cell) for cell in cells]
    return any(times) * (1 + any(_is_number(c) for c, t in zip(cells, times, strict=True) if not t))


def open_download(path: Path) -> Download:
    sheet = open_sheet(path, _reading_score, "demand")
    score, first = best_heading(sheet.rows, _reading_score)
    if not score:
        raise InputError(
            f"{sheet.source}: no row has a timestamp. Expected a column of times, such as "
            "2024-01-31 13:00, and a column of demand in MW."
        )
    at = next(at for at, cell in enumerate(sheet.rows[first].cells) if _is_time(as_text(cell)))
    while first and _is_time(as_text(_cell(sheet.rows[first - 1], at))):
        first -= 1  # readings with no value
    above = sheet.rows[:first]
    body = [row for row in sheet.rows[first:] if not above or row.cells != above[-1].cells]
    while len(body) > 1 and not _is_time(as_text(_cell(body[-1], at))) and _is_footer(body[-1]):
        log.warning(f"{sheet.source}, row {body.pop().number}: ignoring a total or a note.")
    headings = _headings(above)
    for row in body if sheet.separator and headings else ():
        if any(cell != "" for cell in row.cells[len(headings) :]):
            raise InputError(
                f"{sheet.source}, row {row.number}: there are more cells than headings, so they "
                "may be out of place. Put a number with a comma in it inside quotes."
            )
    headings += [f"column {at + 1}" for at in range(len(headings), len(body[0].cells))]
    columns = [Column(name, [_cell(row, at) for row in body]) for at, name in enumerate(headings)]
    return Download(sheet.source, sheet.separator, [row.number for row in body], columns)


def _cell(row: Row, at: int) -> Cell:
    return row.cells[at] if at < len(row.cells) else ""


def _is_footer(row: Row) -> bool:
    return bool(_FOOTER.match(as_text(next(cell for cell in row.cells if cell != ""))))


def _headings(above: list[Row]) -> list[str]:
    """The row above the readings, joined with the one above that if it only gives units."""
    if not above:
        return []
    last = [as_text(cell) for cell in above[-1].cells]
    if len(above) < 2 or not any(map(is_measure, last)) or len(above[-2].cells) < len(last):
        return last
    return [
        f"{as_text(cell)} [{unit}]" if (unit := as_text(_cell(above[-1], at))) else as_text(cell)
        for at, cell in enumerate(above[-2].cells)
    ]
