"""The currency of each price in a download. None is ever converted into another."""

import re
from collections.abc import Sequence

from tanteo.inputs.metered.columns import MISSING, Column
from tanteo.inputs.metered.series_names import CURRENCY, terms

_SIGNS = {"€": "EUR", "£": "GBP", "$": "USD", "¥": "JPY", "zł": "PLN", "Kč": "CZK"}
_OF_CURRENCIES = re.compile(r"currency\w*|ccy|moneda|divisa|wahrung|devise|valuta")
UNIT_HEADINGS = ("unit", "units", "unidad", "einheit")
# Any code will do where only a currency can stand.
_CODE = re.compile(r"\b[A-Z]{3}(?= ?/ ?[kM]Wh)")


def currency_in(text: str) -> str:
    if found := _CODE.search(text):
        return found[0]
    words = terms(re.sub(r"(?i)\beuros?\b", "EUR", text))
    codes = {word.upper() for word in words if CURRENCY.fullmatch(word)}
    return "/".join(sorted(codes or {code for sign, code in _SIGNS.items() if sign in text}))


def currencies(prices: Column, columns: Sequence[Column], titles: Sequence[str]) -> list[str]:
    """By row: from a column, the price's cell, the heading or a title. Blank if none says."""
    signed = {text: currency_in(text) for text in set(prices.texts) if text.strip("0123456789.,-")}
    headed = currency_in(prices.heading) or currency_in(" ".join(titles))
    found = [signed.get(text) or headed for text in prices.texts]
    for column in columns:
        if (is_named := _OF_CURRENCIES.fullmatch(column.key)) or column.key in UNIT_HEADINGS:
            # Whatever a column of currencies holds is one, known here or not.
            stated = {
                text: currency_in(text) or (text.upper() if is_named else "")
                for text in set(column.texts)
                if not MISSING.fullmatch(text)
            }
            found = [stated.get(text) or old for text, old in zip(column.texts, found, strict=True)]
    return found


def as_if_in_euros(unit: str) -> str:
    """So that the rest of the unit can be read."""
    return _CODE.sub("EUR", re.sub(r"Currency(?= ?/)", "EUR", unit))
