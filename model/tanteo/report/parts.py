"""What a section is made of: paragraphs, tables and figures."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class Table:
    """The first `labels` columns are text. A table with a `search` prompt sorts and filters."""

    caption: str
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    search: str = ""


@dataclass(frozen=True)
class Figure:
    """Users ask for it by `name`, which `figures.FIGURES` lists, and perhaps by its `variant`."""

    name: str
    caption: str
    plot: dict[str, Any]  # Plotly's data and layout
    is_half: bool = False
    variant: str = ""


@dataclass(frozen=True)
class SideBySide:
    """A row for each scenario. The page adds each value's difference from the base's."""

    caption: str
    headings: Sequence[str]
    decimals: Sequence[int]
    rows: Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Comparison:
    """The paper's layout: a column for each model, grouped by scenario."""

    caption: str
    groups: Sequence[tuple[str, int]]
    columns: Sequence[dict[str, Any]]
    rows: dict[str, str] = field(default_factory=dict)


Part = str | Table | Figure | Comparison | SideBySide


def number(value: float, decimals: int = 0) -> str:
    return "" if math.isnan(value) else f"{value:z,.{decimals}f}"


def significant(value: float, digits: int = 3) -> str:
    if not math.isfinite(value) or abs(value) < 1e-7:
        return number(value)
    return number(value, max(digits - 1 - math.floor(math.log10(abs(value))), 0))


def column(values: ArrayLike, digits: int = 6) -> list[str]:
    """With the same decimals throughout, enough to give the largest so many digits."""
    numbers = np.asarray(values, float)
    largest = abs(numbers[np.isfinite(numbers)]).max(initial=0)
    decimals = min(max(digits - len(f"{largest:.0f}"), 0), 2)
    if np.allclose(numbers, numbers.round(), rtol=0, atol=1e-6, equal_nan=True):
        decimals = 0
    return [number(value, decimals) for value in numbers]


def table(
    caption: str, columns: dict[str, Iterable[Any]], labels: int = 1, search: str = ""
) -> Table:
    cells = [
        list(map(str, values)) if at < labels else column(list(values))
        for at, values in enumerate(columns.values())
    ]
    return Table(caption, list(columns), list(zip(*cells, strict=True)), labels, search)


def money_scale(values: ArrayLike, currency: str) -> tuple[float, str]:
    """What to divide by, and the unit that results."""
    is_large = np.nanmax(np.abs(values), initial=0) >= 1e7
    return (1e6, f"million\xa0{currency}") if is_large else (1.0, currency)


def energy_scale(values: ArrayLike) -> tuple[float, str]:
    return (1e3, "GWh") if np.nanmax(np.abs(values), initial=0) >= 1e6 else (1.0, "MWh")


def money(value: float, currency: str) -> str:
    """As people write it: 43,750, 682,000 or 1.25 million."""
    value = float(f"{value:.3g}") if abs(value) >= 1e5 else value
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{significant(value / size)} {word} {currency}"
    return f"{significant(round(value, 2))} {currency}"
