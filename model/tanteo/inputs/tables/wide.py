"""Finds the headings of a wide table: the keys, and then a column for each name.

It is read as a table of its own, whose columns are copies of the long table's value.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial

from tanteo.common.errors import InputError
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing, nearest, spelling
from tanteo.inputs.tables.columns import KEYS
from tanteo.inputs.tables.declarations import Column, TableSpec
from tanteo.inputs.tables.headings import (
    NEARLY,
    Layout,
    column_of,
    columns_of,
    heading_score,
    scale_of,
    take_measures,
    twice,
    warn_of_ignored,
)
from tanteo.inputs.tables.table import as_name
from tanteo.inputs.tables.titles import Titles
from tanteo.inputs.tables.totals import names_a_summary
from tanteo.inputs.text.measures import split_heading
from tanteo.inputs.text.numbers import is_number
from tanteo.inputs.text.sheet import HeadingScore, Row, Sheet, as_text, best_heading

_SAMPLE_ROWS = 1000


def either_score(spec: TableSpec, names: Collection[str]) -> HeadingScore:
    """For the long form or the wide. `names` holds the spellings that can head a column."""
    return partial(_score, spec, names) if spec.wide else heading_score(spec)


def _score(spec: TableSpec, names: Collection[str], cells: Sequence[str]) -> float:
    long, filled = heading_score(spec)(cells), [cell for cell in cells if cell]
    if long and any(_key(cell, spec) for cell in filled):
        return long + sum(is_named(cell, names) for cell in filled) + 0.1 * (len(filled) > 1)
    if long or any(is_number(cell) and not is_named(cell, names) for cell in filled):
        return long
    return (0.4 + 0.1 * (len(filled) > 1)) * any(is_named(cell, names) for cell in filled)


def _key(heading: str, spec: TableSpec) -> Column | None:
    [column] = columns_of([heading], spec)
    return column if column and column.name in KEYS else None


def is_named(heading: str, names: Collection[str]) -> bool:
    return spelling(_name_and_measure(as_name(heading), names)[0]) in names


def _name_and_measure(heading: str, names: Collection[str]) -> tuple[str, str]:
    """A name may have brackets of its own: `Soto (2) [%]`."""
    if spelling(heading) in names:
        return heading, ""
    found = re.fullmatch(r"(.+?) ?[(\[]([^(\[]*)[)\]]", heading)
    is_known = found and spelling(found[1]) in names
    return (found[1], found[2].strip()) if found and is_known else split_heading(heading)


def wide_heading(sheet: Sheet, spec: TableSpec, names: Collection[str]) -> int | None:
    """The place of the row of headings, if the sheet is a wide table."""
    score, at = best_heading(sheet.rows, either_score(spec, names)) if spec.wide else (0, 0)
    if not score:
        return None
    cells = [as_text(cell) for cell in sheet.rows[at].cells if cell != ""]
    others = [cell for cell in cells if not _key(cell, spec)]
    unknown = [cell for cell in others if not is_named(cell, names)]
    required = [column.name for column in spec.columns if column.required]
    is_long = any(column_of(cell, spec) for cell in unknown)
    is_misspelt = unknown == others and any(nearest(cell, required, NEARLY) for cell in unknown)
    body, headings = sheet.rows[at + 1 :], enumerate(map(as_text, sheet.rows[at].cells))
    has_values = any(
        cell in others and (cell not in unknown or not _is_aside(cell, place, body))
        for place, cell in headings
    )
    if is_long or is_misspelt or not has_values:
        return None
    # A file of this name was once ignored, so it must be a wide table beyond doubt.
    return None if spec.is_new and (not names or (unknown and others == cells)) else at


def wide_layout(
    sheet: Sheet, at: int, spec: TableSpec, names: Collection[str], faults: Faults
) -> tuple[Layout, TableSpec]:
    layout = Layout(sheet.rows[at], sheet.rows[at + 1 :], sheet.rows[:at])
    where, measures = f"{sheet.source}, row {layout.heading.number}", take_measures(layout)
    value = replace(spec[spec.wide], required=False, quantity=spec.wide)
    columns: dict[int, Column] = {}
    headed, ignored = {}, []
    headings = list(map(as_name, layout.heading.cells))
    # Once every fuel has its column, the rest are other fuels, or volumes and changes.
    headed_names = {spelling(_name_and_measure(heading, names)[0]) for heading in headings}
    is_complete = spec.is_traded and headed_names.issuperset(names)
    for place, (heading, found) in enumerate(
        zip(headings, columns_of(headings, spec), strict=True)
    ):
        name, measure = _name_and_measure(heading, names)
        key = found if found and found.name in KEYS else None
        is_aside = is_complete or _key(heading, spec) or _is_aside(heading, place, layout.body)
        if not key and not is_named(heading, names) and is_aside:
            ignored += [heading] * bool(heading)
            continue
        column = key or replace(value, name=name)
        if column.name in layout.places:
            faults.add(f"{where}: {twice(layout, column, heading)}")
            continue
        columns[place], layout.places[column.name] = column, place
        if not key and (measure := measure or measures.get(place, "")):
            with faults.collecting():
                headed[place] = scale_of(measure, column, where)
    with faults.collecting():
        scales = headed | Titles(layout.above, columns, sheet.source).scales(headed)
        layout.scales = {columns[place].name: scale for place, scale in scales.items()}
    values = [column for column in columns.values() if column.quantity]
    if len(values) == len(columns) and sum(map(_has_a_number, layout.body[:_SAMPLE_ROWS])) > 1:
        keys = listing([key for key in KEYS if spec.has(key)]).replace(" and ", " or ")
        raise InputError(
            f"{where}: no heading says which steps each row is for. Head that column {keys}."
        )
    warn_of_ignored(ignored, sheet.source, spec)
    keys_first = (*(column for column in spec.columns if column.name in KEYS), *values)
    return layout, replace(spec, columns=keys_first)


def _has_a_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _is_aside(heading: str, place: int, body: list[Row]) -> bool:
    """A column of notes or totals. Any other that is no name is refused later."""
    if not heading or names_a_summary(heading) or fold(heading) in ("note", "notes", "comment"):
        return True
    return not any(is_number(row.cell(place)) for row in body[:_SAMPLE_ROWS])
