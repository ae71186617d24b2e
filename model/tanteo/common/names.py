"""Ordering, matching and quoting the names that users give to things."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache


def in_name_order(names: Iterable[str]) -> list[str]:
    """The distinct names, with G2 before G10. Models are built in this order."""

    def key(name: str) -> tuple[list[str], str]:
        parts = re.split(r"([0-9]+)", name)
        return [part.zfill(20) if at % 2 else part for at, part in enumerate(parts)], name

    return sorted(set(names), key=key)


@lru_cache(4096)
def fold(text: str) -> str:
    """Only the letters and digits, without case or accents: `Start-up Cost` is `startupcost`."""
    return "".join(c for c in unicodedata.normalize("NFKD", text).casefold() if c.isalnum())


def nearest(name: str, valid: Iterable[str], cutoff: float = 0.0) -> str | None:
    """The valid name most like this one, if any is at least `cutoff` alike."""
    by_fold = {fold(option): option for option in valid}
    found = difflib.get_close_matches(fold(name), by_fold, n=1, cutoff=cutoff)
    return by_fold[found[0]] if found else None


def suggestion(name: str, valid: Sequence[str]) -> str:
    """A sentence that offers the nearest valid name, and the rest when there are few."""
    if not valid:
        return "There are none."
    offer = f"Did you mean '{nearest(name, valid)}'?"
    return f"{offer} The choices are {listing(valid, 12)}." if 1 < len(valid) <= 12 else offer


def listing(names: Sequence[str], most: int = 5) -> str:
    """`a, b and c`, cut short with a count of the rest."""
    shown = [str(name) for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float) -> str:
    """A number for a message: 36,000 or 0.925."""
    return f"{value:,.0f}" if abs(value) >= 1e6 else f"{value:,.7g}"


def rounded(value: float) -> str:
    """A number for a table: 36,000 or 25.89, and nothing where there is none."""
    return "" if value != value else format(value, "z,.0f" if abs(value) >= 1e4 else "z,.2f")


def spelling(name: str) -> str:
    """What is left of a key when spreadsheets have had it: `Peak` is `peak`, and `01` or `1.0`
    is `1`."""
    text = unicodedata.normalize("NFKC", name).casefold()
    is_whole_number = re.fullmatch(r"[0-9]{1,15}([.,]0{1,2})?|[0-9](\.[0-9]+)?e\+[0-9]{2}", text)
    return f"{float(text.replace(',', '.')):.15g}" if is_whole_number else text
