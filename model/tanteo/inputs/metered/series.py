"""Picks one series from a download that holds several, side by side or stacked."""

import re
from collections import defaultdict

from tanteo.common.errors import InputError, log
from tanteo.common.names import listing, nearest
from tanteo.inputs.metered.advice import advice
from tanteo.inputs.metered.columns import Column, Download
from tanteo.inputs.metered.demand_names import actual_demand, is_a_forecast
from tanteo.inputs.metered.series_names import JOINER, Names, matching, menu
from tanteo.inputs.metered.time_columns import find_time_columns

# Each is matched against a folded heading or name.
_NAMES_A_SERIES = re.compile(
    r"(geo|series|indicator|area|map|zone|p?node|pt|loc|location)?(id|name|code|nombre)"
    r"|series?|area|country|zone"
)
# One of these may head values too.
_NAMES_A_MARKET = re.compile(
    r"(price|bidding|market|delivery)?(area|zone|region|country|hub|eic)(display)?(id|name|code)?"
    r"|bzn|zona|pais|gebiet|settlementpoint(name)?|sequence|sesion|subasta|mercado|markt"
    r"|(intraday)?(auction|session|market|contract)(id|name|type|number)?"
)
_NOT_A_VALUE = re.compile(
    r"|unnamed\d*|index|n|no|row|year|month|day|weekday|ano|mes|dia|minutes?|horas?|hours?|periodo?"
    r"|version|revision"
)
_IMPLIED = ("actual", "real", "total")


def find_series(download: Download) -> tuple[list[int], dict[Names, list[int]]]:
    """The places of the columns of values, and the rows of each stacked series by its names."""
    of_time = find_time_columns(download).beside_the_date
    values = [
        at
        for at, column in enumerate(download.columns)
        if column.holds_numbers
        and column not in of_time
        and not names_a_series(column)
        and not (_NAMES_A_SERIES.fullmatch(column.key) or _NOT_A_VALUE.fullmatch(column.key))
    ]
    return values, _stacked_series(download, values, of_time)


def pick_series(download: Download, wanted: str | None) -> tuple[Download, Column]:
    """The rows of the one series, and its column of values."""
    values, stacked = find_series(download)
    if not values:
        listed = listing([f"'{column.heading}'" for column in download.columns], 12)
        raise InputError(f"{download.source}: no column holds demand. The columns are {listed}.")
    headings = {at: download.columns[at].heading for at in values}
    series = [(labels, at) for labels in stacked for at in values]
    side_by_side = [(heading,) for heading in headings.values()]
    options = [names for group in (side_by_side, stacked) if len(group) > 1 for names in group]
    if wanted is not None:
        every = [(*labels, headings[at]) for labels, at in series]
        series = [series[at] for at in matching(every, wanted, _IMPLIED)]
        if not series:
            hint = f"Did you mean '{nearest(wanted, [name for names in every for name in names])}'?"
            raise InputError(f"{download.source} has no series '{wanted}'. {hint}{menu(options)}")
    groups = list(dict.fromkeys(labels for labels, _ in series))
    group = _demand({at: _without_ids(labels) for at, labels in enumerate(groups)}, is_stacked=True)
    column = _demand({at: _without_ids((headings[at],)) for _, at in series}, is_stacked=False)
    if group is None or column is None:
        raise InputError(
            f"{download.source} holds several series, and no single one is plainly the whole "
            f"system's demand. To say which is, {advice('series')}:{menu(options)}"
        )
    labels = groups[group]
    name = JOINER.join([*labels, headings[column]])
    if is_a_forecast(name) and wanted is None:
        log.warning(f"{download.source}: '{name}' is a forecast, and no actual demand is given.")
    elif options:
        log.info(f"{download.source}: using '{name}'.")
    chosen = download.only(stacked[labels]) if len(stacked) > 1 else download
    return chosen, chosen.columns[column]


def names_a_series(column: Column) -> bool:
    """Whether it says what zone, market or auction each row is of."""
    if _NAMES_A_SERIES.fullmatch(column.key):  # a column of row numbers can be called id too
        return not column.holds_numbers or len(set(column.cells)) * 2 <= len(column.cells) + 1
    return bool(_NAMES_A_MARKET.fullmatch(column.key)) and (
        not column.holds_numbers or all(len(text) < 2 for text in column.texts)
    )


def _labels(column: Column) -> list[str]:
    """A bare number says little, so it takes its heading: Session 2."""
    if not _NAMES_A_MARKET.fullmatch(column.key) or _NAMES_A_SERIES.fullmatch(column.key):
        return column.texts
    return [f"{column.heading} {text}" if text.isdigit() else text for text in column.texts]


def _stacked_series(
    download: Download, values: list[int], of_time: list[Column]
) -> dict[Names, list[int]]:
    """Other text tells series apart only if the times repeat: a column of weekdays does not."""
    others = [column for at, column in enumerate(download.columns) if at not in values]
    labels = list(filter(names_a_series, others))
    keys = [
        c.cells
        for c in others
        if c.holds_times or c in of_time or c in labels or _NOT_A_VALUE.fullmatch(c.key)
    ]
    if len(set(zip(*keys, strict=True))) < 0.9 * len(download.rows):
        labels += [
            column
            for column in others
            if column.cells not in keys and not any(":" in text for text in column.texts[:5])
        ]
    if not labels:
        return {(): list(range(len(download.rows)))}
    groups = defaultdict(list)
    for at, names in enumerate(zip(*map(_labels, labels), strict=True)):
        groups[tuple(filter(None, names))].append(at)
    return groups


def _without_ids(names: Names) -> str:
    return " ".join(name for name in names if not name.isdigit())


def _demand(names: dict[int, str], is_stacked: bool) -> int | None:
    """The only one, or else the only one that is plainly the whole system's actual demand."""
    left = list(names) if len(names) == 1 else actual_demand(names, is_stacked)
    return left[0] if len(left) == 1 else None
