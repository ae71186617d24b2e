"""Picks one series from a download that holds several, side by side or stacked."""

import re
from collections import defaultdict
from collections.abc import Sequence

from tanteo.common.errors import InputError, log
from tanteo.common.names import fold, listing, nearest, spelling
from tanteo.inputs.metered.columns import Column, Download, words
from tanteo.inputs.metered.time_columns import find_time_columns
from tanteo.inputs.text.measures import with_symbols

# Each is matched against a folded heading or name.
_NAMES_A_SERIES = re.compile(
    r"(geo|series|indicator|area|map)?(id|name|code|nombre)|series?|area|country|zone"
)
_NOT_A_VALUE = re.compile(
    r"|unnamed\d*|index|n|no|row|year|month|day|weekday|ano|mes|dia|minutes?|horas?|hours?|periodo?"
)
_FORECAST = re.compile(r"forecast|dayahead|previs|program|prognos|schedul|predict")
_DEMAND = re.compile(r"demand|load|consum|consomm|carga|verbrauch|(netz|gesamt)last")
_ACTUAL = re.compile(r"actual|real|measured|metered")
_ANOTHER_QUANTITY = re.compile(
    r"price|precio|preis|prix|cost|temperat|residu|pump|bombeo|shed|factor|error|response|upload"
    r"|generation|capacity"
)
# Matched against single words: those that do not say what is measured.
_PLAIN_WORD = re.compile(rf"{_ACTUAL.pattern}|actuals|values?|valor|wert|last|[kmgt]wh?|h")
# And those that do not narrow a demand to a part of the system. Any other may name a region.
_OF_THE_WHOLE = re.compile(
    rf"(?:{_PLAIN_WORD.pattern}|demand[ae]?|loads?|consum(?:ption|o|ed)|consommation|carga"
    r"|verbrauch|totale?|gesamt|system|sistema|na[tc]ionale?|grid|netz|strom|gross|brute?|overall"
    r"|electric(?:ity|al|a)?|electrique|power|energy|energia|hourly|horaria|average|avg|mean"
    r"|observed|realised|realized|realisee|current|in|of|de|en|per|hour|w){1,5}"
)
JOINER = " / "


def pick_series(download: Download, wanted: str | None) -> tuple[Download, Column]:
    """The rows of the one series, and its column of values."""
    parts = [] if wanted is None else [wanted, *wanted.split(JOINER)]
    of_time = find_time_columns(download).beside_the_date
    values = [
        at
        for at, column in enumerate(download.columns)
        if column.holds_numbers
        and column not in of_time
        and not (_NAMES_A_SERIES.fullmatch(column.key) or _NOT_A_VALUE.fullmatch(column.key))
    ]
    if not values:
        headings = listing([f"'{column.heading}'" for column in download.columns], 12)
        raise InputError(f"{download.source}: no column holds demand. The columns are {headings}.")
    side_by_side = [(download.columns[at].heading,) for at in values]
    stacked = _stacked_series(download, values, of_time)
    column, by_name = _choose(side_by_side, parts, is_stacked=False)
    series, by_label = _choose(list(stacked), parts, is_stacked=True)
    options = [names for group in (side_by_side, stacked) if len(group) > 1 for names in group]
    if wanted is not None and not (by_name or by_label):
        names = [name for names in (*side_by_side, *stacked) for name in names]
        hint = f"Did you mean '{nearest(wanted, names)}'?"
        raise InputError(f"{download.source} has no series '{wanted}'. {hint}{_menu(options)}")
    if column is None or series is None:
        raise InputError(
            f"{download.source} holds several series, and no single one is plainly the whole "
            "system's demand. Choose one by name or id with --series (in a configuration, "
            f"demand.series).{_menu(options)}"
        )
    labels = list(stacked)[series]
    name = JOINER.join([*labels, *side_by_side[column]])
    if _FORECAST.search(fold(name)) and wanted is None:
        log.warning(f"{download.source}: '{name}' is a forecast, and no actual demand is given.")
    elif options and wanted is None:
        log.info(f"{download.source}: using '{name}'.")
    chosen = download.only(stacked[labels]) if len(stacked) > 1 else download
    return chosen, chosen.columns[values[column]]


def _menu(options: Sequence[tuple[str, ...]]) -> str:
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
        left = _actual_demand({at: " ".join(options[at]) for at in left}, is_stacked)
    return left[0] if len(left) == 1 else None, is_named


def _is_of_the_whole(at: int, names: dict[int, str], rivals: list[int]) -> bool:
    """A word that may name a region is harmless if it tells nothing apart: when the file's other
    series, or this one's forecast and every series that could be a demand, have it too."""
    spelt = {other: set(words(with_symbols(name))) for other, name in names.items()}
    others = [other for other in names if other != at]
    forecasts = [other for other in others if _FORECAST.search(fold(names[other]))]
    return all(
        _OF_THE_WHOLE.fullmatch(word)
        or all(word in spelt[other] for other in others)
        or (
            any(word in spelt[other] for other in forecasts)
            and all(word in spelt[other] for other in rivals)
        )
        for word in spelt[at]
    )


def _actual_demand(names: dict[int, str], is_stacked: bool) -> list[int]:
    """Being the only series that is not a forecast is not enough: a temperature is that too."""
    forecasts = [at for at, name in names.items() if _FORECAST.search(fold(name))]
    left = [at for at in names if at not in forecasts] or forecasts
    if is_stacked and len(left) > 1:
        return left
    left = [at for at in left if not _ANOTHER_QUANTITY.search(fold(names[at]))]
    if demands := [at for at in left if _DEMAND.search(fold(names[at]))]:
        whole = [at for at in demands if _is_of_the_whole(at, names, left)]
        actual = [at for at in whole if _ACTUAL.search(fold(names[at]))]
        return actual or whole
    forecast_words = {word for at in forecasts for word in words(names[at])}
    return [
        at
        for at in left
        if (own := words(names[at]))
        and all(_PLAIN_WORD.fullmatch(word) or word in forecast_words for word in own)
    ]
