"""A case with the prices of a download or a table as its observed prices."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import figure, in_name_order, listing
from tanteo.inputs.clock.spans import parse_spans
from tanteo.inputs.metered.advice import advising
from tanteo.inputs.metered.columns import Column, download_sheet, has_timestamps
from tanteo.inputs.metered.series import names_a_series
from tanteo.inputs.metered.series_names import is_called, matching
from tanteo.inputs.prices.choice import choose, no_such_series, several_series
from tanteo.inputs.prices.currencies import currencies
from tanteo.inputs.prices.reading import PriceFiles, between, extent_of, means_by_step, say_no_zone
from tanteo.inputs.prices.record import Record
from tanteo.inputs.tables.columns import KEYS, LEVEL_KEYS, OBSERVED_PRICES
from tanteo.inputs.tables.headings import column_of, heading_score
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.observations import observed_prices
from tanteo.inputs.tables.table import Table, gather
from tanteo.inputs.text.files import Opener
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.sheet import Row, as_text, best_heading
from tanteo.system.case import Case
from tanteo.system.reducing import is_reduced, observed_means, original_steps
from tanteo.system.schema import SYSTEM_BUS

_LEAST_OVERLAP = 0.1


class _Found(NamedTuple):
    prices: Floats  # by bus and step, or for a reduced case, by bus and hour
    extent: str  # of the observations, in words


def with_observed(case: Case, path: str | PathLike[str], series: str | None = None) -> Case:
    """The case with these prices in place of any observed prices of its own.

    `path` is a file, a folder or a zip archive: OMIE's daily files, downloads with timestamps such
    as those of ESIOS and ENTSO-E, or an observed_prices table. `series` names one series.
    """
    path = Path(path)
    steps = Steps(original_steps(case) if is_reduced(case) else case.data)
    warnings = HeldWarnings()  # a refusal says more than a count of rows outside the case
    with warnings.holding(), advising("file"):
        found = _read(case, steps, PriceFiles(path, OBSERVED_PRICES.name), series)
    _require_overlap(found, steps, path.name or str(path))
    warnings.release()
    if not is_reduced(case):
        return case.replace(observed_price=found.prices)
    hourly = ("bus", "hour"), found.prices, case.data["observed_price"].attrs
    means = observed_means(found.prices, steps.hours, case["hour_step"])
    return Case(case.data.assign(hour_observed_price=hourly)).replace(observed_price=means)


def _read(case: Case, steps: Steps, files: PriceFiles, series: str | None) -> _Found:
    if files.lone_sheet and (table := _plain_table(files.lone_sheet)) is not None:
        return _from_table(case, steps, table, series)
    records = {part.source: part.read() for part in choose(files.offered(), series, files.source)}
    return _from_records(case, steps, records, files.source)


def _plain_table(open_with: Opener) -> Table | None:
    """None for a download, whose other columns may bear on a row's time or series."""
    with HeldWarnings().holding():
        try:
            sheet = open_with(score := heading_score(OBSERVED_PRICES))
        except InputError:  # without these headings, the separator was only a guess
            return None
        found, at = best_heading(sheet.rows, score)
        headings = [as_text(cell) for cell in sheet.rows[at].cells if cell != ""] if found else []
        named = [
            column.name for column in (column_of(h, OBSERVED_PRICES) for h in headings) if column
        ]
        is_plain = len(named) == len(headings) or "bus" in named
        is_mixed = "price" in named and _mixes_series(sheet.rows[at], sheet.rows[at + 1 :])
        is_download = not is_plain or is_mixed or {"time", "period"} <= set(named)
        if "price" not in named or (is_download and has_timestamps(download_sheet(open_with))):
            return None
    faults = Faults()
    table = gather(open_with(score), OBSERVED_PRICES, faults)
    table.convert()
    faults.raise_if_any()
    if np.isnan(table["price"]).all():
        raise InputError(f"{table.source} has no prices.")
    return table


def _mixes_series(headings: Row, body: list[Row]) -> bool:
    """Whether it has several currencies, or auctions that a table's columns cannot tell apart."""
    columns = [
        Column(as_text(heading), [row.cell(at) for row in body])
        for at, heading in enumerate(headings.cells)
    ]
    unknown = [column for column in columns if not column_of(column.heading, OBSERVED_PRICES)]
    price = next(
        c for c in columns if column_of(c.heading, OBSERVED_PRICES) == OBSERVED_PRICES["price"]
    )
    labels = [currencies(price, unknown, []), *(c.texts for c in unknown if names_a_series(c))]
    return any(len(set(texts) - {""}) > 1 for texts in labels)


def _from_table(case: Case, steps: Steps, table: Table, series: str | None) -> _Found:
    is_by_level = is_reduced(case) and any(table.given(key).any() for key in LEVEL_KEYS)
    table_steps = Steps(case.data) if is_by_level else steps
    zones = [(name,) for name in in_name_order(filter(None, table.names("bus")))]
    if series is not None and not zones:
        raise InputError(
            f"{table.source} has one series, and no bus '{series}'. Leave out --series."
        )
    if series is None and (case.size("bus") > 1 or len(zones) < 2):
        prices = observed_prices(table, table_steps, case.names("bus"))
    else:
        chosen = zones if series is None else [zones[at] for at in matching(zones, series)]
        if not chosen:
            raise no_such_series(series or "", zones, table.source)
        if len(chosen) > 1:
            raise several_series(chosen, table.source)
        table = table.only(
            [at for at, bus in enumerate(table.names("bus")) if bus in ("", *chosen[0])]
        )
        prices = _at_buses(case, observed_prices(table, table_steps, [SYSTEM_BUS])[0], chosen[0])
    table.faults.raise_if_any()
    if (
        table_steps.calendar
        and not table.zones
        and parse_spans(table.names("time")).lacks_an_offset.any()
    ):
        say_no_zone(table.source, table_steps.calendar)
    return _Found(prices[:, case["hour_step"]] if is_by_level else prices, _table_extent(table))


def _table_extent(table: Table) -> str:
    spans = parse_spans([time for time in table.names("time") if time])
    if spans.is_valid.any():
        return between(spans.clock[spans.is_valid].min(), spans.end[spans.is_valid].max())
    keys = zip(*(table.names(key) for key in KEYS), strict=True)
    named = [f"'{', '.join(filter(None, key))}'" for key in keys if any(key)]
    return f"are for {listing(named, 3)}" if named else "name no time"


def _from_records(case: Case, steps: Steps, by_file: Mapping[str, Record], source: str) -> _Found:
    records = list(by_file.values())
    means = means_by_step(by_file, steps, source, "an observed_prices")[0]
    prices = _at_buses(case, means, records[0].names)
    return _Found(prices, extent_of(records))


def _at_buses(case: Case, prices: Floats, names: tuple[str, ...]) -> Floats:
    """At the bus that has the zone's name, or else at every bus."""
    is_named = np.array([is_called(names, bus) for bus in case.names("bus")])
    if case.size("bus") > 1 and names and not is_named.any():
        log.warning(
            f"No bus is called '{' / '.join(names)}', so its prices are set against every bus: "
            f"{listing(case.names('bus'))}. For one bus, use a table with a bus column."
        )
    return np.where((is_named | ~is_named.any())[:, None], prices, np.nan)


def _require_overlap(found: _Found, steps: Steps, source: str) -> None:
    seen, hours = steps.hours[~np.isnan(found.prices).all(axis=0)].sum(), steps.hours.sum()
    if seen >= _LEAST_OVERLAP * hours * (1 - 1e-9):
        return
    case_extent = f"run from '{steps.labels[0]}' to '{steps.labels[-1]}'"
    if calendar := steps.calendar:
        clock, is_dated = calendar.starts.clock, calendar.starts.is_valid
        ends = clock + calendar.lengths.round().astype("timedelta64[s]")
        case_extent = between(clock[is_dated].min(), ends[is_dated].max())
    problem = f"cover only {figure(seen)} of the case's {figure(hours)} hours, under a tenth"
    raise InputError(
        f"{source}: the observed prices {problem if seen else 'do not overlap the case'}. They "
        f"{found.extent}, and the case's steps {case_extent}. Give prices for the case's own span."
    )
