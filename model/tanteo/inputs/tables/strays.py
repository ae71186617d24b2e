"""Rows below a table that are no part of it: a disclaimer, or a figure such as `gas price, 30`."""

import re
from itertools import pairwise

from tanteo.common.errors import log
from tanteo.common.names import listing
from tanteo.inputs.tables.declarations import Kind, TableSpec
from tanteo.inputs.tables.totals import DECLARING, names_a_summary
from tanteo.inputs.text.measures import is_measure, split_heading
from tanteo.inputs.text.numbers import is_number
from tanteo.inputs.text.sheet import Cell, Row, as_text

_PARAMETER = re.compile(
    r"(?:^|[ _])(prices?|precios?|prix|\w*preis|rate|tasa|taux|tax|factor|margin|voll|inflation)"
    r"(?:$|[ _:])|[:=]$",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"^\w?\d|\d$|\d:\d")
_FULL_STOP = re.compile(r" \S*\w\w[.!]$")  # and not that of S.A.
_WORDS_IN_A_SENTENCE = 6


def without_strays(
    rows: list[Row], places: dict[str, int], spec: TableSpec, source: str
) -> list[Row]:
    """Leaves out what cannot be data, and warns of what only looks unlike it."""
    rows = list(rows)
    needs_a_number = any((c.required or c.quantity) and c.kind is Kind.NUMBER for c in spec.columns)
    while needs_a_number and len(rows) > 1 and _is_sentence(rows[-1]):
        log.warning(f"{source}, row {rows.pop().number}: ignoring a note below the table.")
    key = places.get("time" if spec.name == "demand" else "unit")
    if spec.name not in DECLARING or key is None:
        return rows
    first, sign = _unlike_the_rest(rows, key, places, spec)
    if len(places) == 2 and spec.name != "demand":  # then only its name can betray a row
        doubtful = [row for row in rows if _names_a_parameter(row.cell(key))]
        notes, sign = [], "is named like a parameter"
    else:
        notes = [row for row in rows[first:] if _names_a_parameter(row.cell(key))]
        doubtful = [row for row in rows[first:] if sign and row not in notes]

    def where(found: list[Row]) -> str:
        shown = [f"{row.number} ({as_text(row.cell(key))})" for row in found]
        return f"{source}, row{'s' * (len(shown) > 1)} {listing(shown)}"

    if notes:
        log.warning(f"{where(notes)}: ignoring a figure that is no part of the table.")
    if doubtful := [row for row in doubtful if not names_a_summary(as_text(row.cell(key)))]:
        log.warning(
            f"{where(doubtful)}: read as a {'step' if spec.name == 'demand' else 'unit'}, though "
            f"it {sign}. If it is a note, delete the row."
        )
    return rows[:first] + [row for row in rows[first:] if row not in notes]


def _names_a_parameter(cell: Cell) -> bool:
    return bool(_PARAMETER.search(split_heading(as_text(cell))[0]))


def _is_sentence(row: Row) -> bool:
    """Its commas may have split it into cells."""
    texts = [as_text(cell) for cell in row.cells if cell != ""]
    text = " ".join(texts)
    is_long, has_a_stop = len(text.split()) >= _WORDS_IN_A_SENTENCE, _FULL_STOP.search(text)
    is_prose = (is_long or has_a_stop) if len(texts) == 1 else (is_long and has_a_stop)
    return text.startswith("©") or (bool(is_prose) and not any(map(is_number, texts)))


def _unlike_the_rest(
    rows: list[Row], key: int, places: dict[str, int], spec: TableSpec
) -> tuple[int, str]:
    """Where the closing rows that hold just a name and a number start, and what, if anything,
    makes them more doubtful than a wind farm that has no costs."""
    first = len(rows)
    if spec.name == "demand":
        while first and not _NUMBERED.search(as_text(rows[first - 1].cell(key))):
            first -= 1
        labels = (as_text(row.cell(key)) for row in rows[:first])
        is_odd = len(rows) / 2 < first < len(rows) and all(map(_NUMBERED.search, labels))
        return (first, "is not numbered like the others") if is_odd else (len(rows), "")
    optional = [at for name, at in places.items() if not spec[name].required]
    while first and all(_is_blank_or_a_measure(rows[first - 1].cell(at)) for at in optional):
        first -= 1
    if first in (0, len(rows)):
        return len(rows), ""
    if any(b.number - a.number > 1 for a, b in pairwise(rows[first - 1 :])):
        return first, "stands apart and has only a name and a number"
    usual = [at for at in optional if all(row.cell(at) != "" for row in rows[:first])]
    return first, "lacks what every row above it gives" * (len(usual) > 1 and first > 1)


def _is_blank_or_a_measure(cell: Cell) -> bool:
    return cell == "" or is_measure(as_text(cell))
