"""Tables for a terminal. A user's names stay text: Rich is never asked to read markup in them."""

from collections.abc import Iterable, Sequence

from tanteo.common.names import rounded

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
