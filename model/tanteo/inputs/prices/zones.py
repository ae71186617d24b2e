"""Finds a zone by the words of its name. A part of a word will not do: ES is in `Países Bajos`."""

import re
from collections.abc import Sequence

from tanteo.common.errors import InputError
from tanteo.common.names import fold
from tanteo.inputs.metered.series import JOINER, menu

# The Iberian publishers name their zones in Spanish, or not at all.
_SAME = {"spain": "es", "espana": "es", "portugal": "pt", "france": "fr", "francia": "fr"}


def terms(name: str) -> frozenset[str]:
    found = map(fold, re.findall(r"[^\W_]+", name))
    return frozenset(_SAME.get(word, word) for word in found)


def is_called(names: Sequence[str], wanted: str) -> bool:
    """Whether one of these names is just that, but for ENTSO-E's prefix."""
    return any(terms(name) - {"bzn"} == terms(wanted) - {"bzn"} for name in names)


def matching(options: Sequence[tuple[str, ...]], wanted: str, source: str) -> list[int]:
    exact = [at for at, names in enumerate(options) if is_called(names, wanted)]
    within = [at for at, names in enumerate(options) if terms(wanted) <= terms(JOINER.join(names))]
    if not terms(wanted) or not (exact or within):
        raise InputError(f"{source} has no series '{wanted}'. It has:{menu(options)}")
    return exact or within


def several_series(options: Sequence[tuple[str, ...]], source: str) -> InputError:
    return InputError(
        f"{source} holds several series of prices. Choose one by name or id with --series:"
        f"{menu(options)}"
    )
