"""Tells rows of totals from units, firms and steps that are really called Total."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property

from tanteo.common.errors import log
from tanteo.common.names import listing, spelling
from tanteo.inputs.tables.declarations import Kind, TableSpec
from tanteo.inputs.text.numbers import readings
from tanteo.inputs.text.sheet import Cell, Row, as_text

_TOTAL = re.compile(
    r"(?:\b|_)((sub)?tota(l|ls|le|les|li|al|is|ux)|sum|suma|somm?[ae]|\w*summe|(ins)?gesamt\w*"
    r"|all (units|plants))(?:\b|_)",
    re.IGNORECASE,
)
# These are also good names for a load level, so they never make one a summary.
_STATISTIC = re.compile(
    r"(average|avg|mean|m[eé]dia|promedio|moyenne|mittelwert|durchschnitt"
    r"|m[aá]x(imum|imo)?|m[ií]n(imum|imo)?)\b",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^\W\d]{3}")
_ADDITIVE = ("MW", "MWh", "h", "share")
# In any other table a name must be one of these tables', so a stray Total is refused later.
DECLARING = ("demand", "units", "hydro", "storage")
_STEP_KEYS = ("period", "subperiod", "level", "time")
_ROUNDING = 1e-3


def names_a_summary(label: str) -> bool:
    return bool(_TOTAL.search(label) or _STATISTIC.match(label))


def without_totals(
    rows: list[Row], places: dict[str, int], spec: TableSpec, source: str, known: Collection[str]
) -> list[Row]:
    """`known` holds the spellings of the names that earlier tables have declared."""
    body = _Body(rows, places, spec, () if spec.name in DECLARING else known)
    if not body.suspects or len(body.suspects) == len(rows):
        return rows
    totals = {row.number for row in rows if row.number in body.suspects and body.is_no_data(row)}
    for mark in ".,":
        totals.update(body.adding_up(mark, is_below=True), body.adding_up(mark, is_below=False))

    def where(numbers: Collection[int]) -> str:
        shown = [f"{number} ({body.suspects[number]})" for number in sorted(numbers)]
        return f"{source}, row{'s' * (len(shown) > 1)} {listing(shown)}"

    if totals:
        log.warning(f"{where(totals)}: ignoring a row of totals.")
    if (kept := body.suspects.keys() - totals) and spec.name in DECLARING:
        log.warning(
            f"{where(kept)}: named like a total, but not the sum of other rows, so read as a "
            f"{'step' if spec.name == 'demand' else 'unit'}. If it is a total, delete the row."
        )
    return [row for row in rows if row.number not in totals]


@dataclass
class _Body:
    rows: list[Row]
    places: dict[str, int]
    spec: TableSpec
    known: Collection[str]

    def _places_of(self, kind: Kind) -> list[int]:
        columns = self.spec.columns
        return [self.places[c.name] for c in columns if c.kind is kind and c.name in self.places]

    @cached_property
    def keys(self) -> list[int]:
        """The columns that say what a row is about."""
        first = self.spec.columns[0]
        names = _STEP_KEYS if self.spec.name == "demand" or self.spec.headed else [first.name]
        places = [self.places[n] for n in names if n in self.places and first.kind is Kind.NAME]
        return [at for at in places if any(row.cell(at) != "" for row in self.rows)]

    @cached_property
    def suspects(self) -> dict[int, str]:
        """By row number, the labels that read like a summary."""
        found = {}
        for row in self.rows:
            keys = [cell for at in self.keys if (cell := row.cell(at)) != ""]
            if len(keys) == 1 and not _WORD.search(as_text(keys[0])):  # such as a timestamp
                continue
            is_suspect = _TOTAL.search if len(keys) == len(self.keys) > 1 else names_a_summary
            for label in map(as_text, keys or [row.first]):
                if is_suspect(label) and spelling(label) not in self.known:
                    found[row.number] = label
        return found

    @cached_property
    def _steps_are_numbered(self) -> bool:
        others = (row for row in self.rows if row.number not in self.suspects)
        return all(re.search(r"\d", as_text(row.cell(self.keys[0]))) for row in others)

    def is_no_data(self, row: Row) -> bool:
        """Whether the row could not be one of the table's, whatever its numbers are."""
        if any(row.cell(at) == self.suspects[row.number] for at in self._places_of(Kind.NUMBER)):
            return True
        if self.spec.name != "demand":
            steps = [self.places[key] for key in _STEP_KEYS if key in self.places]
            is_a_step = any(row.cell(at) == self.suspects[row.number] for at in steps)
            return is_a_step and self.spec.is_dense
        is_incomplete = any(row.cell(at) == "" for at in self.keys)
        return is_incomplete or (len(self.keys) == 1 and self._steps_are_numbered)

    def adding_up(self, mark: str, is_below: bool) -> Iterator[int]:
        """The suspects that are the sum of the rows before them: of all, of those since the last
        total or blank row, or of those that share a firm or another name."""
        columns = [c for c in self.spec.columns if c.unit in _ADDITIVE and c.name in self.places]
        places = (self.places[column.name] for column in columns)
        at = next((at for at in places if any(row.cell(at) != "" for row in self.rows)), None)
        if at is None:
            return
        names = self._places_of(Kind.NAME)
        sums: dict[object, tuple[float, int]] = defaultdict(lambda: (0.0, 0))
        last = None
        for row in self.rows if is_below else reversed(self.rows):
            value = _number(row.cell(at), mark)
            if row.number not in self.suspects:
                if last and abs(row.number - last.number) > 1:
                    sums.pop("block", None)
                for group in _groups(row, names):
                    sums[group] = sums[group][0] + value, sums[group][1] + 1
                last = row
            elif last and value and _TOTAL.search(self.suspects[row.number]):
                # Equal to one row is weak evidence: twin plants are that too.
                fewest = 1 if is_below and self._repeats(row, last) else 2
                found = [sums[group] for group in (*_groups(last, names), *_groups(row, names))]
                if any(n >= fewest and abs(s - value) <= _ROUNDING * abs(s) for s, n in found):
                    yield row.number
                    sums.pop("since total", None)

    def _repeats(self, row: Row, other: Row) -> bool:
        label = self.suspects[row.number]
        is_copy = all(row.cell(at) in ("", label, other.cell(at)) for at in self.places.values())
        return is_copy and not re.search(r"\d", label)


def _groups(row: Row, names: list[int]) -> list[object]:
    return ["all", "since total", "block", *((at, row.cell(at)) for at in names if row.cell(at))]


def _number(cell: Cell, mark: str) -> float:
    by_mark = readings(cell)
    return by_mark.get(mark, next(iter(by_mark.values()), 0.0))
