"""Tables for a terminal. A user's names stay text: Rich is never asked to read markup in them."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from tanteo.common.names import rounded

if TYPE_CHECKING:
    import pandas as pd

SHOWN_ROWS = 80


def print_table(
    title: str, headings: Sequence[str], rows: Iterable[Sequence[object]], labels: int = 1
) -> None:
    """The first `labels` columns are text, and the rest are aligned as numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    rows = list(rows)
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for at, heading in enumerate(headings):
        table.add_column(Text(heading), justify="left" if at < labels else "right")
    for row in rows[:SHOWN_ROWS]:
        table.add_row(
            *(Text(rounded(cell) if isinstance(cell, float) else str(cell)) for cell in row)
        )
    console = Console(width=10_000)  # a long line is better than a number cut short
    console.print(Text(title, style="bold"))
    console.print(table)
    if len(rows) > SHOWN_ROWS:
        console.print(Text(f"and {len(rows) - SHOWN_ROWS:,} more rows"))
    console.print()


def print_comparison(table: "pd.DataFrame") -> None:
    labels = [name for name in ("scenario", "model") if name in table]
    columns = {
        "penalty": ("k", "g"),
        "deviation_std_mwh": ("std\nMWh", "z,.0f"),
        "deviation_max_mwh": ("max\nMWh", "z,.0f"),
        "deviation_min_mwh": ("min\nMWh", "z,.0f"),
        "cost_increase_pct": ("cost\n+%", "z.4f"),
        "price_increase_pct": ("price\n+%", "z.4f"),
        "additional_revenue": ("additional\nrevenue", "z,.0f"),
        "gap": ("gap", ".1e"),
    }
    rows = [
        [row[name] for name in labels]
        + ["" if math.isnan(row[n]) else format(row[n], style) for n, (_, style) in columns.items()]
        for _, row in table.iterrows()
    ]
    headings = [*labels, *(heading for heading, _ in columns.values())]
    print_table("Deviations and increases over the relaxed model", headings, rows, len(labels))


def print_pricing(table: "pd.DataFrame") -> None:
    labels = [name for name in ("scenario", "rule") if name in table]
    columns = {
        "mean_price": "mean\nprice",
        "side_payment": "paid on\nthe side",
        "demand_pays": "demand\npays",
        "total_uplift": "total\nuplift",
    }
    if table["gap_closed_pct"].notna().any():
        columns["gap_closed_pct"] = "gap to the hull\nclosed, %"
    rows = table[[*labels, *columns]].to_numpy().tolist()
    print_table("Pricing rules", [*labels, *columns.values()], rows, len(labels))
