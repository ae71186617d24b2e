"""One series of prices from a download with timestamps, such as those of ESIOS and ENTSO-E."""

import re
from dataclasses import replace

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing
from tanteo.inputs.metered.chronology import with_fitting_zone
from tanteo.inputs.metered.clock import read_times
from tanteo.inputs.metered.columns import MISSING, Column, Download
from tanteo.inputs.metered.load import in_time
from tanteo.inputs.metered.series import JOINER, find_series
from tanteo.inputs.metered.settings import Metering
from tanteo.inputs.prices.record import Record
from tanteo.inputs.prices.zones import matching, several_series
from tanteo.inputs.tables.columns import OBSERVED_PRICES
from tanteo.inputs.tables.headings import scale_of
from tanteo.inputs.tables.table import Table
from tanteo.inputs.tables.titles import Titles
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.measures import conversion, measures_in, unread_scale
from tanteo.inputs.text.sheet import Cell, Row

_PRICE = OBSERVED_PRICES["price"]
_NAMES_A_PRICE = re.compile(r"price|precio|preco|preis|prix|prezzo|lb?mp|rrp|(eur|usd|gbp)[km]wh")
_ANOTHER_QUANTITY = re.compile(r"demand|load|consum|volum|generat|produc|temperat")
_OTHER_MARKET = re.compile("intrad")
_DAY_AHEAD = re.compile("dayahead")
_OTHER_CURRENCY = re.compile(r"\b(?:[A-Z]{3}|Currency)(?= ?/ ?[kM]Wh)")


def read_download(download: Download, series: str | None) -> Record:
    download, column, names = _pick(_with_its_area(download), series)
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
    cells: list[Cell], rows: list[int], source: str, separator: str, scale: float = 1.0
) -> Floats:
    """NaN for a gap."""
    cells = ["" if isinstance(cell, str) and MISSING.fullmatch(cell) else cell for cell in cells]
    faults = Faults()
    table = Table(
        OBSERVED_PRICES, source, faults, rows, {"price": cells}, {"price": scale}, separator
    )
    table.convert()
    faults.raise_if_any()
    return table["price"]


def _with_its_area(download: Download) -> Download:
    """ENTSO-E's old layout names its zone in the heading of an empty column."""
    columns = [
        Column("Area", [own.heading] * len(own.cells))
        if "|" in own.heading and not any(own.texts)
        else own
        for own in download.columns
    ]
    return replace(download, columns=columns)


def _pick(download: Download, wanted: str | None) -> tuple[Download, Column, tuple[str, ...]]:
    values, stacked = find_series(download)
    values = [at for at in values if not all(map(MISSING.fullmatch, download.columns[at].texts))]
    series = [(labels, at) for labels in stacked for at in values]
    options = [(*labels, download.columns[at].heading) for labels, at in series]
    left = list(range(len(options)))
    if wanted is not None and options:
        left = matching(options, wanted, download.source)
    left = [at for at in left if not _is_another_quantity(options[at])]
    if not left:
        headings = listing([f"'{column.heading}'" for column in download.columns], 12)
        raise InputError(f"{download.source}: no column holds prices. The columns are {headings}.")
    left = [at for at in left if _NAMES_A_PRICE.search(fold("".join(options[at])))] or left
    if any(_DAY_AHEAD.search(fold(options[at][-1])) for at in left):
        left = [at for at in left if not _OTHER_MARKET.search(fold(options[at][-1]))] or left
    if len(left) > 1:
        raise several_series([options[at] for at in left], download.source)
    labels, at = series[left[0]]
    if len(options) > 1 and wanted is None:
        log.info(f"{download.source}: using '{JOINER.join(options[left[0]])}'.")
    chosen = download.only(stacked[labels]) if len(stacked) > 1 else download
    return chosen, chosen.columns[at], options[left[0]]


def _is_another_quantity(names: tuple[str, ...]) -> bool:
    name = fold("".join(names))
    is_power = any(conversion(m, "MW") or conversion(m, "MWh") for m in measures_in(names[-1]))
    return bool(is_power or _ANOTHER_QUANTITY.search(name)) and not _NAMES_A_PRICE.search(name)


def _scale(download: Download, column: Column) -> float:
    """From the heading, a column of units or a title. No currency is converted into another."""
    units = [own for own in download.columns if own.key in ("unit", "units", "unidad")]
    for text in (column.heading, *(name for own in units for name in sorted(set(own.texts)))):
        text = _OTHER_CURRENCY.sub("EUR", text)
        stated = [own for own in measures_in(text) if not conversion(own, "MWh")]
        if measure := unread_scale(text) or "".join(stated[:1]):
            return scale_of(measure, _PRICE, download.source)
    titles = [Row(at + 1, [title]) for at, title in enumerate(download.titles)]
    return Titles(titles, {1: _PRICE}, download.source).scales({}).get(1, 1.0)
