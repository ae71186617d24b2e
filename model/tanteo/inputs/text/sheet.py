"""A grid of cells, as a spreadsheet would show it."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

# Text, or a number that a workbook stored as one and that needs no parsing.
Cell = str | float
# How much a row looks like the headings of the table sought. Zero is not at all.
HeadingScore = Callable[[Sequence[str]], float]

HEADING_SEARCH_ROWS = 100
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")


class Percent(float):
    """A workbook's number that is shown as a percentage: 0.4 for 40%."""


class Dated(str):
    """A workbook's date and time, in a cell whose format shows only its day or its month."""

    shown: str  # 2018-03-01 or 2018-03. Blank if the format hides a part that is not the first


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def cell(self, at: int) -> Cell:
        return self.cells[at] if at < len(self.cells) else ""

    @property
    def first(self) -> Cell:
        for cell in self.cells:
            if cell != "":
                return cell
        return ""


@dataclass(frozen=True)
class Sheet:
    source: str
    rows: list[Row]  # blank ones are left out
    separator: str = ""  # none in a workbook


def clean(text: str) -> str:
    """One spelling for text that looks the same: single spaces and composed accents."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    return f"{cell * 100:.13g}%" if isinstance(cell, Percent) else f"{cell:.15g}"


def best_heading(rows: Sequence[Row], score: HeadingScore) -> tuple[float, int]:
    """The score and the place of the first row that looks most like the headings."""
    scores = [score([as_text(cell) for cell in row.cells]) for row in rows[:HEADING_SEARCH_ROWS]]
    best = max(scores, default=0.0)
    return best, scores.index(best) if scores else 0
