"""A table of price paths: a probability, and then a price for each hour."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from pathlib import Path

import numpy as np

from tanteo.arrays import Floats
from tanteo.case import limits
from tanteo.case.reading.declarations import Column, TableSpec
from tanteo.case.reading.faults import Faults
from tanteo.case.reading.files import open_sheet
from tanteo.case.reading.headings import Layout, take_measures
from tanteo.case.reading.measures import conversion, split_heading
from tanteo.case.reading.numbers import readings
from tanteo.case.reading.sheet import as_text, best_heading
from tanteo.case.reading.table import from_layout
from tanteo.errors import InputError, log
from tanteo.names import fold, listing, nearest

PROBABILITY = Column("probability", "The path's weight.", unit="share", required=True)
_NOT_AN_HOUR = re.compile(r"((path|scenario|name|id|label|date|day|note|comment)s?)+|unnamed\d*|")
_NUMBERED = re.compile(r"(\D*)([0-9]{1,6})(\D*|:00(?::00)?)")


@dataclass(frozen=True)
class PricePaths:
    hours: list[str]
    probability: Floats  # by path; they sum to 1
    price: Floats  # by path and hour


def _is_probability(heading: str) -> bool:
    return bool(nearest(split_heading(heading)[0], [PROBABILITY.name], cutoff=0.8))


def _score(cells: Sequence[str]) -> float:
    return sum(map(bool, cells)) if any(map(_is_probability, cells)) else 0


def read_price_paths(path: Path) -> PricePaths:
    sheet, faults = open_sheet(path, _score, "prices"), Faults()
    score, at = best_heading(sheet.rows, _score)
    if score < 2:
        raise InputError(
            f"{sheet.source}: expected the heading probability, and then one for each hour."
        )
    layout = Layout(sheet.rows[at], sheet.rows[at + 1 :])
    measures, columns, ignored = take_measures(layout), [], []
    for place, heading in enumerate(map(as_text, layout.heading.cells)):
        name, measure = split_heading(heading)
        if not heading and columns and any(readings(row.cell(place)) for row in layout.body):
            faults.add(
                f"{sheet.source}: column {place + 1} has numbers and no hour as its heading."
            )
        if _NOT_AN_HOUR.fullmatch(fold(name)):
            ignored += [f"'{heading}'"] * bool(heading)
            continue
        hour = Column(f"hour {name}", "A price.", unit="money/MWh", required=True, low=-inf)
        column = PROBABILITY if _is_probability(heading) else hour
        measure = measure or measures.get(place, "")
        scale = conversion(measure, column.unit) if measure else 1.0
        if column.name in layout.places or scale is None:
            problem = f"is given in '{measure}'" if scale is None else "appears twice"
            faults.add(f"{sheet.source}, row {layout.heading.number}: {column.name} {problem}.")
        columns.append(column)
        layout.places[column.name], layout.scales[column.name] = place, scale or 1.0
    if ignored:
        log.warning(f"{sheet.source}: ignoring {listing(ignored)}, which is not an hour.")
    table = from_layout(sheet, layout, TableSpec("price paths", "", tuple(columns)), faults)
    table.convert()
    hours = [column.name for column in columns if column is not PROBABILITY]
    _check_numbering([name.removeprefix("hour ") for name in hours], sheet.source, faults)
    faults.raise_if_any()
    limits.require(len(table), limits.PRICE_PATHS, "paths", sheet.source)
    weights = table[PROBABILITY.name]
    if not hours or not weights.any():
        raise InputError(f"{sheet.source}: expected hours, and a path with a probability above 0.")
    price = np.column_stack([table[name] for name in hours])
    return PricePaths(
        [name.removeprefix("hour ") for name in hours], weights / weights.sum(), price
    )


def _check_numbering(hours: list[str], source: str, faults: Faults) -> None:
    """Runs are of consecutive hours, so numbered columns may neither skip nor be out of order."""
    found = [own for hour in hours if (own := _NUMBERED.fullmatch(hour.casefold()))]
    if len(found) == len(hours) and len({own[1].strip() for own in found}) == 1:
        for before, after in pairwise(int(own[2]) for own in found):
            if after != before + 1 and (before, after) not in ((23, 0), (24, 1)):
                faults.add(f"{source}: hour {after} follows hour {before}; expected {before + 1}.")
