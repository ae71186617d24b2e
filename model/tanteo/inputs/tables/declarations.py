"""How a table and its columns are declared. Checks and the reference page derive from these."""

import math
import re
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from tanteo.common.arrays import Flags, Floats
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
    has_gaps: bool = False  # a cell may be blank, though the column is required
    is_new: bool = False  # once ignored, so a heading that is only nearly this is no error
    beside: str = ""  # the table without which it is ignored
    synonyms: tuple[str, ...] = ()  # other headings, which give way to the name itself
    quantity: str = ""  # in a wide table, the long table's column that it stands for

    def allows(self, value: float) -> bool:
        return bool(self.allows_each(value))

    def allows_each(self, values: Floats | float) -> Flags:
        inside = (max(self.low, -LARGEST) <= values) & (values <= min(self.high, LARGEST))
        return np.asarray(inside & ((values != 0) | (not self.positive)))

    @property
    def stem(self) -> str:
        """The name without its unit: `capacity` for `capacity_mw`."""
        return re.sub("_(t_per_mwh|mw|mwh|hours)$", "", self.quantity or self.name)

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


@dataclass(frozen=True, eq=False)
class TableSpec:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    required: bool = False
    wide: str = ""  # the column whose values a wide form holds
    is_new: bool = False  # once ignored, so a file of this name may be something else
    is_strict: bool = False  # a column that went unread would change what a row means
    is_continuous: bool = False  # what it gives goes on all the time, as a price does
    is_traded: bool = False  # a day's price holds while the exchange is shut
    dormant: tuple[Column, ...] = ()  # declared, but not read in this case

    @cached_property
    def _by_name(self) -> dict[str, Column]:
        return {column.name: column for column in self.columns}

    def __getitem__(self, name: str) -> Column:
        return self._by_name[name]

    def has(self, name: str) -> bool:
        return name in self._by_name

    @cached_property
    def headed(self) -> list[str]:
        """The names that head the columns of a wide table. A long one has none."""
        return [column.name for column in self.columns if column.quantity]

    @property
    def is_dense(self) -> bool:
        """Whether its rows can be expected to cover every step."""
        return self.is_continuous or bool(self.headed)

    def without_synonyms(self) -> "TableSpec":
        return replace(self, columns=tuple(replace(c, synonyms=()) for c in self.columns))

    def with_optional(self, name: str) -> "TableSpec":
        columns = (replace(c, required=False) if c.name == name else c for c in self.columns)
        return replace(self, columns=tuple(columns))

    def without(self, table: str) -> "TableSpec":
        """As it is read in a case that lacks that table."""
        dormant = tuple(column for column in self.columns if column.beside == table)
        kept = tuple(column for column in self.columns if column.beside != table)
        return replace(self, columns=kept, dormant=dormant) if dormant else self
