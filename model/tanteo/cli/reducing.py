"""The options by which commands group hours into load levels."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from tanteo.common.errors import InputError

if TYPE_CHECKING:
    from tanteo.system.case import Case

_Texts = list[str] | None
Levels = Annotated[
    int | None,
    Option(help="First reduce an hourly case to so many load levels for each month and day type."),
]
Hourly = Annotated[
    bool | None,
    Option(
        "--hourly/--no-hourly",
        help="Work on the dispatch, and not on the relaxed model. [default: as the fit was made]",
    ),
]
Holidays = Annotated[str | None, Option(help="A country, a region (ES-MD), or none. [default: ES]")]
Period = Annotated[
    _Texts, Option(help="month, week, quarter or year; or repeat NAME=12,1,2. [default: month]")
]
DayType = Annotated[
    _Texts, Option(help="Repeat NAME=sat,sun,holiday. [default: working and non-working]")
]


def case_at(path: Path, levels: int | None) -> "Case":
    import tanteo

    case = tanteo.read_case(path)
    return case if levels is None else tanteo.reduce(case, levels)


def calendar(
    holidays: str | None, period: _Texts, day_type: _Texts, level: _Texts
) -> dict[str, Any]:
    """Under the keys that a configuration has for them."""
    is_a_length = period and "=" not in "".join(period)
    return {
        "holidays": holidays,
        "periods": period[0] if period and is_a_length else _named(period, "--period"),
        "day_types": _named(day_type, "--day-type"),
        "shares": _named(level, "--level"),
    }


def _named(pairs: _Texts, option: str) -> dict[str, Any] | None:
    if not pairs:
        return None
    named = {name.strip(): value for name, _, value in (pair.rpartition("=") for pair in pairs)}
    if "" in named or len(named) < len(pairs):
        raise InputError(f"{option} takes NAME=VALUE, with each name once.")
    return named
