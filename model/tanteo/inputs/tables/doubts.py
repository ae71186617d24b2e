"""Numbers that have been read one way, where there is cause to think that another was meant."""

import re
from collections.abc import Sequence
from statistics import median

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.inputs.tables.declarations import Column
from tanteo.inputs.text.numbers import readings
from tanteo.inputs.text.sheet import Cell, Percent, as_text

# A number this many times below its column's others is nearer to them as thousands.
_OUT_OF_SCALE = 1000**0.5


def doubtful_decimals(
    cells: Sequence[Cell], column: Column, scale: float, decimal: str, separator: str
) -> set[Cell]:
    """In a file that does not prove its decimal mark, the decimals that look like thousands."""
    read = {cell: readings(cell) for cell in set(cells)}
    certain = [abs(v["."]) for v in read.values() if v.get(".") and v["."] == v.get(",")]
    usual = median(certain) if certain else 0.0
    is_unusual_mark = (separator, decimal) == (";", ".")
    doubtful = set()
    for cell, by_mark in read.items():
        if len(set(by_mark.values())) > 1 and decimal in as_text(cell):
            small, large = sorted(by_mark.values(), key=abs)
            is_padded = bool(re.search(r"[.,]\d\d0", as_text(cell)))
            looks_large = is_padded or is_unusual_mark or abs(small) * _OUT_OF_SCALE < usual
            if looks_large and column.allows(large * scale):
                doubtful.add(cell)
    return doubtful


def are_fractions(cells: Sequence[Cell], shares: Floats) -> bool:
    """Whether the bare numbers under a heading in % are all at most 1."""
    is_bare = [
        cell != "" and not isinstance(cell, Percent) and "%" not in str(cell) for cell in cells
    ]
    return bool(0 < shares[np.array(is_bare, bool)].max(initial=0) <= 0.01)
