"""The series of prices in a download with timestamps, such as those of ESIOS and ENTSO-E."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing
from tanteo.inputs.metered.bidding_zones import ZONE_CODE
from tanteo.inputs.metered.chronology import with_fitting_zone
from tanteo.inputs.metered.clock import read_times
from tanteo.inputs.metered.columns import MISSING, Column, Download
from tanteo.inputs.metered.load import in_time
from tanteo.inputs.metered.series import find_series
from tanteo.inputs.metered.series_names import Names, telling
from tanteo.inputs.metered.settings import Metering
from tanteo.inputs.prices.choice import Series
from tanteo.inputs.prices.currencies import (
    UNIT_HEADINGS,
    as_if_in_euros,
    currencies,
    currency_in,
)
from tanteo.inputs.prices.record import Record
from tanteo.inputs.tables.columns import OBSERVED_PRICES
from tanteo.inputs.tables.headings import scale_of
from tanteo.inputs.tables.table import Table
from tanteo.inputs.tables.titles import Titles
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.measures import conversion, measures_in, unread_scale
from tanteo.inputs.text.sheet import Cell, Row

_PRICE = OBSERVED_PRICES["price"]
NAMES_A_PRICE = re.compile(r"price|precio|preco|preis|prix|prezzo|lb?mp|rrp")
_ANOTHER_QUANTITY = re.compile(
    r"demand|load|consum|volum|generat|produc|temperat|wind|solar|loss|congest"
)
_INTRADAY = re.compile("intrad")
_DAY_AHEAD = re.compile("dayahead")
_AUCTION = re.compile(r"intrad\w*|(session|sesion|sequence|ida)\d+|imbalance|balancing")


def series_in(download: Download) -> list[Series]:
    """One for each column of prices, each label of its rows and each currency."""
    found = list(_with_prices(_with_its_area(download)))
    if not found:
        headings = listing([f"'{column.heading}'" for column in download.columns], 12)
        raise InputError(f"{download.source}: no column holds prices. The columns are {headings}.")
    day_ahead = {series.market for series in found if _says(series, _DAY_AHEAD)}
    priced = {series.market for series in found if _shows_a_price(series)}

    def gives_way(series: Series) -> bool:
        """Intraday to its zone's day-ahead price, and a bare name to a column just called price."""
        rivals = day_ahead if _says(series, _INTRADAY) else () if _shows_a_price(series) else priced
        return any(market < series.market for market in rivals)

    return [replace(series, is_default=not gives_way(series)) for series in found]


def _with_prices(download: Download) -> Iterator[Series]:
    values, stacked = find_series(download)
    for at in values:
        column = download.columns[at]
        money = currencies(column, download.columns, download.titles)
        has_a_price = [not MISSING.fullmatch(text) for text in column.texts]
        for labels, rows in stacked.items():
            if _is_another_quantity(names := (*labels, column.heading)):
                continue
            found = list(dict.fromkeys(money[row] for row in rows if has_a_price[row]))
            # Beside only one currency, a price that states none is in it too.
            stated = list(filter(None, found)) if len(found) == 2 else found
            for currency in stated:
                kept = [row for row in rows if len(stated) == 1 or money[row] == currency]
                every = (*_from_titles(download, names), *names, currency)
                named = tuple(dict.fromkeys(filter(None, every)))
                read = partial(_record, download, kept, at, named)
                yield Series(download.source, named, currency, True, read)


def _from_titles(download: Download, names: Names) -> Names:
    """The zone and the auction that the titles state, if the series' names do not."""
    # In a sentence, `at` and `no` are no zones.
    stated = telling([re.sub(r"\b[A-Za-z][a-z]\b", " ", title) for title in download.titles])
    zones = sorted(term.upper() for term in stated if ZONE_CODE.fullmatch(term))
    auction = sorted(filter(_AUCTION.fullmatch, stated))
    named = telling(names)
    has_a_zone = len(zones) != 1 or any(map(ZONE_CODE.fullmatch, named))
    has_an_auction = any(map(_AUCTION.fullmatch, named)) or _DAY_AHEAD.search(fold("".join(names)))
    return (*(() if has_a_zone else zones), *(() if has_an_auction else auction))


def _says(series: Series, words: re.Pattern[str]) -> bool:
    return bool(words.search(fold("".join(series.names))))


def _shows_a_price(series: Series) -> bool:
    """By its own words, its unit of money or the name of a zone."""
    has_money = any(currency_in(name) for name in series.names if name != series.currency)
    has_a_zone = any(map(ZONE_CODE.fullmatch, series.market))
    return has_money or has_a_zone or _says(series, NAMES_A_PRICE) or _says(series, _DAY_AHEAD)


def _record(whole: Download, rows: list[int], at: int, names: Names) -> Record:
    download = whole if len(rows) == len(whole.rows) else whole.only(rows)
    column = download.columns[at]
    scale = _scale(download, column)
    prices = as_prices(column.cells, download.rows, download.source, download.separator, scale)
    with HeldWarnings().holding():  # the zone only keeps the rows in order
        settings = with_fitting_zone(download, column, Metering())
    faults = Faults()
    times = read_times(download, ~np.isnan(prices), settings, faults)
    order, start, length = in_time(download, column, times, prices, faults)
    seen = ~np.isnan(prices[order])
    start, length, prices = start[seen], length[seen], prices[order][seen]
    return Record(start, length, times.offsets(start), prices, times.states_its_zone, names)


def as_prices(
    cells: list[Cell],
    rows: list[int],
    source: str,
    separator: str,
    scale: float = 1.0,
    marks_nearby: set[str] | None = None,
) -> Floats:
    """NaN for a gap."""
    cells = ["" if isinstance(cell, str) and MISSING.fullmatch(cell) else cell for cell in cells]
    faults = Faults()
    table = Table(
        OBSERVED_PRICES, source, faults, rows, {"price": cells}, {"price": scale}, separator
    )
    table.convert(marks_nearby)
    faults.raise_if_any()
    return table["price"]


def _with_its_area(download: Download) -> Download:
    """ENTSO-E's old layout names its zone in the heading of an empty column."""
    columns = [
        Column("Area", [column.heading] * len(column.cells))
        if "|" in column.heading and not any(column.texts)
        else column
        for column in download.columns
    ]
    return replace(download, columns=columns)


def _is_another_quantity(names: Names) -> bool:
    name = fold("".join(names))
    unit = as_if_in_euros(names[-1])
    is_power = any(conversion(m, "MW") or conversion(m, "MWh") for m in measures_in(unit))
    return bool(is_power or _ANOTHER_QUANTITY.search(name)) and not NAMES_A_PRICE.search(name)


def scale_in(texts: Iterable[str], source: str) -> float | None:
    """What turns prices into money/MWh, from the first of these texts that gives a unit."""
    for text in map(as_if_in_euros, texts):
        stated = [measure for measure in measures_in(text) if not conversion(measure, "MWh")]
        if measure := unread_scale(text) or "".join(stated[:1]):
            return scale_of(measure, _PRICE, source)
    return None


def _scale(download: Download, column: Column) -> float:
    """From the heading, a column of units or a title."""
    units = [c for c in download.columns if c.key in UNIT_HEADINGS]
    texts = (column.heading, *(name for c in units for name in sorted(set(c.texts))))
    if scale := scale_in(texts, download.source):
        return scale
    titles = [Row(at + 1, [title]) for at, title in enumerate(download.titles)]
    return Titles(titles, {1: _PRICE}, download.source).scales({}).get(1, 1.0)
