"""The table of `tanteo.statistics` on a terminal: by month, or as JSON."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import tanteo
from tanteo.cli.output import limits_and_flows, print_json
from tanteo.common.terminal import print_table
from tanteo.report.terminal import TRADE_HEADINGS, print_limits

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

    from tanteo.system.case import Case

_OF_A_BUS = {
    "base_price": "base\nmoney/MWh",
    "peak_price": "peak\nmoney/MWh",
    "daily_spread": "daily spread\nmoney/MWh",
    "zero_hours": "at or below 0\nh",
}
_OF_A_TECHNOLOGY = {
    "curtailed_mwh": "curtailed\nMWh",
    "capture_price": "capture price\nmoney/MWh",
    "capture_rate": "capture rate\nshare of base",
}


def statistics_as_json(table: "pd.DataFrame") -> dict[str, Any]:
    """The keys `statistics/<span>/<statistic>`."""
    content: dict[str, Any] = {}
    for span, row in zip(table.index, table.to_numpy().tolist(), strict=True):
        of_span = content[span] = {}
        for column, value in zip(table.columns, row, strict=True):
            statistic, _, name = column.partition("/")
            if name:
                of_span.setdefault(statistic, {})[name] = value
            else:
                of_span[statistic] = value
    return {"statistics": content}


def print_with_statistics(
    case: "Case",
    result: "xr.Dataset",
    json: bool,
    as_json: "Callable[[xr.Dataset], dict[str, Any]]",
    as_text: "Callable[[xr.Dataset], None]",
) -> None:
    """What a command says of an hourly result, with its statistics and its limits."""
    table = tanteo.statistics(case, result)
    if json:
        print_json(as_json(result) | limits_and_flows(case, result) | statistics_as_json(table))
    else:
        as_text(result)
        print_statistics(table)
        print_limits(case, {"": result})


def print_statistics(table: "pd.DataFrame") -> None:
    """By month, and over all: each bus's prices, what wind and sun earn and lose, and trade."""
    from tanteo.results.statistics import monthly

    table = monthly(table)
    _print("Day-ahead prices", table, "bus", _OF_A_BUS)
    _print("Variable sources", table, "technology", _OF_A_TECHNOLOGY)
    _print("Borders", table, "border", TRADE_HEADINGS)


def _print(title: str, table: "pd.DataFrame", subject: str, headings: dict[str, str]) -> None:
    """A row for each span, and each bus or technology that has the first of these statistics."""
    first = f"{next(iter(headings))}/"
    if names := [column.removeprefix(first) for column in table if column.startswith(first)]:
        shown = {key: text for key, text in headings.items() if f"{key}/{names[0]}" in table}
        rows = [
            [span, name, *(table.at[span, f"{key}/{name}"] for key in shown)]
            for name in names
            for span in table.index
        ]
        print_table(title, ["span", subject, *shown.values()], rows, labels=2)
