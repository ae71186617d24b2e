"""Which of a download's series a name stands for.

A series has several names: the labels of its rows, and its heading. To choose one, give the whole
of any of them. Only words that tell no series apart may be left out, such as `price` or a unit.
So `DE/LU` is `Deutschland/Luxemburg [€/MWh]`, and is neither `Anrainer DE/LU` nor `DE/AT/LU`.
"""

import re
from collections.abc import Collection, Sequence
from functools import lru_cache

from tanteo.common.names import fold, spelling
from tanteo.inputs.metered.bidding_zones import with_codes, without_eics

Names = tuple[str, ...]
JOINER = " / "
_MOST_LISTED = 60

# A unit, the length of a step, ENTSO-E's prefix for a kind of area, or a small word within a
# phrase: anywhere else DE and IN are places.
_NO_TERM = re.compile(
    r"(?i:(?<![a-z])(?:[kmgt]w(?:[ ·]?hr?)?|pt\d+[mh]|\d+[ _-]?min(?:ute)?s?)(?![a-z]))"
    r"|(?i:\b(?:c|ct|cents?)(?=[€$/])|\b(?:bzn|cty|cta)(?![a-z]))"
    r"|(?<=\w )(?:in|of|for|de|del|en|el|per)(?= )"
)
# These are matched against single terms.
_PLAIN = re.compile(
    r"|prices?|precios?|preco|preise?|prix|prezzo|(el)?spot|marginal|values?|valor|wert"
    r"|day|ahead|dayahead|da|diario|market|mercado|sistema|electricity|without|sequence"
    r"|demand[ae]?|load|consum(ption|o)|hourly|quarter|area|zone|currency|euros?"
    r"|(original)?auflosungen|berechnete|original|calculated|resolutions?"
)
CURRENCY = re.compile(
    r"eur|usd|gbp|chf|pln|sek|nok|dkk|czk|huf|ron|bgn|hrk|rsd|uah|aud|cad|nzd|jpy"
)
_MADE_FROM_OTHERS = re.compile(r"∅|anrainer|neighbou?r\w*|spread|diff\w*|minus")


@lru_cache(maxsize=4096)
def terms(name: str) -> frozenset[str]:
    """Its words. A zone is one word, its code, and a number stays with the word before it."""
    text = _NO_TERM.sub(" ", without_eics(name))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text)
    found = re.findall(r"[^\W\d_]+|\d+|∅|(?<= )/(?= )", text)
    text = with_codes(" ".join(fold(word) or word for word in found))
    text = re.sub(r"(?<=[^\W\d]) (?!(?:19|20)\d\d\b)0*(?=\d)", "", text)
    return frozenset(text.split()) - {"/"}


def telling(names: Sequence[str]) -> frozenset[str]:
    """The terms that may name a zone, an auction or a market."""
    return frozenset(
        term
        for name in names
        for term in terms(name)
        if not (_PLAIN.fullmatch(term) or CURRENCY.fullmatch(term))
    )


def is_called(names: Names, wanted: str) -> bool:
    return bool(telling([wanted]) and matching([names], wanted))


def is_listed_as(names: Names, wanted: str) -> bool:
    """Whether this is its line in the `menu`."""
    return spelling(JOINER.join(names)) == spelling(" ".join(wanted.split()))


def matching(options: Sequence[Names], wanted: str, implied: Collection[str] = ()) -> list[int]:
    """The places of one file's series that are so called. `implied` words may be left out."""
    given = terms(wanted)
    shared = frozenset.intersection(*map(telling, options)) if options else frozenset()

    def is_given_whole(name: str) -> bool:
        """Words that every series has may be left out, if what tells them apart is given."""
        left_out = telling([name]).difference(given, implied)
        if not left_out:
            return True
        is_told_apart = len(options) > 1 and bool((terms(name) & given) - shared)
        is_derived = any(map(_MADE_FROM_OTHERS.fullmatch, left_out))
        return is_told_apart and left_out <= shared and not is_derived

    def is_meant(names: Names) -> bool:
        covered = {term for name in filter(is_given_whole, names) for term in terms(name)}
        return bool(given) and given <= covered

    listed = list(enumerate(options))
    return (
        [at for at, names in listed if is_listed_as(names, wanted)]
        or [at for at, names in listed if any(is_listed_as((name,), wanted) for name in names)]
        or [at for at, names in listed if given and given in map(terms, names)]
        or [at for at, names in listed if is_meant(names)]
    )


def menu(options: Sequence[Names]) -> str:
    lines = list(dict.fromkeys(map(JOINER.join, options)))
    if len(lines) > _MOST_LISTED:
        lines[_MOST_LISTED:] = [f"and {len(lines) - _MOST_LISTED:,} more"]
    return "".join(f"\n  {line}" for line in lines)
