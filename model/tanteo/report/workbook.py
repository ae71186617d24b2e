"""results.xlsx: the report's tables, with a row for every scenario."""

import math
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from tanteo.common.files import FORMULA_SIGNS, whole_file
from tanteo.report.sheets import SHEETS, bids, over_scenarios
from tanteo.results.study import Study

_ROWS_IN_A_SHEET = 1_000_000


def write_workbook(study: Study, path: Path) -> None:
    book, sheets = Workbook(write_only=True), over_scenarios(study, *SHEETS.values())
    for title, table in zip(SHEETS, sheets, strict=True):
        _add(book, title, table)
    _add(book, "bids", bids(study))
    with whole_file(path) as scratch:
        book.save(scratch)


def _add(book: Any, title: str, table: pd.DataFrame) -> None:
    rows = table.itertuples(index=False)
    for part in range(math.ceil(len(table) / _ROWS_IN_A_SHEET)):
        sheet = book.create_sheet(f"{title} {part + 1}" if part else title)
        _fill(sheet, list(table.columns), islice(rows, _ROWS_IN_A_SHEET))


def _fill(sheet: Any, headings: list[str], rows: Iterator[tuple[Any, ...]]) -> None:
    sheet.freeze_panes = "B2"
    for at, heading in enumerate(headings, start=1):
        sheet.column_dimensions[get_column_letter(at)].width = max(len(heading) + 3, 20)
    bold = [_text(sheet, heading) for heading in headings]
    for cell in bold:
        cell.font = Font(bold=True)
    sheet.append(bold)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):
        return _text(sheet, value)
    return value if value is not None and math.isfinite(value) else None


def _text(sheet: Any, text: str) -> Any:
    """Never a formula, whatever it starts with, even after the cell is edited."""
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    cell.data_type = "s"
    if text.startswith(FORMULA_SIGNS):
        cell.quotePrefix = True
    return cell
