"""A table as a notebook shows it."""

from html import escape

import pandas as pd

from tanteo.common.names import rounded

_SHOWN_ROWS = 20


def as_html(title: str, table: pd.DataFrame) -> str:
    """Names stay text: they are escaped, and the classes keep MathJax from reading dollar signs."""
    cells = table.map(lambda cell: rounded(cell) if isinstance(cell, float) else cell)
    body = cells.to_html(max_rows=_SHOWN_ROWS, index_names=False, border=0)
    return f'<div class="tex2jax_ignore mathjax_ignore"><p>{escape(title)}</p>{body}</div>'
