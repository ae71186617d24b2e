"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice

from tanteo.common.errors import InputError
from tanteo.inputs import size_limits
from tanteo.inputs.clock.timestamps import looks_like_timestamp
from tanteo.inputs.text.numbers import is_number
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
_LONGEST_NOTE = 2000
_LONGEST_LINE = 100_000


def split_text(text: str, source: str, score: HeadingScore) -> Sheet:
    """The separator is the one that a `sep=` line declares, or that best reveals the headings."""
    size_limits.require(text.count("\n"), size_limits.ROWS, "rows", source)
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, flags=re.IGNORECASE)
    if declared:
        separator, text = declared[1], text[declared.end() :]
    else:
        lines = islice(filter(str.strip, io.StringIO(text)), HEADING_SEARCH_ROWS)
        head = [line[:_LONGEST_LINE] for line in lines]
        separator = max(SEPARATORS, key=lambda mark: _headings_found(head, mark, score))
        separator = ";" if _is_one_column(head, score) else separator
    size_limits.require(text.count(separator), size_limits.CELLS, "cells", source)
    rows = _rows(text, separator, source, score)
    # Lines pasted whole into a spreadsheet's first column come back each inside quotes.
    alone = [str(row.cells[0]) for row in rows if len(row.cells) == 1]
    whole = sum(separator in line and not line.startswith("#") for line in alone)
    if whole > len(rows) - len(alone):
        pasted = [str(row.cells[0]) for row in rows]
        is_comment = _comment_test(pasted, separator, score)
        rows = [
            Row(row.number, [line] if is_comment(at, line) else [*_split_line(line, separator)])
            for at, (row, line) in enumerate(zip(rows, pasted, strict=True))
        ]
    return Sheet(source, rows, separator)


def _comment_test(
    lines: list[str], separator: str, score: HeadingScore
) -> Callable[[int, str], bool]:
    """Tells, from its place and its text, whether a line is a comment. One that starts with # is,
    unless it holds the headings, as NumPy writes them, or is a row for a name such as #1."""
    head = [line[:_LONGEST_LINE] for line in lines[:HEADING_SEARCH_ROWS]]
    ranks = [(score(_split_line(line, separator)), not line.startswith("#")) for line in head]
    heading = ranks.index(max(ranks))
    name = re.compile(rf'#(\d[^"{separator}]*|[^\s"{separator}]*)[{separator}]')

    def is_comment(place: int, line: str) -> bool:
        if not line.startswith("#") or (place == heading and ranks[heading][0] > 0):
            return False
        named = name.match(line) if place > heading else None
        return not named or looks_like_timestamp(named[1])

    return is_comment


def _is_one_column(lines: list[str], score: HeadingScore) -> bool:
    """A lone heading above numbers with commas in them, which then separate nothing."""
    if not any("," in line and is_number(clean(line)) for line in lines):
        return False
    rows = [Row(0, [*_split_line(line, ";")]) for line in lines]
    found, at = best_heading(rows, score)
    is_alone = found > 0 and not any(mark in lines[at] for mark in SEPARATORS)
    return is_alone and all(is_number(row.first) for row in rows[at + 1 :])


def _split_line(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [clean(cell) for cell in cells]


def _headings_found(lines: list[str], separator: str, score: HeadingScore) -> tuple[float, ...]:
    """A lone heading is found with any separator, so prefer one that is beside it. A comment may
    list the headings too."""
    found, at = best_heading([Row(0, [*_split_line(line, separator)]) for line in lines], score)
    return found, found > 0 and not lines[at].startswith("#"), found > 0 and separator in lines[at]


def _closing_notes(lines: list[str], separator: str) -> dict[int, str]:
    """By place from 1, a file's last lines if they are prose, whose quotation marks are its own."""
    notes = {at: clean(line) for at, line in enumerate(lines, start=1) if line.strip()}
    cells = (cell.strip('" ') for at in notes for cell in lines[at - 1].split(separator))
    is_prose = all(" " in note and len(note) < _LONGEST_NOTE for note in notes.values())
    return notes if is_prose and not any(map(is_number, cells)) else {}


def _is_clean(text: str, separator: str) -> bool:
    """Whether no cell needs `clean`, as in most long files."""
    untidy = {*'"\t\r\v\f\x1c\x1d\x1e\x1f', "  ", f" {separator}", " \n"} - {separator}
    return text.isascii() and not text.endswith(" ") and not any(mark in text for mark in untidy)


def _rows(text: str, separator: str, source: str, score: HeadingScore) -> list[Row]:
    """A comment is a row of one cell, since it may state a unit or a time zone."""
    if '" ' in text:
        text = re.sub(f'" +(?=[{re.escape(separator)}\n])', '"', text)
    rows: list[Row] = []
    number = lines_read = 0

    def with_comments_quoted() -> Iterator[str]:
        head = list(islice(io.StringIO(text), HEADING_SEARCH_ROWS))
        is_comment = _comment_test(head, separator, score)
        for place, line in enumerate(io.StringIO(text)):
            if place == lines_read and is_comment(place, line):  # and so not in a quoted cell
                line = '"' + line[:_LONGEST_LINE].rstrip(f"{separator}\n").replace('"', '""') + '"'
            yield line

    lines = with_comments_quoted() if "#" in text else io.StringIO(text)
    # Strict, or one stray quotation mark would swallow the rows below it in silence.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    is_clean = _is_clean(text, separator)
    try:
        for number, raw in enumerate(reader, start=1):
            size_limits.require(len(raw), size_limits.COLUMNS, "columns", source)
            cells: list[Cell] = [*raw] if is_clean else [clean(cell) for cell in raw]
            if any(cells) and not str(cells[0]).startswith("```"):
                rows.append(Row(number, cells))
            lines_read = reader.line_num
    except csv.Error as error:
        if rows and (notes := _closing_notes(text.split("\n")[lines_read:], separator)):
            return rows + [Row(number + at, [note]) for at, note in notes.items()]
        raise InputError(
            f"{source}, row {number + 1}: a quotation mark is opened and not closed, or a cell "
            f'is too long. Inside a quoted cell, write a quotation mark twice: "".'
        ) from error
    return rows
