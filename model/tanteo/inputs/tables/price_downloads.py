"""Downloads of prices, such as ENTSO-E's and OMIE's, as border_prices or observed_prices."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing, spelling
from tanteo.inputs.metered.advice import advising
from tanteo.inputs.metered.bidding_zones import ZONE_CODE
from tanteo.inputs.metered.columns import download_sheet, has_timestamps
from tanteo.inputs.metered.series_names import JOINER, is_called, matching, menu, telling
from tanteo.inputs.prices.choice import Series, choose
from tanteo.inputs.prices.download import NAMES_A_PRICE
from tanteo.inputs.prices.reading import PriceFiles, extent_of, means_by_step, series_of_sheet
from tanteo.inputs.tables.columns import BORDER_PRICES, KEYS, OBSERVED_PRICES
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.headings import columns_of, heading_score
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table
from tanteo.inputs.tables.wide import either_score, is_named, wide_heading
from tanteo.inputs.text.files import Opener
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.sheet import as_text, best_heading

Offered = list[list[Series]]  # by file
_WHOLE = 0.999  # of a step, whose length may have been rounded
_ADVICE = "Name the border after one of them, or keep only that one"
_BUS_ADVICE = "Name a bus after one of them, or keep only that one"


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
    return _table(replace(BORDER_PRICES, columns=columns), source, faults, steps.labels, prices)


def may_be_downloaded(opener: Opener) -> bool:
    """An observed_prices table has a price column, or by a slip only its keys, and no dates."""
    with HeldWarnings().holding():
        try:
            sheet = opener(score := heading_score(OBSERVED_PRICES))
        except InputError:  # without these headings, the separator was only a guess
            return True
        if not sheet.rows:
            return False
        headings = list(map(as_text, sheet.rows[best_heading(sheet.rows, score)[1]].cells))
        found = set(filter(None, columns_of(headings, OBSERVED_PRICES)))
        if OBSERVED_PRICES["price"] in found:
            return False
        return len(found) < 2 or has_timestamps(download_sheet(opener))


def _offered_at(place: Path | Opener, spec: TableSpec) -> tuple[str, Offered]:
    """Its name, and the series in it."""
    if isinstance(place, Path):
        files = PriceFiles(place, spec.name)
        return files.source, files.offered()
    series = series_of_sheet(place)
    return series[0].source, [series]


def downloaded_observations(
    place: Path | Opener, buses: Sequence[str], steps: Steps, faults: Faults
) -> Table:
    """A long table, not yet converted. Each bus takes the series of its name. If none has one,
    the only series is for every bus."""
    prices = []
    with advising("file"):
        source, offered = _offered_at(place, OBSERVED_PRICES)
        named = [bus for bus in buses if _files_with(offered, bus)]
        for bus in named or [""]:
            files = _files_with(offered, bus) if bus else offered
            parts = choose(files, bus or None, source, _BUS_ADVICE)
            prices.append(_by_step(parts, steps, source, "an observed_prices", bus)[0])
    if len(buses) > 1 and not named:
        log.warning(
            f"{source} has no series named after a bus, so its prices are set against every bus: "
            f"{listing(buses)}."
        )
    times = [*steps.labels] * len(prices)
    table = _table(OBSERVED_PRICES, source, faults, times, {"price": np.concatenate(prices)})
    table.cells["bus"] = [bus for bus in named or [""] for _ in range(steps.size)]
    return table


def _table(
    spec: TableSpec, source: str, faults: Faults, times: Iterable[str], prices: dict[str, Floats]
) -> Table:
    table = Table(spec, source, faults)
    table.cells["time"] = list(times)
    table.rows = list(range(1, len(table.cells["time"]) + 1))
    for name, values in prices.items():
        table.cells[name] = ["" if np.isnan(price) else price for price in values.tolist()]
    return table


def _files_with(offered: Offered, name: str) -> Offered:
    return [file for file in offered if matching([series.names for series in file], name)]


def _by_step(
    parts: list[Series], steps: Steps, source: str, table: str, name: str
) -> tuple[Floats, Floats]:
    records = {part.source: part.read() for part in parts}
    prices, covered = means_by_step(records, steps, source, table)
    if np.isnan(prices).all():
        raise InputError(
            f"{source}: the prices{f' for {name}' * bool(name)} "
            f"{extent_of(list(records.values()))}, but the case starts at {steps.labels[0]}. Give "
            "prices for the case's own span."
        )
    return prices, covered


def _by_border(
    place: Path | Opener, borders: Sequence[str], steps: Steps
) -> tuple[str, dict[str, Floats]]:
    if not isinstance(place, Path):
        source, offered = _offered_at(place, BORDER_PRICES)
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
        source, offered = _offered_at(path, BORDER_PRICES)
        prices |= _shared_out(offered, among, steps, source)
    if named and (spare := [entry.name for entry in entries if entry not in named.values()]):
        log.warning(f"{place.name}: ignoring {listing(spare)}, not named after a border.")
    return place.name, prices


def warn_of_part_prices(source: str, border: str, covered: Floats, steps: Steps) -> None:
    """`covered` is the share of each step's time that has a price."""
    if (is_partial := (covered > 0) & (covered < _WHOLE)).any():
        log.warning(
            f"{source}: the prices for {border} cover only part of {steps.describe(is_partial)}, "
            f"and as little as {covered[is_partial].min():.0%} of a step. Their mean is taken for "
            "the whole step: add what is missing."
        )


def _zones(names: Sequence[str]) -> set[str]:
    return set(filter(ZONE_CODE.fullmatch, telling(names)))


def _shared_out(
    offered: Offered, borders: Sequence[str], steps: Steps, source: str
) -> dict[str, Floats]:
    """Each border takes the series of its name. One alone need not have that name."""
    prices: dict[str, Floats] = {}
    for border in borders:
        is_there = bool(_files_with(offered, border))
        if not is_there and len(borders) > 1:
            raise InputError(
                f"{source} has no series for the border {border}. Put a download for each border "
                f"in a folder called border_prices, as {border}.csv and so on. It has:"
                f"{menu([series.names for file in offered for series in file])}"
            )
        files = offered if len(borders) == 1 else _files_with(offered, border)
        parts = choose(files, border if is_there else None, source, _ADVICE)
        prices[border], covered = _by_step(parts, steps, source, "a border_prices", border)
        warn_of_part_prices(source, border, covered, steps)
        if not is_there and _zones([border]) and _zones(parts[0].names) - _zones([border]):
            log.warning(
                f"{source}: the border {border} takes the prices of "
                f"'{JOINER.join(parts[0].names)}', which looks like another zone."
            )
    return prices
