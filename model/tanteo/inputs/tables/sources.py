"""Finds a case's tables in a folder of files or in the sheets of a workbook."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing, nearest
from tanteo.inputs.demand import Demand, DemandFile
from tanteo.inputs.tables.columns import (
    CASE_TABLES,
    DEMAND,
    FUEL_PRICES,
    PENALTY_SCALE,
    THETA,
    UNITS,
)
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.headings import has_a_required_column, heading_score
from tanteo.inputs.tables.names import Names
from tanteo.inputs.tables.table import Table, from_layout, gather
from tanteo.inputs.tables.wide import either_score, wide_heading, wide_layout
from tanteo.inputs.text.decoding import read_bytes
from tanteo.inputs.text.files import Opener, open_sheet
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.sheet import Sheet
from tanteo.inputs.text.workbook import Workbook, is_workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *WORKBOOK_SUFFIXES)
_SPECS = {fold(spec.name): spec for spec in CASE_TABLES}
_EXPECTED_NEARBY = ("readme", "license", "licence", "notes", THETA.name, fold(PENALTY_SCALE.name))

Tables = dict[str, Table]
Openers = dict[TableSpec, list[Opener]]


def case_files(path: Path) -> list[Path]:
    """The files that reading this case may open."""
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith((".", "~$"))
    )


def read_tables(
    path: Path | Mapping[str, Sheet], faults: Faults, demand: Path | None
) -> tuple[Tables, Demand]:
    """Every table of a case, empty where it has none. `demand` is a file in place of its own."""
    place, what, openers = _openers(path, faults) if isinstance(path, Path) else _in_memory(path)
    if demand:
        openers[DEMAND] = [partial(open_sheet, demand, title=DEMAND.name)]
    demand_file = DemandFile(openers[DEMAND][-1]) if DEMAND in openers else None
    tables: Tables = {}
    names = Names()
    fuel_sheet = _fuel_sheet(openers, names, faults)
    for spec in CASE_TABLES:
        is_sound = spec not in openers and not spec.required
        own = spec if fuel_sheet else spec.without(FUEL_PRICES.name)
        tables[spec.name] = Table(own, spec.name, faults, is_usable=is_sound)
        if spec is DEMAND and demand_file:
            tables[spec.name] = demand_file.table
        elif spec in openers:
            with faults.collecting():
                sheet = fuel_sheet if spec is FUEL_PRICES else _sheet(openers[spec], own, names)
                if sheet:
                    tables[spec.name] = _gather(sheet, own, names, faults)
                else:
                    tables[spec.name].is_usable = True
        elif spec.required:
            example = f"{spec.name}.csv" if what == "file" else spec.name
            faults.add(f"{place} has no {spec.name} table. Add a {what} called {example}.")
        names.learn(tables[spec.name])
    marks: dict[str, set[str]] = defaultdict(set)
    for table in tables.values():
        marks[table.separator] |= table.proven_marks()
    read = Demand(tables.pop(DEMAND.name), None)
    if demand_file:
        read = demand_file.read(faults, marks[read.table.separator])
    for table in tables.values():
        table.convert(marks[table.separator])
    return {DEMAND.name: read.table} | tables, read


def _fuel_sheet(openers: Openers, names: Names, faults: Faults) -> Sheet | None:
    """Found first, since units have fuels only beside it. Its headings may be those fuels."""
    if FUEL_PRICES not in openers:
        return None
    with HeldWarnings().holding(), Faults().collecting():
        for opener in openers.get(UNITS, ()):
            names.learn(gather(opener(heading_score(UNITS)), UNITS, Faults()))
    with faults.collecting():
        sheet = _sheet(openers[FUEL_PRICES], FUEL_PRICES, names)
        with HeldWarnings().holding():
            is_empty = sheet and not len(_gather(sheet, FUEL_PRICES, names, Faults()))
        if sheet and is_empty:
            _warn_of_no_rows(sheet, FUEL_PRICES)
        return None if is_empty else sheet
    return None


def _sheet(openers: list[Opener], spec: TableSpec, names: Names) -> Sheet | None:
    """None if it is empty, or has the name of a new table but is something else."""
    found, headings = [], names.heading(spec)
    for sheet in (opener(either_score(spec, headings)) for opener in openers):
        if not sheet.rows and not spec.required:
            _warn_of_no_rows(sheet, spec)
        elif (
            not spec.is_new
            or has_a_required_column(sheet, spec)
            or wide_heading(sheet, spec, headings) is not None
        ):
            found.append(sheet)
        else:
            required = listing([column.name for column in spec.columns if column.required])
            named = "fuels" if spec is FUEL_PRICES else "technologies"
            wide = f" A wide one has time or period, and then the {named} of the units."
            log.warning(
                f"Ignoring {sheet.source}, which has none of the columns that the {spec.name} "
                f"table needs: {required}.{wide * bool(spec.wide)}"
            )
    if spec.is_new and len(found) > 1:
        raise InputError(f"{found[0].source} and {found[1].source} are both {spec.name}. Keep one.")
    return found[-1] if found else None


def _gather(sheet: Sheet, spec: TableSpec, names: Names, faults: Faults) -> Table:
    if (at := wide_heading(sheet, spec, names.heading(spec))) is None:
        table = gather(sheet, spec, faults, names.declared)
    else:
        layout, wide = wide_layout(sheet, at, spec, names.heading(spec), faults)
        table = from_layout(sheet, layout, wide, faults, names.declared)
    if not len(table) and not spec.required and not faults:
        _warn_of_no_rows(sheet, spec)
    return table


def _warn_of_no_rows(sheet: Sheet, spec: TableSpec) -> None:
    log.warning(f"{sheet.source} has no rows, so the case has no {spec.name}.")


def _openers(path: Path, faults: Faults) -> tuple[str, str, Openers]:
    files = case_files(path)
    if path.is_dir():
        books = [file for file in files if file.suffix.lower() in WORKBOOK_SUFFIXES]
        named = {file: spec for file in files if (spec := _SPECS.get(fold(_stem(file.name))))}
        if len(books) != 1 or not all(spec.is_new for spec in named.values()):
            found = _assign({file.name: _stem(file.name) for file in files}, str(path), faults)
            openers: Openers = {
                spec: [partial(open_sheet, path / name, title=spec.name) for name in own]
                for spec, own in found.items()
            }
            return str(path), "file", openers
        path = books[0]
        if beside := [file.name for file in named if file != path]:
            log.warning(
                f"Ignoring {listing(beside)}: the case's tables are the sheets of {path.name}."
            )
    raw = read_bytes(path)
    if not is_workbook(raw):
        raise InputError(
            f"{path} is not a case. Give the folder that holds units.csv and demand.csv, an "
            ".xlsx workbook, a pglib-uc .json file, or a PyPSA network as .nc or a CSV folder."
        )
    book = Workbook(raw, path.name)
    titles = _assign({title: _stem(title) for title in book.titles}, path.name, faults)

    def opener(title: str) -> Opener:
        return lambda _: book.sheet(title)

    return path.name, "sheet", {spec: list(map(opener, own)) for spec, own in titles.items()}


def _in_memory(sheets: Mapping[str, Sheet]) -> tuple[str, str, Openers]:
    def opener(sheet: Sheet) -> Opener:
        return lambda _: sheet

    return "The case", "frame", {_SPECS[fold(name)]: [opener(own)] for name, own in sheets.items()}


def _stem(name: str) -> str:
    """Windows hides extensions, so people end up with units.csv.csv."""
    while Path(name).suffix.lower() in TABLE_SUFFIXES:
        name = name[: name.rindex(".")]
    return name


def _assign(stems: dict[str, str], place: str, faults: Faults) -> dict[TableSpec, list[str]]:
    """The files or sheets that are named for each table."""
    found: dict[TableSpec, list[str]] = {}
    for name, stem in stems.items():
        if spec := _SPECS.get(fold(stem)):
            if spec in found and not spec.is_new:
                faults.add(f"{place}: {found[spec][-1]} and {name} are both {spec.name}. Keep one.")
            found.setdefault(spec, []).append(name)
    missing = [spec for spec in CASE_TABLES if spec not in found]
    ignored, hints = [], ""
    for name, stem in stems.items():
        if fold(stem) in _SPECS or fold(stem).startswith(_EXPECTED_NEARBY):
            continue
        if meant := _nearly(stem, (spec.name for spec in missing if not spec.is_new)):
            faults.add(f"{place}: '{name}' is not the name of a table. Did you mean {meant}?")
            continue
        ignored.append(name)
        if meant := _nearly(stem, (spec.name for spec in missing)):
            hints += f" If '{name}' is {meant}, name it so."
    if ignored:
        log.warning(f"{place}: ignoring {listing(ignored, 20)}, not among a case's tables.{hints}")
    return found


def _nearly(stem: str, missing: Iterable[str]) -> str | None:
    """A misspelt name, or a download's `units (1)`."""
    return nearest(stem.rstrip("0123456789() "), missing, cutoff=0.8)
