"""The table of `tanteo.statistics` on a terminal: by month, or as JSON."""

import re
from typing import TYPE_CHECKING, Any

from tanteo.common.terminal import print_table

if TYPE_CHECKING:
    import pandas as pd

_TABLES = {
    "Prices": {
        "base_price": "base\nmoney/MWh",
        "peak_price": "peak\nmoney/MWh",
        "daily_spread": "daily spread\nmoney/MWh",
        "zero_hours": "at or below 0\nh",
    },
    "Wind, sun and the like": {
        "capture_price": "capture price\nmoney/MWh",
        "capture_rate": "capture rate\nof base",
        "curtailed_mwh": "curtailed\nMWh",
    },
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


def print_statistics(table: "pd.DataFrame") -> None:
    """By month, and over all: each bus's prices, and what wind and sun earn and lose."""
    months = [span for span in table.index if re.fullmatch(r"\d{4}-\d\d", span)]
    spans = ["all", *months] if len(months) != 1 else months
    subjects = (("bus", "base_price/"), ("technology", "curtailed_mwh/"))
    for (title, headings), (subject, prefix) in zip(_TABLES.items(), subjects, strict=True):
        names = [column.removeprefix(prefix) for column in table if column.startswith(prefix)]
        if not names:
            continue
        shown = {key: text for key, text in headings.items() if f"{key}/{names[0]}" in table}
        rows = [
            [span, name, *(table.at[span, f"{key}/{name}"] for key in shown)]
            for span in spans
            for name in names
        ]
        print_table(title, ["month", subject, *shown.values()], rows, labels=2)
