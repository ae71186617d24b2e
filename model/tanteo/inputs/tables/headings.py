"""Finds a table's headings among title rows, and matches them to its declared columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial

from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing, nearest, suggestion
from tanteo.inputs.clock.zones import names_a_zone_column, without_zone, zone_in
from tanteo.inputs.tables.columns import LEVEL_KEYS, TIME_COLUMNS
from tanteo.inputs.tables.declarations import Column, Kind, TableSpec
from tanteo.inputs.tables.titles import Titles
from tanteo.inputs.text.measures import conversion, is_measure, spells_a_measure, split_heading
from tanteo.inputs.text.sheet import HeadingScore, Row, Sheet, as_text, best_heading

NEARLY = 0.8
_LETTER = re.compile(r"[^\W\d_]")
_LIKE_A_COLUMN_BUT_NOT = {"date", "note", "notes", "type", "name", "year", "line", "comment"}
_REMARKS = ("note", "nota", "remark", "comment", "description", "source")


@dataclass
class Layout:
    """Where each column of a table is."""

    heading: Row
    body: list[Row]
    above: list[Row] = field(default_factory=list)  # titles and comments
    places: dict[str, int] = field(default_factory=dict)
    scales: dict[str, float] = field(default_factory=dict)
    is_usable: bool = True
    misspelt: set[str] = field(default_factory=set)  # columns that some heading nearly names

    def written(self, column: str) -> str:
        """The column's heading as the sheet has it, or a blank if it has no such column."""
        return as_text(self.heading.cell(self.places[column])) if column in self.places else ""


@lru_cache
def _by_fold(spec: TableSpec) -> dict[str, Column]:
    return {fold(name): c for c in spec.columns for name in (c.name, *c.synonyms)}


@lru_cache
def _by_stem(spec: TableSpec) -> dict[str, Column]:
    return {fold(column.stem): column for column in spec.columns}


@lru_cache(4096)
def _match(heading: str, spec: TableSpec, below: str = "") -> tuple[Column | None, str]:
    """The column that a heading names, and the unit that it states."""
    name, measure = split_heading(heading)
    measure = measure or below
    if column := _by_fold(spec).get(fold(name)):
        return column, measure
    column = _by_fold(spec).get(fold(without_zone(name))) if zone_in(name) else None
    if column and column.synonyms and column.name in TIME_COLUMNS:
        return column, ""
    column = _by_stem(spec).get(fold(name)) if measure else None
    if column and not (column.is_new and conversion(measure, column.unit) is None):
        return column, measure
    return _by_fold(spec).get(fold(heading)), ""


def column_of(heading: str, spec: TableSpec) -> Column | None:
    """The column that this heading names, and not by a synonym."""
    column = _match(heading, spec)[0]
    name = split_heading(heading)[0]
    is_synonym = column and (fold(name) in map(fold, column.synonyms) or zone_in(name))
    return None if is_synonym else column


def columns_of(headings: Sequence[str], spec: TableSpec) -> list[Column | None]:
    """By heading. A synonym gives way to the column's name, and a date to a load level's key."""
    named = [column_of(heading, spec) for heading in headings]
    taken = {column.name for column in named if column}
    if taken.intersection(LEVEL_KEYS):
        taken.add("time")
    found = (_match(heading, spec)[0] for heading in headings)
    return [named[at] if c and c.name in taken else c for at, c in enumerate(found)]


def has_its_headings(sheet: Sheet, spec: TableSpec) -> bool:
    """One of the table's required columns, or any two."""
    at = best_heading(sheet.rows, heading_score(spec))[1]
    found = set(filter(None, columns_of(list(map(as_text, sheet.rows[at].cells)), spec)))
    return len(found) > 1 or any(column.required for column in found)


def twice(layout: Layout, column: Column, heading: str) -> str:
    """What to say of a second heading for a column that has its place."""
    if fold(first := layout.written(column.name)) == fold(heading) or not column.synonyms:
        return f"the column {column.name} appears twice. Keep one."
    return f"both '{first}' and '{heading}' could be {column.name}. Head just one {column.name}."


def _score(spec: TableSpec, cells: Sequence[str]) -> float:
    """A name without its unit counts for a little, so that `time, demand` beats a title."""
    cells = list(filter(_LETTER.search, cells))
    named = {_match(cell, spec)[0] for cell in cells if cell} - {None}
    bare = {_by_stem(spec).get(fold(cell)) for cell in cells if cell} - {None, *named}
    return len(named) + 0.5 * bool(named and bare)


def heading_score(spec: TableSpec) -> HeadingScore:
    return partial(_score, spec)


def find_layout(sheet: Sheet, spec: TableSpec, faults: Faults) -> Layout:
    required = [column.name for column in spec.columns if column.required]
    if not sheet.rows:
        raise InputError(f"{sheet.source} is empty; expected the columns {listing(required)}.")
    score, at = best_heading(sheet.rows, heading_score(spec))
    if not score:
        first = listing([f"'{as_text(cell)[:60]}'" for cell in sheet.rows[0].cells if cell != ""])
        raise InputError(
            f"{sheet.source}: no row has the headings of the {spec.name} table, such as "
            f"{listing(required)}. Row {sheet.rows[0].number} has {first}."
        )
    layout = Layout(sheet.rows[at], sheet.rows[at + 1 :], sheet.rows[:at])
    _match_columns(layout, sheet.source, spec, faults)
    return layout


def take_measures(layout: Layout) -> dict[int, str]:
    """Take a row of units from below the headings, if there is one."""
    cells = layout.body[0].cells if layout.body else []
    measures = {at: as_text(cell) for at, cell in enumerate(cells) if cell not in ("", "-")}
    if cells and not measures and len(layout.body) > 1:  # a row of dashes
        layout.body = layout.body[1:]
    if not measures or any(text[0].isdigit() and text != "0-1" for text in measures.values()):
        return {}
    if sum(map(is_measure, measures.values())) * 2 < len(measures) or len(layout.body) < 2:
        return {}
    layout.body = layout.body[1:]
    return {at: text.strip("()[]") for at, text in measures.items()}


def _match_columns(layout: Layout, source: str, spec: TableSpec, faults: Faults) -> None:
    where = f"{source}, row {layout.heading.number}"
    ignored, measures = [], take_measures(layout)
    headings = [as_text(cell) for cell in layout.heading.cells]
    matches = [_match(heading, spec, measures.get(at, "")) for at, heading in enumerate(headings)]
    for at, column in enumerate(columns_of(headings, spec)):
        if not column and _match(headings[at], spec)[0]:
            matches[at] = None, ""
    named = {at: column for at, (column, _) in enumerate(matches) if column}
    # `capacity` is capacity_mw if a title gives the unit.
    stems = {at: _by_stem(spec).get(fold(heading)) for at, heading in enumerate(headings)}
    bare = {at: column for at, column in stems.items() if column and column not in named.values()}
    titles = Titles(layout.above, bare | named, source)
    for at in filter(titles.give_a_unit, bare):
        matches[at] = bare[at], ""
    present = {column for column, _ in matches}
    absent = [column for column in spec.columns if column not in present]
    for at, (heading, (column, measure)) in enumerate(zip(headings, matches, strict=True)):
        if column is None:
            if near := _nearly(heading, [column for column in absent if not column.is_new]):
                faults.add(f"{where}: there is no column '{heading}'. Did you mean {near}?")
                layout.misspelt.add(near)
            elif spec.is_strict and heading and not fold(heading).startswith(_REMARKS):
                hint = suggestion(heading, [column.name for column in absent])
                faults.add(f"{where}: there is no column '{heading}'. {hint}")
            elif heading:
                ignored.append(heading)
        elif column.name in layout.places:
            faults.add(f"{where}: {twice(layout, column, heading)}")
        else:
            layout.places[column.name] = at
            if measure and column.kind is Kind.NUMBER:
                with faults.collecting():
                    layout.scales[column.name] = _scale(heading, measure, column, where)
    headed = {
        at: layout.scales.get(column.name, 1.0)
        for at, column in named.items()
        if matches[at][1] or column.stem != column.name
    }
    with faults.collecting():
        layout.scales |= {(bare | named)[at].name: x for at, x in titles.scales(headed).items()}
    for column in spec.columns:
        if column.required and column.name not in layout.places:
            layout.is_usable = False
            if column.name not in layout.misspelt:
                faults.add(f"{where}: the required column {column.name} is missing.")
    warn_of_ignored(ignored, source, spec, absent)


def warn_of_ignored(
    headings: list[str], source: str, spec: TableSpec, absent: Sequence[Column] = ()
) -> None:
    headings = [heading for heading in headings if not names_a_zone_column(heading)]
    dormant = {fold(column.name): column.beside for column in spec.dormant}
    awaits = {heading: dormant.get(fold(split_heading(heading)[0])) for heading in headings}
    extra = {"ignored_columns": (source, headings)}  # for `tanteo check`
    if others := [heading for heading in headings if not awaits[heading]]:
        shown = listing([f"'{heading}'" for heading in others], 20)
        near = {heading: _nearly(heading, absent) for heading in others}
        hints = "".join(
            f" If '{typed}' is {name}, head it so." for typed, name in near.items() if name
        )
        log.warning(
            f"{source}: ignoring {shown}, not in the {spec.name} table.{hints}", extra=extra
        )
    for table in set(filter(None, awaits.values())):
        shown = listing([f"'{heading}'" for heading in awaits if awaits[heading] == table])
        log.warning(
            f"{source}: ignoring {shown}, since the case has no {table} table.", extra=extra
        )


def _scale(heading: str, measure: str, column: Column, where: str) -> float:
    names_its_unit = column.stem != column.name and fold(heading).startswith(fold(column.name))
    return scale_of(measure, column, where, is_fixed=names_its_unit and "/" not in measure)


def scale_of(measure: str, column: Column, where: str, is_fixed: bool = False) -> float:
    """`is_fixed` if the heading has named the column's own unit too."""
    scale = conversion(measure, column.unit)
    if scale is None or (scale != 1 and is_fixed):
        raise InputError(
            f"{where}: {column.name} is given in '{measure}'; expected "
            f"{column.unit or 'no unit'}. Convert the values, or correct the heading."
        )
    return scale


def _nearly(heading: str, absent: Sequence[Column]) -> str | None:
    """The column that this heading was probably meant to be."""
    name = fold(split_heading(heading)[0])
    if not name or name in _LIKE_A_COLUMN_BUT_NOT:
        return None
    for column in absent:
        stem = fold(column.stem)
        in_other_units = name.startswith(stem) and spells_a_measure(name.removeprefix(stem))
        cut_short = len(name) >= 5 and stem.startswith(name)
        letters_swapped = sorted(name) == sorted(fold(column.name))
        if name == stem or in_other_units or cut_short or letters_swapped:
            return column.name
    return nearest(name, [column.name for column in absent], NEARLY)
