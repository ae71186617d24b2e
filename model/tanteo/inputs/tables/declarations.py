"""How a table and its columns are declared. Checks and the reference page derive from these."""

import math
import re
from dataclasses import dataclass
from enum import Enum

from tanteo.common.names import figure

LARGEST = 1e12


class Kind(Enum):
    NAME = "text"
    NUMBER = "number"
    FLAG = "yes or no"


@dataclass(frozen=True)
class Column:
    name: str
    meaning: str
    kind: Kind = Kind.NUMBER
    unit: str = ""
    required: bool = False
    default: float = math.nan
    if_blank: str = ""  # the default in words, where it is not a plain number
    low: float = 0.0
    high: float = math.inf
    positive: bool = False

    def allows(self, value: float) -> bool:
        inside = self.low <= value <= self.high and abs(value) <= LARGEST
        return inside and not (self.positive and value == 0)

    @property
    def stem(self) -> str:
        """The name without its unit: `capacity` for `capacity_mw`."""
        return re.sub("_(mw|mwh|hours)$", "", self.name)

    @property
    def range_in_words(self) -> str:
        if self.high < math.inf:
            lowest = "above 0, up" if self.positive else f"from {figure(self.low)}"
            return f"{lowest} to {figure(self.high)}"
        if self.low == -math.inf:
            return "of either sign"
        return "above 0" if self.positive else f"of {figure(self.low)} or more"

    @property
    def expected(self) -> str:
        if self.kind is Kind.NUMBER:
            unit = "" if self.unit in ("", "share", "per unit") else f", in {self.unit}"
            return f"a number {self.range_in_words}{unit}"
        return "a name" if self.kind is Kind.NAME else "yes or no"


@dataclass(frozen=True)
class TableSpec:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    required: bool = False

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    def has(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)
