"""Finds a case's tables in a folder of files or in the sheets of a workbook."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing, nearest, spelling
from tanteo.inputs.demand import Demand, DemandFile
from tanteo.inputs.tables.columns import CASE_TABLES, DEMAND, PENALTY_SCALE, THETA
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.headings import heading_score
from tanteo.inputs.tables.table import Table, gather
from tanteo.inputs.text.decoding import read_bytes
from tanteo.inputs.text.files import Opener, open_sheet
from tanteo.inputs.text.sheet import as_text
from tanteo.inputs.text.workbook import Workbook, is_workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *WORKBOOK_SUFFIXES)
_SPECS = {fold(spec.name): spec for spec in CASE_TABLES}
_EXPECTED_NEARBY = ("readme", "license", "licence", "notes", THETA.name, fold(PENALTY_SCALE.name))

Tables = dict[str, Table]


def case_files(path: Path) -> list[Path]:
    """The files that reading this case may open."""
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith((".", "~$"))
    )


def read_tables(path: Path, faults: Faults, demand: Path | None) -> tuple[Tables, Demand]:
    """Every table of a case, empty where it has none. `demand` is a file in place of its own."""
    place, what, openers = _openers(path, faults)
    if demand:
        openers[DEMAND] = partial(open_sheet, demand, title=DEMAND.name)
    demand_file = DemandFile(openers[DEMAND]) if DEMAND in openers else None
    tables = {}
    known: set[str] = set()
    for spec in CASE_TABLES:
        is_sound = spec not in openers and not spec.required
        tables[spec.name] = Table(spec, spec.name, faults, is_usable=is_sound)
        if spec is DEMAND and demand_file:
            tables[spec.name] = demand_file.table
        elif spec in openers:
            with faults.collecting():
                sheet = openers[spec](heading_score(spec))
                if sheet.rows or spec.required:
                    tables[spec.name] = gather(sheet, spec, faults, known)
                    known |= _units_and_firms(tables[spec.name])
                else:
                    tables[spec.name].is_usable = True
                if not len(tables[spec.name]) and not spec.required and not faults:
                    log.warning(f"{sheet.source} has no rows, so the case has no {spec.name}.")
        elif spec.required:
            example = f"{spec.name}.csv" if what == "file" else spec.name
            faults.add(f"{place} has no {spec.name} table. Add a {what} called {example}.")
    marks: dict[str, set[str]] = defaultdict(set)
    for table in tables.values():
        marks[table.separator] |= table.proven_marks()
    read = Demand(tables.pop(DEMAND.name), None)
    if demand_file:
        read = demand_file.read(faults, marks[read.table.separator])
    for table in tables.values():
        table.convert(marks[table.separator])
    return {DEMAND.name: read.table} | tables, read


def _units_and_firms(table: Table) -> set[str]:
    declared = {"units": ("unit", "firm"), "hydro": ("unit", "firm"), "ownership": ("firm",)}
    columns = declared.get(table.spec.name, ())
    return {spelling(as_text(cell)) for name in columns for cell in table.cells.get(name, ())}


def _openers(path: Path, faults: Faults) -> tuple[str, str, dict[TableSpec, Opener]]:
    files = case_files(path)
    if path.is_dir():
        books = [file for file in files if file.suffix.lower() in WORKBOOK_SUFFIXES]
        if len(books) != 1 or any(fold(_stem(file.name)) in _SPECS for file in files):
            found = _assign({file.name: _stem(file.name) for file in files}, str(path), faults)
            return (
                str(path),
                "file",
                {s: partial(open_sheet, path / name, title=s.name) for s, name in found.items()},
            )
        path = books[0]
    raw = read_bytes(path)
    if not is_workbook(raw):
        raise InputError(
            f"{path} is not a case. Give the folder that holds units.csv and demand.csv, an "
            ".xlsx workbook, or a pglib-uc .json file."
        )
    book = Workbook(raw, path.name)
    titles = _assign({title: _stem(title) for title in book.titles}, path.name, faults)

    def opener(title: str) -> Opener:
        return lambda _: book.sheet(title)

    return path.name, "sheet", {spec: opener(title) for spec, title in titles.items()}


def _stem(name: str) -> str:
    """Windows hides extensions, so people end up with units.csv.csv."""
    while Path(name).suffix.lower() in TABLE_SUFFIXES:
        name = name[: name.rindex(".")]
    return name


def _assign(stems: dict[str, str], place: str, faults: Faults) -> dict[TableSpec, str]:
    """The file or sheet that holds each table."""
    found: dict[TableSpec, str] = {}
    for name, stem in stems.items():
        if spec := _SPECS.get(fold(stem)):
            if spec in found:
                faults.add(f"{place}: {found[spec]} and {name} are both {spec.name}. Keep one.")
            found[spec] = name
    missing = [spec.name for spec in CASE_TABLES if spec not in found]
    ignored = []
    for name, stem in stems.items():
        if fold(stem) in _SPECS or fold(stem).startswith(_EXPECTED_NEARBY):
            continue
        if meant := _nearly(stem, missing):
            faults.add(f"{place}: '{name}' is not the name of a table. Did you mean {meant}?")
        else:
            ignored.append(name)
    if ignored:
        log.warning(f"{place}: ignoring {listing(ignored, 20)}, not among a case's tables.")
    return found


def _nearly(stem: str, missing: Iterable[str]) -> str | None:
    """A misspelt name, or a download's `units (1)`."""
    return nearest(stem.rstrip("0123456789() "), missing, cutoff=0.8)
