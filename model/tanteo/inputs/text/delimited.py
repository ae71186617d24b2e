"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from itertools import islice

from tanteo.common.errors import InputError
from tanteo.inputs import limits
from tanteo.inputs.text.sheet import (
    HEADING_SEARCH_ROWS,
    Cell,
    HeadingScore,
    Row,
    Sheet,
    best_heading,
    clean,
)

SEPARATORS = ",;\t|"


def split_text(text: str, source: str, score: HeadingScore) -> Sheet:
    """The separator is the one that a `sep=` line declares, or that best reveals the headings."""
    limits.require(text.count("\n"), limits.ROWS, "rows", source)
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, flags=re.IGNORECASE)
    if declared:
        separator, text = declared[1], text[declared.end() :]
    else:
        lines = islice(filter(str.strip, io.StringIO(text)), HEADING_SEARCH_ROWS)
        head = [line[:100_000] for line in lines]
        separator = max(SEPARATORS, key=lambda mark: _headings_found(head, mark, score))
    limits.require(text.count(separator), limits.CELLS, "cells", source)
    rows = _rows(text, separator, source)
    # Lines pasted whole into a spreadsheet's first column come back each inside quotes.
    is_whole = [len(row.cells) == 1 and separator in str(row.cells[0]) for row in rows]
    if sum(is_whole) > sum(len(row.cells) > 1 for row in rows):
        rows = [Row(row.number, _split_line(str(row.cells[0]), separator)) for row in rows]
    return Sheet(source, rows, separator)


def _split_line(line: str, separator: str) -> list[Cell]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [clean(cell) for cell in cells]


def _headings_found(lines: list[str], separator: str, score: HeadingScore) -> float:
    return best_heading([Row(0, _split_line(line, separator)) for line in lines], score)[0]


def _rows(text: str, separator: str, source: str) -> list[Row]:
    if '" ' in text:
        text = re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', text)
    # Strict, or one stray quotation mark would swallow the rows below it in silence.
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    number = 0
    try:
        for number, raw in enumerate(reader, start=1):
            limits.require(len(raw), limits.COLUMNS, "columns", source)
            cells: list[Cell] = [clean(cell) for cell in raw]
            if any(cells) and not str(cells[0]).startswith("```"):
                rows.append(Row(number, cells))
    except csv.Error as error:
        raise InputError(
            f"{source}, row {number + 1}: a quotation mark is opened and not closed, or a cell "
            f'is too long. Inside a quoted cell, write a quotation mark twice: "".'
        ) from error
    return rows
