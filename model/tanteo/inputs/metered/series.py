"""Picks one series from a download that holds several, side by side or stacked."""

import re
from collections import defaultdict
from collections.abc import Sequence

from tanteo.common.errors import InputError, log
from tanteo.common.names import fold, listing, nearest, spelling
from tanteo.inputs.metered.advice import advice
from tanteo.inputs.metered.columns import Column, Download
from tanteo.inputs.metered.demand_names import actual_demand, is_a_forecast
from tanteo.inputs.metered.time_columns import find_time_columns

# Each is matched against a folded heading or name.
_NAMES_A_SERIES = re.compile(
    r"(geo|series|indicator|area|map|zone|p?node|pt|loc|location)?(id|name|code|nombre)|series?|area|country|zone"
)
_NOT_A_VALUE = re.compile(
    r"|unnamed\d*|index|n|no|row|year|month|day|weekday|ano|mes|dia|minutes?|horas?|hours?|periodo?"
)
JOINER = " / "


def find_series(download: Download) -> tuple[list[int], dict[tuple[str, ...], list[int]]]:
    """The places of the columns of values, and the rows of each stacked series by its names."""
    of_time = find_time_columns(download).beside_the_date
    values = [
        at
        for at, column in enumerate(download.columns)
        if column.holds_numbers
        and column not in of_time
        and not (_NAMES_A_SERIES.fullmatch(column.key) or _NOT_A_VALUE.fullmatch(column.key))
    ]
    return values, _stacked_series(download, values, of_time)


def pick_series(download: Download, wanted: str | None) -> tuple[Download, Column]:
    """The rows of the one series, and its column of values."""
    parts = [] if wanted is None else [wanted, *wanted.split(JOINER)]
    values, stacked = find_series(download)
    if not values:
        headings = listing([f"'{column.heading}'" for column in download.columns], 12)
        raise InputError(f"{download.source}: no column holds demand. The columns are {headings}.")
    side_by_side = [(download.columns[at].heading,) for at in values]
    column, by_name = _choose(side_by_side, parts, is_stacked=False)
    series, by_label = _choose(list(stacked), parts, is_stacked=True)
    options = [names for group in (side_by_side, stacked) if len(group) > 1 for names in group]
    if wanted is not None and not (by_name or by_label):
        names = [name for names in (*side_by_side, *stacked) for name in names]
        hint = f"Did you mean '{nearest(wanted, names)}'?"
        raise InputError(f"{download.source} has no series '{wanted}'. {hint}{menu(options)}")
    if column is None or series is None:
        raise InputError(
            f"{download.source} holds several series, and no single one is plainly the whole "
            f"system's demand. To say which is, {advice('series')}:{menu(options)}"
        )
    labels = list(stacked)[series]
    name = JOINER.join([*labels, *side_by_side[column]])
    if is_a_forecast(name) and wanted is None:
        log.warning(f"{download.source}: '{name}' is a forecast, and no actual demand is given.")
    elif options and wanted is None:
        log.info(f"{download.source}: using '{name}'.")
    chosen = download.only(stacked[labels]) if len(stacked) > 1 else download
    return chosen, chosen.columns[values[column]]


def menu(options: Sequence[tuple[str, ...]]) -> str:
    return "".join(f"\n  {JOINER.join(names)}" for names in options[:60])


def _stacked_series(
    download: Download, values: list[int], of_time: list[Column]
) -> dict[tuple[str, ...], list[int]]:
    """Other text tells series apart only if the times repeat: a column of weekdays does not."""
    others = [column for at, column in enumerate(download.columns) if at not in values]
    labels = [column for column in others if _NAMES_A_SERIES.fullmatch(column.key)]
    # A column of row numbers can be called id too.
    labels = [column for column in labels if len(set(column.cells)) * 2 <= len(column.cells) + 1]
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
    for at, names in enumerate(zip(*(column.texts for column in labels), strict=True)):
        groups[tuple(filter(None, names))].append(at)
    return groups


def _without_ids(names: tuple[str, ...]) -> str:
    return " ".join(name for name in names if not name.isdigit())


def _choose(
    options: Sequence[tuple[str, ...]], wanted: list[str], is_stacked: bool
) -> tuple[int | None, bool]:
    """The one option meant, if there is one, and whether the user's words matched any."""
    keys = [[fold(spelling(name)) for name in names] for names in options]
    left, is_named = list(range(len(options))), False
    for word in filter(None, map(fold, map(spelling, wanted))):
        exact = [at for at in left if word in keys[at] or word == "".join(keys[at])]
        partial = [at for at in left if not word.isdigit() and any(word in key for key in keys[at])]
        if exact or partial:
            left, is_named = exact or partial, True
    if len(left) > 1:
        left = actual_demand({at: _without_ids(options[at]) for at in left}, is_stacked)
    return left[0] if len(left) == 1 else None, is_named
