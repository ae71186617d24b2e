"""A sheet read against its declaration: typed columns, with every fault located."""

import math
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import zip_longest
from pathlib import Path

import numpy as np

from tanteo.common.arrays import Flags, Floats, Index
from tanteo.common.errors import log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, spelling, suggestion
from tanteo.inputs.clock.spans import zone_in_cells
from tanteo.inputs.clock.zones import Zone, names_a_zone_column, stated_zone
from tanteo.inputs.tables import doubts
from tanteo.inputs.tables.columns import TIME_COLUMNS, WEEK_HEADINGS
from tanteo.inputs.tables.declarations import Column, Kind, TableSpec
from tanteo.inputs.tables.headings import Layout, find_layout, heading_score
from tanteo.inputs.tables.rows import data_rows
from tanteo.inputs.text import numbers
from tanteo.inputs.text.files import open_sheet
from tanteo.inputs.text.sheet import Cell, Dated, Sheet, as_text
from tanteo.inputs.text.workbook import RECALCULATE, UNCALCULATED

_YES = "1 true t yes y x on si s verdadero v vrai oui wahr ja j vero sim verdadeiro waar"
_NO = "0 false f no n off falso faux non falsch nein nao onwaar nee"
_FLAGS = dict.fromkeys(_YES.split(), 1.0) | dict.fromkeys(_NO.split(), 0.0)
_GAPS = {"", "-", "–", "na", "n/a", "#n/a", "#n/d", "n/e", "nan", "null"}
_NO_LIMIT = re.compile(r"\+?(inf|infinity|∞|none|unlimited|no limit)", flags=re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#(N/[AD]|[¡¿]?[A-Z/0]+[!?]|#+)")


@dataclass
class Table:
    """A number that is blank holds its default, and one that is faulty holds NaN."""

    spec: TableSpec
    source: str
    faults: Faults
    rows: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    separator: str = ""
    is_usable: bool = True
    heading_row: int = 1
    zones: dict[str, Zone] = field(default_factory=dict)  # stated for its columns of times
    hints: dict[str, str] = field(default_factory=dict)  # by the spelling of a misplaced name
    _marks: set[str] | None = None
    _names: dict[str, list[str]] = field(default_factory=dict)
    _numbers: dict[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> Floats:
        if column not in self._numbers:
            self._numbers[column] = np.full(len(self), self.spec[column].default)
        return self._numbers[column]

    def names(self, column: str) -> list[str]:
        if column not in self._names:
            self._names[column] = [""] * len(self)
        return self._names[column]

    def clear(self, column: str) -> None:
        self.cells.pop(column, None)
        self._names.pop(column, None)

    def only(self, keep: Sequence[int]) -> "Table":
        """With these rows."""
        return replace(
            self,
            rows=[self.rows[at] for at in keep],
            cells={name: [column[at] for at in keep] for name, column in self.cells.items()},
            _names={name: [column[at] for at in keep] for name, column in self._names.items()},
            _numbers={name: column[list(keep)] for name, column in self._numbers.items()},
        )

    def given(self, column: str) -> Flags:
        if column not in self.cells:
            return np.zeros(len(self), bool)
        return np.asarray(np.array(self.cells[column], object) != "")

    @property
    def has_a_value(self) -> Flags:
        """By row. A download may list an hour that the clocks skip, with nothing in it."""
        numbers = [c.name for c in self.spec.columns if c.kind is Kind.NUMBER]
        is_needed = "from" in self.cells or not self.cells.keys() & numbers
        return np.asarray(np.any([self.given(name) for name in numbers], axis=0) | is_needed)

    def where(self, index: Index) -> str:
        first = self.spec.columns[0].name
        label = self.names(first)[index] if self.spec[first].required else ""
        label = label if label.isprintable() else ascii(label)[1:-1]
        return f"{self.source}, row {self.rows[index]}" + (f" ({label})" if label else "")

    def fault(self, index: Index, column: str, problem: str) -> None:
        self.faults.add(f"{self.where(index)}: {column} {problem}", f"{self.source}, {column}")

    def look_up(self, column: str, known: Sequence[str], what: str) -> list[int]:
        """Each name's place in `known`, or -1 if it is blank or unknown, which is a fault."""
        found = places_in(self.names(column), known)
        for index, name in enumerate(self.names(column)):
            if name and found[index] < 0:
                is_full = self.faults.is_full(f"{self.source}, {column}")
                hint = "" if is_full else self.hint(name, known)
                self.fault(index, column, f"is '{name}', which is not {what}. {hint}")
        return found

    def hint(self, name: str, known: Sequence[str]) -> str:
        """What to say of a name that is not among the known."""
        return self.hints.get(spelling(name)) or suggestion(name, known)

    def proven_marks(self) -> set[str]:
        if self._marks is None:
            columns = (c.name for c in self.spec.columns if c.kind is Kind.NUMBER)
            each = (numbers.decimal_marks(self.cells.get(name, ())) for name in columns)
            self._marks = set().union(*each)
        return self._marks

    def convert(self, marks_nearby: set[str] | None = None) -> None:
        """Give every cell its type. `marks_nearby` come from files that were saved alike."""
        proven = self.proven_marks()
        decimal = decimal_mark(proven, self.separator, marks_nearby or set())
        for column in self.spec.columns:
            if column.name in self.cells and column.kind is Kind.NAME:
                self._names[column.name] = self._as_names(column)
                self._check_names(column)
        for column in self.spec.columns:
            if column.name in self.cells and column.kind is not Kind.NAME:
                self._blank_missing(column)
                self._numbers[column.name] = self._values(column, decimal)
                self._doubt_percentages(column)
                if decimal and not proven and column.kind is Kind.NUMBER:
                    self._doubt_decimals(column, decimal)
                    if not marks_nearby:
                        self._say_mark_assumed(column, decimal)

    def _as_names(self, column: Column) -> list[str]:
        cells = self.cells[column.name]
        if column.name in TIME_COLUMNS and self.spec.name != "demand" and not self.separator:
            cells = _as_shown(cells)
        return list(map(as_name, cells))

    def _check_names(self, column: Column) -> None:
        problems = {name: _name_problem(name, column) for name in set(self._names[column.name])}
        for index, name in enumerate(self._names[column.name]):
            if problems[name]:
                self.fault(index, column.name, problems[name])

    def _values(self, column: Column, decimal: str | None) -> Floats:
        scale = self.scales.get(column.name, 1.0)

        @lru_cache(maxsize=None, typed=True)  # a Percent is equal to its float
        def read(cell: Cell) -> tuple[float, str]:
            return _value(cell, column, decimal, scale)

        cells = self.cells[column.name]
        plain = numbers.plain_numbers(cells, decimal, scale) if column.kind is Kind.NUMBER else None
        values = np.full(len(self), np.nan) if plain is None else plain
        for index in np.flatnonzero(~column.allows_each(values)).tolist():
            values[index], problem = read(cells[index])
            if problem:
                self.fault(index, column.name, problem)
        return values

    def _blank_missing(self, column: Column) -> None:
        """R writes NA for a blank."""
        cells = self.cells[column.name]
        if column.has_gaps:
            self.cells[column.name] = ["" if is_a_gap(cell) else cell for cell in cells]
        elif not column.required and "NA" in cells:
            log.warning(
                f"{self.where(cells.index('NA'))}: {column.name} is 'NA', read as blank in "
                f"{cells.count('NA'):,} row(s)."
            )
            self.cells[column.name] = ["" if cell == "NA" else cell for cell in cells]

    def _doubt_percentages(self, column: Column) -> None:
        is_percent = column.unit == "share" and self.scales.get(column.name) == 0.01
        if is_percent and doubts.are_fractions(self.cells[column.name], self[column.name]):
            log.warning(
                f"{self.source}: {column.name} is headed %, so its values are all read as 1% or "
                "less. If they are fractions, take the % out of the heading."
            )

    def _doubt_decimals(self, column: Column, decimal: str) -> None:
        cells, scale = self.cells[column.name], self.scales.get(column.name, 1.0)
        if doubtful := doubts.doubtful_decimals(cells, column, scale, decimal, self.separator):
            index = next(index for index, cell in enumerate(cells) if cell in doubtful)
            log.warning(
                f"{self.where(index)}: {column.name} is '{cells[index]}', read as "
                f"{numbers.readings(cells[index])[decimal]:g}, though nothing in this table shows "
                f"that '{decimal}' is its decimal mark. If it marks thousands, take it out."
            )

    def _say_mark_assumed(self, column: Column, decimal: str) -> None:
        for index, cell in enumerate(self.cells[column.name]):
            if isinstance(cell, str) and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell):
                log.warning(
                    f"{self.where(index)}: {column.name} is '{cell}', read as "
                    f"{self[column.name][index]:g} since the file's separator implies that "
                    f"'{decimal}' is its decimal mark."
                )
                return


def is_a_gap(cell: Cell) -> bool:
    """What publishers, R and spreadsheets write for a value that they lack."""
    return isinstance(cell, str) and cell.lower() in _GAPS


def places_in(names: Sequence[str], known: Sequence[str]) -> list[int]:
    """Each name's place, or -1. One spelt another way is found, unless that could mean two."""
    exact = {name: at for at, name in enumerate(known)} if names else {}
    if strange := set(names) - {"", *exact}:
        loose: dict[str, int] = {}
        for at, name in enumerate(map(spelling, known)):
            loose[name] = -1 if name in loose else at
        exact |= {name: loose.get(spelling(name), -1) for name in strange}
    return [exact.get(name, -1) for name in names]


def decimal_mark(proven: set[str], separator: str, nearby: set[str]) -> str | None:
    """The mark by which to read 1.050 and 1,050, or None where that would be a guess."""
    if proven:
        return next(iter(proven)) if len(proven) == 1 else None
    if separator == ",":
        return "."
    return next(iter(nearby)) if len(nearby) == 1 else None


def gather(sheet: Sheet, spec: TableSpec, faults: Faults, known: Collection[str] = ()) -> Table:
    """The sheet's cells by column, not yet converted. No name in `known` is a total."""
    layout = find_layout(sheet, spec, faults)
    return from_layout(sheet, layout, spec, faults, known)


def from_layout(
    sheet: Sheet, layout: Layout, spec: TableSpec, faults: Faults, known: Collection[str] = ()
) -> Table:
    rows = data_rows(sheet, layout, spec, faults, known)
    columns = dict(enumerate(zip_longest(*(row.cells for row in rows), fillvalue="")))
    cells: dict[str, list[Cell]] = {
        name: list(columns.get(at, [""] * len(rows))) for name, at in layout.places.items()
    }
    if fold(layout.written("time")) in WEEK_HEADINGS:
        cells["time"] = [re.sub(r"^(?=\d\d?$)", "Week ", as_text(cell)) for cell in cells["time"]]
    shown = [row.number for row in rows]
    table = Table(spec, sheet.source, faults, shown, cells, layout.scales, sheet.separator)
    table.is_usable, table.heading_row = layout.is_usable, layout.heading.number
    table.zones = _stated_zones(sheet, layout, table)
    return table


def _stated_zones(sheet: Sheet, layout: Layout, table: Table) -> dict[str, Zone]:
    """In the cells, the heading, a column of zones, or any title, comment or note."""
    if not (timed := [name for name in TIME_COLUMNS if name in table.cells]):
        return {}
    read = {layout.heading.number, *table.rows}
    remarks = [
        ", ".join(as_text(cell) for cell in row.cells if cell != "")
        for row in sheet.rows
        if row.number not in read and row.cells != layout.heading.cells
    ]
    for at, heading in enumerate(layout.heading.cells):
        if names_a_zone_column(as_text(heading)):
            remarks += {as_text(row.cell(at)) for row in layout.body if row.number in read}
    found = {
        name: zone_in_cells(map(as_text, table.cells[name]))
        or stated_zone(layout.written(name), remarks * (name == timed[0]), sheet.source)
        for name in timed
    }
    # An outage starts and ends on one clock.
    anywhere = next(filter(None, found.values()), None)
    return {name: zone or anywhere for name, zone in found.items()} if anywhere else {}


def read_table(path: Path, spec: TableSpec, faults: Faults) -> Table:
    """A file that holds one table."""
    table = gather(open_sheet(path, heading_score(spec), spec.name), spec, faults)
    table.convert()
    return table


def _as_shown(cells: list[Cell]) -> list[Cell]:
    """A workbook's dates are days or months if they look so, unless the format hides too much."""
    if not all(cell.shown for cell in cells if isinstance(cell, Dated)):
        return cells
    return [cell.shown if isinstance(cell, Dated) else cell for cell in cells]


def as_name(cell: Cell) -> str:
    # Our own CSV files, like a spreadsheet, mark text that is not a formula with an apostrophe.
    text = str(as_text(cell))
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def _name_problem(name: str, column: Column) -> str:
    if not name:
        return "is blank; expected a name." if column.required else ""
    if name == UNCALCULATED:
        return f"is '{name}'. {RECALCULATE}"
    if _SPREADSHEET_ERROR.fullmatch(name):
        return f"is '{name}'; expected a name."
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        return f"is {name!r}; expected a name without control characters."
    return "is over 200 characters long; expected a name." if len(name) > 200 else ""


def _value(cell: Cell, column: Column, decimal: str | None, scale: float) -> tuple[float, str]:
    """The cell's value, or NaN and what is wrong with it."""
    text = as_text(cell)
    if not text:
        problem = f"is blank; expected {column.expected}."
        return column.default, problem * (column.required and not column.has_gaps)
    if text == UNCALCULATED:
        return math.nan, f"is '{text}'. {RECALCULATE}"
    if column.default == math.inf and _NO_LIMIT.fullmatch(text):
        return math.inf, ""
    shown = text if text.isprintable() else ascii(text)[1:-1]
    wrong = math.nan, f"is '{shown[:80]}'; expected {column.expected}."
    if column.kind is Kind.FLAG:
        word = fold(re.sub(r"[.,]0+$", "", text)) if text[0].isalnum() else ""
        return (_FLAGS[word], "") if word in _FLAGS else wrong
    try:
        value = numbers.to_number(cell, decimal, column.unit, scale)
    except numbers.AmbiguousNumberError as ambiguity:
        either = (numbers.to_number(cell, mark, column.unit, scale) for mark in ".,")
        if len(allowed := list(filter(column.allows, either))) == 1:
            return allowed[0], ""
        return math.nan, f"is '{text}', {ambiguity}."
    except numbers.NotANumberError:
        return wrong
    if column.unit == "share" and scale == 1 and 2 <= value <= 100 and "%" not in text:
        return (
            math.nan,
            f"{wrong[1]} For {value:g}%, write {value / 100:g}, or put % in the heading.",
        )
    return (value, "") if column.allows(value) else wrong
