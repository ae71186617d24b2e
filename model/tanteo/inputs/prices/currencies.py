"""The currency of each price in a download. None is ever converted into another."""

import re
from collections.abc import Sequence

from tanteo.inputs.metered.columns import Column
from tanteo.inputs.metered.series_names import CURRENCY, terms

_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD", "¥": "JPY", "zł": "PLN", "Kč": "CZK"}
_STATES_IT = re.compile(
    r"currency\w*|ccy|moneda|divisa|wahrung|devise|valuta|units?|unidad|einheit"
)
# Any code will do where only a currency can stand.
_CODE = re.compile(r"\b[A-Z]{3}(?= ?/ ?[kM]Wh)")


def currency_in(text: str) -> str:
    if found := _CODE.search(text):
        return found[0]
    codes = {term.upper() for term in terms(text) if CURRENCY.fullmatch(term)}
    return "/".join(sorted(codes or {code for sign, code in _SIGNS.items() if sign in text}))


def states_the_currency(column: Column) -> bool:
    return bool(_STATES_IT.fullmatch(column.key))


def currencies(prices: Column, columns: Sequence[Column], titles: Sequence[str]) -> list[str]:
    """By row: from the price's cell, a column, the heading or a title. Blank if none says."""
    found = [currency_in(prices.heading) or currency_in(" ".join(titles))] * len(prices.cells)
    for column in (*filter(states_the_currency, columns), prices):
        stated = {
            text: currency_in(text) for text in set(column.texts) if text.strip("0123456789.,-")
        }
        if column is not prices:
            stated |= {text: text for text in stated if re.fullmatch("[A-Z]{3}", text)}
        found = [stated.get(text) or old for text, old in zip(column.texts, found, strict=True)]
    return found


def as_if_in_euros(unit: str) -> str:
    """So that the rest of the unit can be read."""
    return _CODE.sub("EUR", re.sub(r"Currency(?= ?/)", "EUR", unit))
