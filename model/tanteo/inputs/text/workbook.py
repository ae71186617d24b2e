"""The sheets of an .xlsx workbook."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from tanteo.common.errors import InputError, TanteoError, log
from tanteo.common.names import fold, listing
from tanteo.inputs import size_limits
from tanteo.inputs.counting import COUNTED, require_size
from tanteo.inputs.text.sheet import Cell, Dated, Percent, Row, Sheet, clean

UNCALCULATED = "a formula that was saved without its value"
RECALCULATE = "Open the workbook in a spreadsheet, recalculate it and save it."
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^>]*?ref="([A-Z]+\d+:[A-Z]+\d+)"')
# Quoted text, escapes, padding and colours: a % among these does not scale the number.
_FORMAT_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
_FORMULA = re.compile(
    rb"<(?:\w+:)?c (?P<attributes>[^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>[^<]*</(?:\w+:)?f>)"
    rb"\s*(?:<(?:\w+:)?v(?: [^>/]*)?>(?P<value>[^<]*))?"
)
_STORED = re.compile(
    rb'<c r="([A-Z]+)(\d+)"([^>]*)>(?:<f[^>]*>(?:[^<]*</f>)?)?(?:<v>|<is><t[^>]*>)([^<]+)'
)
_CALCULATE_ON_OPENING = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
# The time 24:00 is stored as 1, which is also one of these dates, by the workbook's calendar.
_FIRST_DAYS = (dt.date(1900, 1, 1), dt.date(1904, 1, 2))


def is_workbook(raw: bytes) -> bool:
    """By content, since people rename files. The second signature is the old .xls."""
    return raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


class Workbook:
    """Reads a sheet only when asked, so that unrelated sheets cost nothing."""

    def __init__(self, raw: bytes, name: str) -> None:
        import openpyxl

        self.name = name
        with self._refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(raw))
            unpacked = sum(member.file_size for member in self._archive.infolist())
            size_limits.require(unpacked, size_limits.UNPACKED_BYTES, "bytes when unpacked", name)
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            self._sheets = {sheet.title: sheet for sheet in book.worksheets}
            # Not from openpyxl, which reports this as set wherever the file does not say.
            self._awaits_calculation = any(
                _CALCULATE_ON_OPENING.search(self._archive.read(member))
                for member in self._archive.namelist()
                if member.endswith("workbook.xml")
            )

    @property
    def titles(self) -> list[str]:
        return list(self._sheets)

    def sheet(self, title: str, table: str | None = None) -> Sheet:
        """It has the size limit of this `table`, by default the one that it is named for."""
        if table is None:
            table = next((name for name in COUNTED if fold(name) == fold(title)), "")
        source = f"{self.name}, sheet {title}"
        worksheet = self._sheets[title]
        with self._refusing_damage():
            xml = self._archive.read(worksheet._worksheet_path)
            size_limits.require(xml.count(b"</row>"), size_limits.ROWS, "rows", source)
            size_limits.require(xml.count(b"</c>"), size_limits.CELLS, "cells", source)
            require_size(table, source, _stored_rows(xml, worksheet._shared_strings))
            grid = _cells(worksheet, source)
            _mark_uncalculated(grid, xml, self._awaits_calculation, source)
            _spread_merged(grid, xml)
        rows = []
        for number, cells in sorted(grid.items()):
            rows.append(Row(number, [cells.get(at, "") for at in range(1, max(cells) + 1)]))
        return Sheet(source, rows)

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of styles and extensions that hold no data
                yield
        except (TanteoError, MemoryError):
            raise
        except Exception as error:  # openpyxl passes on whatever zip or XML parsing raises
            raise InputError(
                f"{self.name} is damaged, has a password, or is not an .xlsx workbook. "
                "Save it again as .xlsx or as CSV."
            ) from error


def _stored_rows(xml: bytes, strings: Sequence[str]) -> Iterator[list[Cell]]:
    """Enough of each row to count it, in a fraction of the time that openpyxl takes."""
    from openpyxl.utils.cell import column_index_from_string

    cells: list[Cell] = []
    last_row = b""
    for found in _STORED.finditer(xml):
        column, row, attributes, value = found.groups()
        if row != last_row:
            yield cells
            cells, last_row = [], row
        cells += [""] * (column_index_from_string(column.decode()) - 1 - len(cells))
        cells.append(strings[int(value)] if b't="s"' in attributes else value.decode())
    yield cells


def _cells(worksheet: Any, source: str) -> dict[int, dict[int, Cell]]:
    worksheet.reset_dimensions()  # some programs declare a size that is wrong
    grid: dict[int, dict[int, Cell]] = {}
    seen = 0
    for number, row in enumerate(worksheet.iter_rows(), start=1):
        seen += len(row)
        size_limits.require(number, size_limits.ROWS, "rows", source)
        size_limits.require(seen, size_limits.CELLS, "cells", source)
        cells = {cell.column: _value(cell) for cell in row if cell.value is not None}
        if filled := {column: cell for column, cell in cells.items() if cell != ""}:
            size_limits.require(max(filled), size_limits.COLUMNS, "columns", source)
            grid[number] = filled
    return grid


def _value(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        shown_as = cell.number_format or ""
        if "%" in shown_as and "%" in _FORMAT_LITERALS.sub("", shown_as).partition(";")[0]:
            return Percent(value)
        if re.fullmatch("00+", shown_as) and value == int(value) and value >= 0:
            return f"{int(value):0{len(shown_as)}d}"  # 007
        return float(value)
    if isinstance(value, dt.datetime):
        value += dt.timedelta(milliseconds=500)
        if value.date() in _FIRST_DAYS and not _shows_a_date(cell.number_format):
            return f"{24 + value.hour}:{value:%M:%S}"
        return _dated(value.isoformat(" ", "seconds"), cell.number_format)
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    return clean(str(value))


def _dated(text: str, number_format: str) -> str:
    if not (length := _length_shown(number_format)):
        return text
    dated = Dated(text)
    dated.shown = text[:length] if "-01-01 00:00:00".endswith(text[length:]) else ""
    return dated


@lru_cache(maxsize=256)
def _length_shown(number_format: str) -> int:
    """How much of 2018-03-01 a format shows, or 0 if it shows a time of day."""
    letters = _FORMAT_LITERALS.sub("", number_format).partition(";")[0].lower()
    return 0 if "h" in letters else 10 if "d" in letters else 7 if "m" in letters else 4


def _shows_a_date(number_format: str) -> bool:
    return bool(re.search("[dy]", _FORMAT_LITERALS.sub("", number_format), re.IGNORECASE))


def _mark_uncalculated(
    grid: dict[int, dict[int, Cell]], xml: bytes, awaits_calculation: bool, source: str
) -> None:
    """A program that cannot calculate stores no value, which would read as a blank. Or it stores
    0, and asks for a calculation on opening."""
    from openpyxl.utils.cell import coordinate_to_tuple

    blanks, zeros, some_have_values = [], [], False
    for found in _FORMULA.finditer(xml) if re.search(rb"[<:]f[ >/]", xml) else ():
        if not (place := re.search(rb'\br="([A-Z]+\d+)"', found["attributes"])):
            continue
        if not found["value"]:
            if b't="str"' not in found["attributes"]:  # whose value can be the empty text
                blanks.append(place[1].decode())
        elif awaits_calculation and found["value"] in (b"0", b"0.0"):
            zeros.append(place[1].decode())
        else:
            some_have_values = True
    if zeros and some_have_values:
        log.warning(
            f"{source}: the formulas in {listing(zeros)} are read as 0, but may never have been "
            f"calculated. {RECALCULATE}"
        )
    for reference in blanks if some_have_values else blanks + zeros:
        row, column = coordinate_to_tuple(reference)
        grid.setdefault(row, {})[column] = UNCALCULATED


def _spread_merged(grid: dict[int, dict[int, Cell]], xml: bytes) -> None:
    """A cell merged down several rows, such as a firm beside its units, holds for each."""
    from openpyxl.utils.cell import range_boundaries

    last = max(grid, default=0)
    for reference in _MERGED.findall(xml):
        column, top, _, bottom = range_boundaries(reference.decode())
        if column in grid.get(top, {}):
            for row in range(top + 1, min(bottom, last) + 1):
                if row in grid:
                    grid[row][column] = grid[top][column]
