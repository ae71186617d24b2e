"""What a message tells the user to do about a download, in terms that the caller has.

One reader serves `tanteo levels`, which has flags, a study's `demand`, which has keys, and a case's
tables and downloads of prices, where only the file can change.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal

Setting = Literal["series", "time_zone", "day_first", "decimal", "max_gap_hours"]
Means = Literal["flags", "keys", "file"]

_ADVICE: dict[Setting, dict[Means, str]] = {
    "series": {
        "flags": "choose one by name or id with --series",
        "keys": "choose one by name or id with demand.series",
        "file": "keep only its rows, and head its column demand_mw",
    },
    "time_zone": {
        "flags": "give --time-zone",
        "keys": "set demand.time_zone",
        "file": "give each time its offset, as in 2024-01-31 13:00+01:00",
    },
    "day_first": {
        "flags": "say which with --day-first or --month-first",
        "keys": "say which with demand.day_first",
        "file": "write the year first, as in 2024-01-31",
    },
    "decimal": {
        "flags": "name the decimal mark with --decimal",
        "keys": "name the decimal mark with demand.decimal",
        "file": "save the numbers with no mark for thousands",
    },
    "max_gap_hours": {
        "flags": "raise --max-gap",
        "keys": "raise demand.max_gap_hours",
        "file": "put estimates in their place",
    },
}
_MEANS: ContextVar[Means] = ContextVar("means", default="flags")


def advice(setting: Setting) -> str:
    """A clause in the imperative, with no capital and no full stop."""
    return _ADVICE[setting][_MEANS.get()]


@contextmanager
def advising(means: Means) -> Iterator[None]:
    """Within this, advice names only these means."""
    token = _MEANS.set(means)
    try:
        yield
    finally:
        _MEANS.reset(token)
