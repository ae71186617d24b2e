"""Downloads of prices, such as ENTSO-E's and OMIE's, as the border_prices table."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing, spelling
from tanteo.inputs.metered.advice import advising
from tanteo.inputs.metered.bidding_zones import ZONE_CODE
from tanteo.inputs.metered.series_names import JOINER, is_called, matching, menu, telling
from tanteo.inputs.prices.choice import Series, choose
from tanteo.inputs.prices.download import NAMES_A_PRICE
from tanteo.inputs.prices.reading import PriceFiles, extent_of, means_by_step, series_of_sheet
from tanteo.inputs.tables.columns import BORDER_PRICES, KEYS
from tanteo.inputs.tables.headings import columns_of
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table
from tanteo.inputs.tables.wide import either_score, is_named, wide_heading
from tanteo.inputs.text.files import Opener
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.sheet import as_text, best_heading

Offered = list[list[Series]]  # by file
_ADVICE = "Name the border after one of them, or keep only that one"


def is_download(opener: Opener, borders: Sequence[str]) -> bool:
    """A table has only its own columns, or a column of borders, or is headed with their names. One
    that would be so but for a slip is a table too, so that the slip is refused."""
    names = set(map(spelling, borders))
    with HeldWarnings().holding():
        try:
            sheet = opener(score := either_score(BORDER_PRICES, names))
        except InputError:  # without these headings, the separator was only a guess
            return True
        if not sheet.rows:
            return False
        cells = sheet.rows[best_heading(sheet.rows, score)[1]].cells
        headings = [as_text(cell) for cell in cells if cell != ""]
        found = [column and column.name for column in columns_of(headings, BORDER_PRICES)]
        others = [text for text, name in zip(headings, found, strict=True) if name not in KEYS]
        is_keyed = len(others) < len(headings)
        if "border" in found or (all(found) and not {"time", "period"} <= set(found)):
            return False
        if any(is_named(text, names) for text in others):
            return not is_keyed and len(others) > len(names)
        is_published = any(
            NAMES_A_PRICE.search(fold(text))
            or not telling([text])
            or any(is_called((text,), border) for border in borders)
            for text in others
        )
        return is_published or wide_heading(sheet, BORDER_PRICES, names) is None


def downloaded_prices(
    place: Path | Opener, borders: Sequence[str], steps: Steps, faults: Faults
) -> Table:
    """A wide table with a row for each step, not yet converted."""
    with advising("file"):
        source, prices = _by_border(place, borders, steps)
    value = replace(BORDER_PRICES["price"], required=False, quantity="price")
    columns = (*(BORDER_PRICES[key] for key in KEYS), *(replace(value, name=n) for n in prices))
    table = Table(replace(BORDER_PRICES, columns=columns), source, faults)
    table.rows = list(range(1, steps.size + 1))
    table.cells["time"] = list(steps.labels)
    for name, values in prices.items():
        table.cells[name] = ["" if np.isnan(price) else price for price in values.tolist()]
    return table


def _by_border(
    place: Path | Opener, borders: Sequence[str], steps: Steps
) -> tuple[str, dict[str, Floats]]:
    if not isinstance(place, Path):
        offered = [series_of_sheet(place)]
        source = offered[0][0].source
        return source, _shared_out(offered, borders, steps, source)
    entries = sorted(place.iterdir()) if place.is_dir() else []
    named = {
        border: entry
        for border in borders
        for entry in entries
        if spelling(border) in (spelling(entry.name), spelling(entry.stem))
    }
    prices: dict[str, Floats] = {}
    # Once a folder names its files after borders, none can be for another.
    for path, among in [(entry, [name]) for name, entry in named.items()] or [(place, [*borders])]:
        files = PriceFiles(path, BORDER_PRICES.name)
        prices |= _shared_out(files.offered(), among, steps, files.source)
    if named and (spare := [entry.name for entry in entries if entry not in named.values()]):
        log.warning(f"{place.name}: ignoring {listing(spare)}, not named after a border.")
    return place.name, prices


def _zones(names: Sequence[str]) -> set[str]:
    return set(filter(ZONE_CODE.fullmatch, telling(names)))


def _shared_out(
    offered: Offered, borders: Sequence[str], steps: Steps, source: str
) -> dict[str, Floats]:
    """Each border takes the series of its name. One alone need not have that name."""
    prices: dict[str, Floats] = {}
    for border in borders:
        is_there = any(matching([series.names for series in file], border) for file in offered)
        if not is_there and len(borders) > 1:
            raise InputError(
                f"{source} has no series for the border {border}. Put a download for each border "
                f"in a folder called border_prices, as {border}.csv and so on. It has:"
                f"{menu([series.names for file in offered for series in file])}"
            )
        files = [f for f in offered if len(borders) == 1 or matching([s.names for s in f], border)]
        parts = choose(files, border if is_there else None, source, _ADVICE)
        records = {part.source: part.read() for part in parts}
        prices[border] = means_by_step(records, steps, source, "a border_prices")
        if np.isnan(prices[border]).all():
            raise InputError(
                f"{source}: the prices for {border} {extent_of(list(records.values()))}, but the "
                f"case starts at {steps.labels[0]}. Give prices for the case's own span."
            )
        if not is_there and _zones([border]) and _zones(parts[0].names) - _zones([border]):
            log.warning(
                f"{source}: the border {border} takes the prices of "
                f"'{JOINER.join(parts[0].names)}', which looks like another zone."
            )
    return prices
