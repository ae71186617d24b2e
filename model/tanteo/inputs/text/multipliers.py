"""Multipliers beside a unit of measure: `x1000 MW`, `hundreds of MW`, `millones de kWh`."""

import re

MONEY = r"(?:eur(?:os?)?|usd|gbp|chf|us\$|money|dollars?|[€$£¥])"
# How a multiplier that no prefix can hold is written: 10×MW.
TIMES = r"(?:(?P<times>\d+)×)?"

# By power of ten.
_WORDS = {
    1: r"\b(?:tens?|decenas|dizaines|zehn)",
    2: r"\b(?:hundreds?|cientos|centenas|centaines|hundert)",
    3: r"\b(?:thousands?|miles|mil|milliers|milhares|migliaia|tausend|tsd)|千",
    4: r"(?<![百千])[万萬]",
    5: r"\blakhs?",
    6: r"\b(?:million(?:s|en)?|mill[oó]n(?:es)?|milh[oõ]es|milioni|mio|mln|mn)|百万",
    7: r"\bcrores?|千万",
    8: r"[亿億]",
    9: r"\b(?:billions?|bn|milliard(?:s|en)?|mrd)",
}
_WORD = "|".join(_WORDS.values())
_POWER = r"1(?:[,. ]?0)+|10(?:\^|\*\*)\d|10[²³⁴⁵⁶⁹]|1e\+?0?\d"
_MARKED = (
    rf"(?<![^\W_])(?:[x×*] ?(?:{_POWER})|10(?:\^|\*\*)\d|10[²³⁴⁵⁶⁹])|(?<![\d,.])(?<!\d )['’]?000s?"
)
_UNIT = rf"(?P<unit>(?P<prefix>[kmgt](?=w|{MONEY}))?(?:wh?|{MONEY}))(?![a-z])"
_PLAIN = re.compile(rf"(?P<by>{_WORD}|{_MARKED})\.?[ _]?(?:of |de |di |d['’])?{_UNIT}", re.I)
# A bare 100 MW is as often an amount, so it must stand where a unit is expected.
_BARE = re.compile(
    rf"(?P<lead>[(\[]|\b(?:in|en|(?:units|multiples) of) "
    r"|\b(?:units?|unidad|unité|einheit) ?[:=] ?)"
    rf"(?P<by>{_POWER})s? ?[x×*]? ?(?:of )?{_UNIT}(?= ?(?:$|[)\]/,;.]|per |and ))",
    re.IGNORECASE,
)
_LEFT_OVER = re.compile(
    rf"(?<!\d)(?<!\d )(?:(?:{_WORD})(?![a-z])(?= ?(?:$|[)\],;.]))|(?:{_MARKED})(?!\w))"
    rf"|\b(?:in|en) (?:{_WORD})\b|(?<=[(\[])(?:(?:{_POWER})s?|(?-i:MU))(?=[)\]])"
    rf"|(?:(?<=w)|(?<=wh)) ?[x×*/] ?(?:{_POWER})\b",
    re.IGNORECASE,
)


def _exponent(written: str) -> int:
    for exponent, words in _WORDS.items():
        if re.fullmatch(words, written, re.IGNORECASE):
            return exponent
    is_raised = re.search(r"\^|\*\*|[e²³⁴⁵⁶⁹]", written, re.IGNORECASE)
    return (
        int(written.translate(str.maketrans("²³⁴⁵⁶⁹", "234569"))[-1])
        if is_raised
        else written.count("0")
    )


def _multiplied(found: re.Match[str]) -> str:
    prefix, exponent = found["prefix"] or "", _exponent(found["by"])
    lead, base = found.groupdict().get("lead", ""), found["unit"].removeprefix(prefix)
    steps = exponent // 3 + " kmgt".index(prefix.lower() or " ")
    if exponent % 3 or steps > (4 if base[0] in "wW" else 2):
        return f"{lead}{10**exponent}×{found['unit']}"
    return f"{lead}{' kMGT'[steps]}{base}"


def with_multipliers(text: str) -> str:
    """`million kWh` is GWh, and `tens of thousands of kW` is 10×MW."""
    for pattern in (_PLAIN, _PLAIN, _BARE):
        text = pattern.sub(_multiplied, text)
    return text


def loose_multiplier(text: str) -> str:
    """One that is before no unit, as in `(thousands)` or `MW/10`, after `with_multipliers`."""
    found = _LEFT_OVER.search(text)
    return found[0].strip() if found else ""
