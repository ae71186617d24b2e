"""Tells by their names which of a download's series is the whole system's actual demand."""

import re

from holidays.registry import COUNTRIES

from tanteo.common.names import fold
from tanteo.inputs.metered.columns import words
from tanteo.inputs.text.measures import with_symbols

# Each is matched against a folded name.
_FORECAST = re.compile(r"forecast|dayahead|previs|program|prognos|schedul|predict")
_DEMAND = re.compile(r"demand|load|consum|consomm|carga|verbrauch|(netz|gesamt)last")
_ACTUAL = re.compile(r"actual|real|measured|metered")
_ANOTHER_QUANTITY = re.compile(
    r"price|precio|preis|prix|cost|temperat|residu|pump|bombeo|shed|factor|error|response|upload"
    r"|generation|capacity"
)
# These are matched against single words.
_NO_DEMAND = re.compile(
    r"(?:produ|genera|erzeug|temp|humid|import|export|interchange|frequen|emission)\w*"
    r"|wind|solar|pv|hydro|nuclear|eolica|lmp|rrp|weather|[hc]dd"
)
_PLAIN_WORD = re.compile(rf"{_ACTUAL.pattern}|actuals|values?|valor|wert|last|[kmgt]wh?|h")
_SAYS_THE_WHOLE = "totale?|gesamt|system|sistema|overall"
# One of these describes a demand, but two may name a firm: National Grid.
_GENERIC = "na[tc]ionale?|grid|netz|strom|electric(?:ity|al|a)?|electrique|power|energy|energia"
# Those that do not narrow a demand to a part of the system. Any other may name a region.
_OF_THE_WHOLE = re.compile(
    rf"(?:{_PLAIN_WORD.pattern.removesuffix('|h')}|{_SAYS_THE_WHOLE}|{_GENERIC}|demand[ae]?|loads?"
    r"|consum(?:ption|o|ed)|consommation|carga|verbrauch|gross|brute?|hourly|horaria|average|avg"
    r"|mean|observed|realised|realized|realisee|current|integrated){1,5}"
)
_OPERATOR = re.compile(r"ercot|pjm|caiso|miso|nyiso|isone|spp|ieso|aeso|aemo|ree|rte|terna|elia")
# A unit, or a small word within a phrase. Anywhere else DE, IN and W are regions.
_FILLER = re.compile(
    r"(?i:(?:[ _](?:in|en)[ _](?=[kmgt]w))?(?:\d+×)?(?<![a-z])[kmgt]w(?:[·. -]?h)?"
    r"(?:(?:/|[ _]per[ _])h(?:our)?)?(?![a-z]))"
    r"|(?<=\w )(?:in|of|de|en|per hour)(?= (?![kmgtKMGT][wW])\w)"
)


def is_a_forecast(name: str) -> bool:
    return bool(_FORECAST.search(fold(name)))


def actual_demand(names: dict[int, str], is_stacked: bool) -> list[int]:
    """Being the only series that is not a forecast is not enough: a temperature is that too."""
    forecasts = [at for at, name in names.items() if is_a_forecast(name)]
    measured = [at for at in names if at not in forecasts] or forecasts
    if is_stacked and len(measured) > 1:
        return measured
    left = [at for at in measured if not _ANOTHER_QUANTITY.search(fold(names[at]))]
    if demands := [at for at in left if _DEMAND.search(fold(names[at]))]:
        whole = [at for at in demands if _is_of_the_whole(at, names, left)]
        actual = [at for at in whole if _ACTUAL.search(fold(names[at]))]
        others = (names[at] for at in measured if at != demands[0])
        is_alone = all(map(_is_no_demand, others)) and _names_a_whole_system(names[demands[0]])
        return actual or whole or (demands if is_alone and not is_stacked else [])
    forecast_words = {word for at in forecasts for word in words(names[at])}
    return [
        at
        for at in left
        if (name_words := words(names[at]))
        and all(_PLAIN_WORD.fullmatch(word) or word in forecast_words for word in name_words)
    ]


def _names_a_whole_system(name: str) -> bool:
    """Whether all that is not generic in it is an operator's name or a country's."""
    bare_name = _FILLER.sub(" ", with_symbols(name))
    rest = "".join(word for word in words(bare_name) if not _OF_THE_WHOLE.fullmatch(word))
    is_whole = _OPERATOR.fullmatch(rest) or rest in map(fold, COUNTRIES)
    return bool(is_whole) and not re.search(r"\d", bare_name)


def _is_no_demand(name: str) -> bool:
    is_other = _ANOTHER_QUANTITY.search(fold(name)) or any(map(_NO_DEMAND.fullmatch, words(name)))
    return bool(is_other) and not _DEMAND.search(fold(name))


def _terms(name: str) -> set[str]:
    """Its words and numbers."""
    text = _FILLER.sub(" ", with_symbols(name))
    return {*words(text), *re.findall(r"\d+", text)}


def _is_of_the_whole(at: int, names: dict[int, str], rivals: list[int]) -> bool:
    """A word that may name a region is harmless if it tells nothing apart: when the file's other
    series, or this one's forecast and every series that could be a demand, have it too."""
    spelt = {other: _terms(name) for other, name in names.items()}
    others = [other for other in names if other != at]
    forecasts = [other for other in others if is_a_forecast(names[other])]
    telling = [
        word
        for word in spelt[at]
        if not all(word in spelt[other] for other in others)
        and not (
            any(word in spelt[other] for other in forecasts)
            and all(word in spelt[other] for other in rivals)
        )
    ]
    is_a_firm = (
        sum(bool(re.fullmatch(_GENERIC, word)) for word in telling) > 1
        and not any(re.match(_SAYS_THE_WHOLE, word) for word in telling)
        and any(_DEMAND.search(fold(names[other])) for other in rivals if other != at)
    )
    return all(map(_OF_THE_WHOLE.fullmatch, telling)) and not is_a_firm
