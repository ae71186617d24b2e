"""A table of price paths: a probability, and then a price for each hour."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import inf
from pathlib import Path

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing, nearest
from tanteo.inputs import size_limits
from tanteo.inputs.clock.timestamps import starts_of
from tanteo.inputs.tables.declarations import Column, TableSpec
from tanteo.inputs.tables.headings import Layout, take_measures
from tanteo.inputs.tables.table import from_layout
from tanteo.inputs.tables.titles import Titles
from tanteo.inputs.text.files import open_sheet
from tanteo.inputs.text.measures import conversion, split_heading
from tanteo.inputs.text.numbers import readings
from tanteo.inputs.text.sheet import as_text, best_heading

PROBABILITY = Column("probability", "The path's weight.", unit="share", required=True)
_LABEL = re.compile(r"((path|scenario|name|id|label|date|day|note|comment)s?)+|unnamed\d*|")
_NUMBERED = re.compile(r"(\D*?) ?([0-9]{1,4})(?: ?[-–] ?[0-9]{1,2})?\D*")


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
    headings = [split_heading(as_text(cell)) for cell in layout.heading.cells]
    measures, names = take_measures(layout), [name for name, _ in headings]
    hours = _hours(names, sheet.source, faults)
    columns = {at: PROBABILITY for at, name in enumerate(names) if _is_probability(name)}
    columns |= {
        at: Column(f"hour {names[at]}", "", unit="money/MWh", required=True, low=-inf)
        for at in hours
    }
    headed = {}
    for place, column in columns.items():
        measure = headings[place][1] or measures.get(place, "")
        scale = conversion(measure, column.unit) if measure else 1.0
        if column.name in layout.places or scale is None:
            problem = f"is given in '{measure}'" if scale is None else "appears twice"
            faults.add(f"{sheet.source}, row {layout.heading.number}: {column.name} {problem}.")
        layout.places[column.name], layout.scales[column.name] = place, scale or 1.0
        if measure:
            headed[place] = scale or 1.0
    prices = {place: columns[place] for place in hours}
    titled = Titles(sheet.rows[:at], prices, sheet.source).scales(headed)
    layout.scales |= {columns[place].name: scale for place, scale in titled.items()}
    for place in range(min(columns), len(names)):
        if not names[place] and any(readings(row.cell(place)) for row in layout.body):
            faults.add(
                f"{sheet.source}: column {place + 1} has numbers and no hour as its heading."
            )
    if ignored := [f"'{name}'" for at, name in enumerate(names) if name and at not in columns]:
        log.warning(f"{sheet.source}: ignoring {listing(ignored)}, which is not an hour.")
    table = from_layout(sheet, layout, TableSpec("price paths", "", (*columns.values(),)), faults)
    table.convert()
    faults.raise_if_any()
    size_limits.require(len(table), size_limits.PRICE_PATHS, "paths", sheet.source)
    weights = table[PROBABILITY.name]
    if not hours or not weights.any():
        raise InputError(f"{sheet.source}: expected hours, and a path with a probability above 0.")
    price = np.column_stack([table[columns[at].name] for at in hours])
    return PricePaths([names[at] for at in hours], weights / weights.sum(), price)


def _hours(names: list[str], source: str, faults: Faults) -> list[int]:
    """The places of the hours: times, or else the commonest kind of numbered heading, or else
    every name after the probability. Runs are of consecutive hours, so none may be skipped."""
    others = {
        at: n for at, n in enumerate(names) if not (_is_probability(n) or _LABEL.fullmatch(fold(n)))
    }
    if "price" in map(fold, others.values()) and {"hour", "time"} & set(map(fold, others.values())):
        raise InputError(f"{source} has a row for each hour; expected a column for each hour.")
    timed = [at for at, name in others.items() if starts_of([name])]
    if starts := timed and starts_of([names[at] for at in timed]):
        for at, (before, after) in enumerate(pairwise(timed)):
            if starts.after(at + 1, starts, at) != 3600:
                faults.add(
                    f"{source}: {names[after]} follows {names[before]}; expected an hour later."
                )
        return timed
    numbered: dict[str, dict[int, int]] = defaultdict(dict)
    for at, name in others.items():
        if found := _NUMBERED.fullmatch(name.casefold()):
            numbered[found[1]][at] = int(found[2])
    if not numbered:
        return [at for at in others if any(map(_is_probability, names[:at]))]
    numbers = max(numbered.values(), key=len)
    for before, after in pairwise(numbers.values()):
        if after != before + 1 and (before, after) not in ((23, 0), (24, 1)):
            faults.add(f"{source}: hour {after} follows hour {before}; expected {before + 1}.")
    return list(numbers)
