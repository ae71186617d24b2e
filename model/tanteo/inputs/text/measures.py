"""Units of measure, as written in a heading, a row below it or a title, or after a number."""

import re
import unicodedata
from functools import lru_cache

from tanteo.inputs.text.multipliers import MONEY, TIMES, loose_multiplier, with_multipliers

_CENTS = ("ct", "cts", "cent", "cents", "pence", "centimos", "céntimos", "centimes", "centavos")
_PREFIXES = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_HOURS = {"h": 1.0, "hr": 1.0, "hrs": 1.0, "hour": 1.0, "hours": 1.0, "horas": 1.0}
_MINUTES = {"min": 1 / 60, "mins": 1 / 60, "minute": 1 / 60, "minutes": 1 / 60}
_TONNES = dict.fromkeys(("t", "ton", "tonne", "tonnes"), 1.0) | {"kg": 1e-3, "g": 1e-6}
_OF_CARBON = ("", "co2", "co2e", "co2eq", "ofco2")
_OF_HEAT = ("", "t", "th", "_th", "offuel")
_SHARES = {"%": 0.01, "pu": 1.0, "p.u.": 1.0, "0-1": 1.0, "0to1": 1.0, "fraction": 1.0, "-": 1.0}
_FOLDED_MEASURE = re.compile(
    rf"(?:k?{MONEY}|[kmgt]wh?2?|h|hours?|in|per|start|stop|pct|percent|pu){{1,6}}"
)
_SPELT_OUT = re.compile(
    r"(kilo|m[eé]ga|giga|t[eé]ra)[- ]?(?:watt|vatio)(?:s(?!tund))?"
    r"([- ]?(?:hours?|horas?|heures?|stunden?|or[ae]|uur)(?![a-z]))?",
    re.IGNORECASE,
)
_IN_PROSE = re.compile(
    rf"(?<![\w/×]){TIMES}(?:[kmc]?{MONEY}|{'|'.join(_CENTS)}|mills|p|[kmgt]wh?|%)"
    r"(?:(?: ?/ ?| per )(?:[kmgt]wh?(?:_?th|t)?|h|hour|minute|min|start|t|tonne|gj|mmbtu|therm))*"
    r"(?![\w/]| per | /| ?\d)",
    re.IGNORECASE,
)


def _ratios(above: dict[str, float], below: dict[str, float]) -> dict[str, float]:
    return {f"{a}/{b}": top / bottom for a, top in above.items() for b, bottom in below.items()}


def _spellings() -> dict[str, dict[str, float]]:
    """For each unit that a column can have, what to multiply by for each way to write it."""
    power = {f"{prefix}w": size for prefix, size in _PREFIXES.items()} | {"mwe": 1.0}
    energy = {f"{prefix}wh": size for prefix, size in _PREFIXES.items()}
    money = {"¤": 1.0, "k¤": 1e3, "m¤": 1e6}
    cents = dict.fromkeys(("c¤", "p", *_CENTS), 0.01) | {"mills": 0.001}
    price = _ratios(money | cents, energy)
    heat = {f"{name}{kind}": size for name, size in energy.items() for kind in _OF_HEAT}
    heat |= {"gj": 1 / 3.6, "mmbtu": 0.29307107, "therm": 0.029307107}
    mass = {f"{name}{gas}": size for name, size in _TONNES.items() for gas in _OF_CARBON}
    return {
        "MW": power | {f"{name}/h": size for name, size in energy.items()},
        "MWh": energy,
        "MW/h": power
        | {f"{p}/{t}": a / b for p, a in power.items() for t, b in (_HOURS | _MINUTES).items()},
        "h": _HOURS | _MINUTES | {"d": 24.0, "days": 24.0},
        "money": money | {f"{c}/{e}": a for c, a in money.items() for e in ("start", "stop")},
        "money/h": money | {f"{c}/{hour}": a for c, a in money.items() for hour in _HOURS},
        "money/MWh": price | {"¤": 1.0},
        "money/MWh of fuel": _ratios(money | cents, heat) | {"¤": 1.0},
        "money/t": _ratios(money, mass) | {"¤": 1.0},
        "t/MWh": _ratios(mass, energy | {"mwhe": 1.0}),
        "money/MW²h": dict.fromkeys(("¤/mw2h", "¤/mwh2", "¤/mw2", "¤/mwh/mw", "¤/mw2/h"), 1.0),
        "money/MWh per GW": {
            f"{name}/{p}": a * 1e3 / b for name, a in price.items() for p, b in power.items()
        },
        "MW per money/MWh": {"mw/¤/mwh": 1.0, "mw/¤": 1.0},
        "share": _SHARES,
        "per unit": _SHARES,
        "": _SHARES,
    }


_SPELLINGS = _spellings()


def with_symbols(text: str) -> str:
    """`gigawatt hours` and `million kWh` are both GWh, and `thousands of euros` is keuros."""
    text = _SPELT_OUT.sub(lambda m: f"{m[1][0].upper()}W{'h' * bool(m[2])}".replace("K", "k"), text)
    return with_multipliers(re.sub(r"(?i)\bper ?cent(?:ages?)?\b", "%", text))


def is_part_of_another(before: str) -> bool:
    """Whether a unit after this text belongs to a quantity, as in `50 kW`, or to a price."""
    return bool(re.search(r"(?:\d|/|\bper) ?$", before))


def measures_in(prose: str) -> list[str]:
    """The units that a title or a note says its figures are in."""
    text = with_symbols(prose)
    found = (m for m in _IN_PROSE.finditer(text) if not is_part_of_another(text[: m.start()]))
    return [m[0] for m in found if is_measure(m[0])]


def unread_scale(prose: str) -> str:
    """Words that scale a title's figures but make no known unit: `thousands`, `yen per kWh`."""
    text = with_symbols(prose)
    rest = _IN_PROSE.sub(lambda found: "" if "/" in _normal(found[0])[1] else found[0], text)
    price = re.search(r"[^\s(\[]+(?: ?/ ?| per )(?:\d+ ?)?[kg]wh\b", rest, re.IGNORECASE)
    is_a_price = price and not is_measure(price[0]) and not price[0][0].isdigit()
    return loose_multiplier(text) or (price[0] if price and is_a_price else "")


@lru_cache(maxsize=1024)
def _normal(written: str) -> tuple[int, str]:
    """Its multiplier, and the rest."""
    text = unicodedata.normalize("NFKC", with_symbols(f"({written})")).casefold()
    text = re.sub(MONEY, "¤", re.sub(r"[\s()\[\]^·*]", "", text.replace(" per ", "/")))
    times, _, rest = text.partition("×")
    return (int(times), rest) if rest and re.fullmatch("10{1,12}", times) else (1, text)


def conversion(written: str, unit: str) -> float | None:
    """What turns a value in the written unit into the column's own, if anything does."""
    times, name = _normal(written)
    return times * _SPELLINGS[unit][name] if name in _SPELLINGS[unit] else None


def is_measure(written: str) -> bool:
    return any(_normal(written)[1] in spellings for spellings in _SPELLINGS.values())


def spells_a_measure(folded: str) -> bool:
    """For what is left of a unit at the end of a heading: `eurpermwh`."""
    return is_measure(folded) or bool(_FOLDED_MEASURE.fullmatch(folded))


def split_heading(heading: str) -> tuple[str, str]:
    """`Capacity (MW)` gives `Capacity` and `MW`."""
    found = re.fullmatch(r"([^(\[]+?)\s*[(\[](.*)[)\]]", heading)
    return (found[1], found[2].strip()) if found else (heading, "")
