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

_FIGURE = r"prices?|\w*preis|rate|tax|factor|margin|voll|inflation|updated?|version|year|date"
_FIGURE_FIRST = r"precios?|prix|tasa|taux|actualizado|fecha|price of"
_PARAMETER = re.compile(
    rf"\b(?:{_FIGURE})$|^(?:{_FIGURE_FIRST})\b(?! \d)|^(?:peak|max\w*|annual) demand$|[:=]$", re.I
)
_LIKE_A_PARAMETER = re.compile(rf"\b(?:{_FIGURE}|{_FIGURE_FIRST}|demanda?)\b|[:=]$", re.I)
# Plants that may well have no cost.
_PLANT = re.compile(
    r"\b(?:wind|solar|sun|pv|hydro|hidr|e[oó]lic|fotovolt|photovolt|nuclear|geotherm|renew|renov"
    r"|river|farm|park|plant|import|(?:on|off)shore)|^[^\W\d]{1,2}$|^[^\W\d]\d+$",
    re.IGNORECASE,
)
_WORDS_IN_A_PARAMETER = 3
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
    optional = [at for name, at in places.items() if not spec[name].required]
    names = {row.number: _label(row.cell(key)) for row in rows}
    bare = rows[first:] if spec.name == "demand" else [r for r in rows if _is_bare(r, optional)]
    is_telling = len(bare) < len(rows)  # or else only its name can betray a row
    notes = [row for row in bare if is_telling and _names_a_parameter(names[row.number])]
    signs = {row.number: sign for row in rows[first:]}
    is_costed = "variable_cost" in places and spec.name == "units" and len(bare) * 2 <= len(rows)
    for row in bare:
        if _LIKE_A_PARAMETER.search(names[row.number]):
            signs[row.number] = "is named like a parameter"
        elif is_costed and not signs.get(row.number) and not _PLANT.search(names[row.number]):
            signs[row.number] = "has only a name and a number, and so no cost"
    dropped = {row.number for row in notes}
    doubtful: dict[str, list[Row]] = {}
    for row in rows:
        is_stray = signs.get(row.number) and not names_a_summary(as_text(row.cell(key)))
        if is_stray and row.number not in dropped:
            doubtful.setdefault(signs[row.number], []).append(row)

    def where(found: list[Row]) -> str:
        shown = [f"{row.number} ({as_text(row.cell(key))})" for row in found]
        return f"{source}, row{'s' * (len(shown) > 1)} {listing(shown)}"

    if notes:
        log.warning(f"{where(notes)}: ignoring a figure that is no part of the table.")
    for sign, found in doubtful.items():
        log.warning(
            f"{where(found)}: read as a {'step' if spec.name == 'demand' else 'unit'}, though "
            f"it {sign}. If it is a note, delete the row."
        )
    return [row for row in rows if row.number not in dropped]


def _label(cell: Cell) -> str:
    return split_heading(as_text(cell))[0].replace("_", " ")


def _names_a_parameter(label: str) -> bool:
    """Beyond doubt, since the row is then dropped: `gas price`, but not `Wind at fixed price`."""
    is_short = len(label.split()) <= _WORDS_IN_A_PARAMETER
    return is_short and bool(_PARAMETER.search(label)) and not _PLANT.search(label)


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
    while first and _is_bare(rows[first - 1], optional):
        first -= 1
    if first in (0, len(rows)):
        return len(rows), ""
    if any(b.number - a.number > 1 for a, b in pairwise(rows[first - 1 :])):
        return first, "stands apart and has only a name and a number"
    usual = [at for at in optional if all(row.cell(at) != "" for row in rows[:first])]
    return first, "lacks what every row above it gives" * (len(usual) > 1 and first > 1)


def _is_bare(row: Row, optional: list[int]) -> bool:
    """Whether it has nothing but what is required, and perhaps a unit of measure."""
    cells = map(row.cell, optional)
    return all(c == "" or (is_measure(as_text(c)) and not is_number(c)) for c in cells)
