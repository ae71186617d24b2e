"""The units that the rows above a table's headings give to its columns."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tanteo.common.errors import InputError, log
from tanteo.common.names import fold, listing
from tanteo.inputs.tables.declarations import Column, Kind
from tanteo.inputs.text.measures import conversion, is_measure, measures_in, unread_scale
from tanteo.inputs.text.sheet import Row, as_text

_CLAUSE_END = re.compile(r"[;,.] (?!(?:in|en) |\S*$)| and (?=.* in )")
_OTHER_DIMENSION = {"MW": "MWh", "MWh": "MW", "money/MWh of fuel": "money/t"}


class _Statement(NamedTuple):
    measure: str
    row: int
    about: frozenset[int]  # the places of the columns that it singles out, if any


class Titles:
    def __init__(self, rows: Sequence[Row], columns: dict[int, Column], source: str) -> None:
        """`columns` holds the table's columns by their places."""
        self._source = source
        self._columns = {at: c for at, c in columns.items() if c.kind is Kind.NUMBER}
        self._statements = [found for row in rows for found in self._read(row)]

    def _read(self, row: Row) -> Iterator[_Statement]:
        for at, text in enumerate(map(as_text, row.cells)):
            for clause in _CLAUSE_END.split(text):
                about = {p for p, c in self._columns.items() if _mentions(clause, c)}
                if at and at in self._columns and is_measure(text):
                    about = {at}
                for measure in measures_in(self._with_a_currency(clause, about, row)):
                    fitting = {p for p in about if _factor(measure, self._columns[p])}
                    yield _Statement(measure, row.number, frozenset(fitting))

    def _with_a_currency(self, clause: str, about: set[int], row: Row) -> str:
        """`Start-up costs in thousands` can only be of money. Any other such scale is doubtful."""
        if not (scale := unread_scale(clause)):
            return clause
        is_of_money = about and all(self._columns[at].unit in ("money", "money/h") for at in about)
        if is_of_money and not unread_scale(priced := clause.replace(scale, f"{scale} EUR")):
            return priced
        log.warning(
            f"{self._source}, row {row.number}: the title says '{scale}', which is not applied. If "
            "it scales a column, put the whole unit in that heading, as in (GW) or (k€)."
        )
        return clause

    def _about(self, at: int) -> dict[float, _Statement]:
        """By factor. What is said of this column beats what is said of the whole table."""
        column = self._columns.get(at)
        fitting = [(f, s) for s in self._statements if column and (f := _factor(s.measure, column))]
        about_it = {factor: s for factor, s in fitting if at in s.about}
        return about_it or {factor: s for factor, s in fitting if not s.about}

    def give_a_unit(self, at: int) -> bool:
        return bool(self._about(at))

    def scales(self, headed: dict[int, float]) -> dict[int, float]:
        """The factors of the columns whose headings state no unit. `headed` has the others'."""
        scales = {}
        overruled: dict[_Statement, list[str]] = {}
        applied: dict[_Statement, list[str]] = {}
        for at, column in self._columns.items():
            stated = self._about(at)
            if at in headed:
                if headed[at] not in stated:
                    for statement in stated.values() or self._of_other_dimension(column):
                        overruled.setdefault(statement, []).append(column.name)
            elif len(stated) > 1:
                measures = [statement.measure for statement in stated.values()]
                raise InputError(
                    f"{self._source}: the rows above the headings give both {listing(measures)}. "
                    f"Put the unit of {column.name} in its heading, in brackets."
                )
            elif not stated and (misfits := self._of_other_dimension(column)):
                raise InputError(
                    f"{self._source}, row {misfits[0].row}: the title says {misfits[0].measure}, "
                    f"but {column.name} is expected in {column.unit}. Convert the values, or put "
                    "their unit in the heading, in brackets."
                )
            elif stated and 1 not in stated:
                [(scales[at], statement)] = stated.items()
                applied.setdefault(statement, []).append(column.name)
        for (measure, row, _), names in applied.items():
            log.warning(
                f"{self._source}, row {row}: reading {listing(names)} in {measure}, as the title "
                "says."
            )
        for (measure, row, _), names in overruled.items():
            log.warning(
                f"{self._source}, row {row}: the title says {measure}, but the heading of "
                f"{listing(names)} gives another unit. The heading's is used."
            )
        return scales

    def _of_other_dimension(self, column: Column) -> list[_Statement]:
        """An energy above a table of powers, or the reverse."""
        other = _OTHER_DIMENSION.get(column.unit)
        if not other or any(c.unit == other for c in self._columns.values()):
            return []
        return [s for s in self._statements if conversion(s.measure, other)]


def _mentions(clause: str, column: Column) -> bool:
    """`Start-up costs` mentions startup_cost, and `Capacities` capacity_mw."""
    name = fold(column.stem.removesuffix("_cost")).removesuffix("y")
    return len(name) > 3 and name != "cost" and name in fold(clause)


def _factor(measure: str, column: Column) -> float | None:
    # A bare currency says nothing of whether a price is for each kWh or each MWh.
    if column.unit in ("money/MWh", "money/MWh of fuel") and conversion(measure, "money"):
        return None
    return conversion(measure, column.unit)
