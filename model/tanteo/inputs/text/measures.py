"""Units of measure, as written in a heading's brackets, in a row below it, or after a number."""

import re
import unicodedata

_MONEY = r"(?:eur(?:os?)?|usd|gbp|chf|us\$|money|dollars?|[€$£¥])"
_PREFIXES = {"k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_HOURS = {"h": 1.0, "hr": 1.0, "hrs": 1.0, "hour": 1.0, "hours": 1.0, "horas": 1.0}
_MINUTES = {"min": 1 / 60, "mins": 1 / 60, "minutes": 1 / 60}
_SHARES = {"%": 0.01, "pu": 1.0, "p.u.": 1.0, "0-1": 1.0, "0to1": 1.0, "fraction": 1.0, "-": 1.0}
_FOLDED_MEASURE = re.compile(
    rf"(?:k?{_MONEY}|[kmgt]wh?2?|h|hours?|in|per|start|stop|pct|percent|pu){{1,6}}"
)


def _spellings() -> dict[str, dict[str, float]]:
    """For each unit that a column can have, what to multiply by for each way to write it."""
    power = {f"{prefix}w": size for prefix, size in _PREFIXES.items()} | {"mwe": 1.0}
    energy = {f"{prefix}wh": size for prefix, size in _PREFIXES.items()}
    money = {"¤": 1.0, "k¤": 1e3, "m¤": 1e6}
    cents = {"c¤": 0.01, "ct": 0.01, "cent": 0.01, "cents": 0.01}
    price = {
        f"{coin}/{name}": worth / size
        for coin, worth in (money | cents).items()
        for name, size in energy.items()
    }
    return {
        "MW": power | {f"{name}/h": size for name, size in energy.items()},
        "MWh": energy,
        "MW/h": power
        | {f"{p}/{t}": a / b for p, a in power.items() for t, b in (_HOURS | _MINUTES).items()},
        "h": _HOURS | _MINUTES | {"d": 24.0, "days": 24.0},
        "money": money | {f"{c}/{e}": a for c, a in money.items() for e in ("start", "stop")},
        "money/h": money | {f"{c}/{hour}": a for c, a in money.items() for hour in _HOURS},
        "money/MWh": price | {"¤": 1.0},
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


def _normal(written: str) -> str:
    text = unicodedata.normalize("NFKC", written).casefold().replace(" per ", "/")
    return re.sub(_MONEY, "¤", re.sub(r"[\s()\[\]^·*]", "", text))


def conversion(written: str, unit: str) -> float | None:
    """What turns a value in the written unit into the column's own, if anything does."""
    return _SPELLINGS[unit].get(_normal(written))


def is_measure(written: str) -> bool:
    return any(_normal(written) in spellings for spellings in _SPELLINGS.values())


def spells_a_measure(folded: str) -> bool:
    """For what is left of a unit at the end of a heading: `eurpermwh`."""
    return is_measure(folded) or bool(_FOLDED_MEASURE.fullmatch(folded))


def split_heading(heading: str) -> tuple[str, str]:
    """`Capacity (MW)` gives `Capacity` and `MW`."""
    found = re.fullmatch(r"([^(\[]+?)\s*[(\[](.*)[)\]]", heading)
    return (found[1], found[2].strip()) if found else (heading, "")
