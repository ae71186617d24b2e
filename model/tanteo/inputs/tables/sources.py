"""Finds a case's tables in a folder of files or in the sheets of a workbook."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path

import numpy as np

from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import fold, listing, nearest
from tanteo.inputs.counting import require_room_for
from tanteo.inputs.demand import Demand, DemandFile
from tanteo.inputs.tables.columns import (
    AVAILABILITY,
    BORDER_PRICES,
    CARBON_PRICES,
    CASE_TABLES,
    DEMAND,
    FUEL_PRICES,
    LIMITS,
    OBSERVED_OUTPUT,
    OBSERVED_PRICES,
    OFFERS,
    PENALTY_SCALE,
    RESERVOIRS,
    THETA,
    UNITS,
    WEEK_HEADINGS,
)
from tanteo.inputs.tables.declarations import TableSpec
from tanteo.inputs.tables.generation_by_type import by_technology
from tanteo.inputs.tables.headings import column_of, has_its_headings, heading_score
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.names import Names, distinct_names
from tanteo.inputs.tables.ninja import site_profile
from tanteo.inputs.tables.price_downloads import (
    downloaded_observations,
    downloaded_prices,
    is_download,
    may_be_downloaded,
)
from tanteo.inputs.tables.table import Table, as_name, from_layout, gather
from tanteo.inputs.tables.wide import either_score, wide_heading, wide_layout
from tanteo.inputs.text.decoding import read_bytes
from tanteo.inputs.text.files import TABLE_SUFFIXES, WORKBOOK_SUFFIXES, Opener, open_sheet
from tanteo.inputs.text.held_warnings import HeldWarnings
from tanteo.inputs.text.sheet import HEADING_SEARCH_ROWS, Sheet, as_text
from tanteo.inputs.text.workbook import Workbook, is_workbook
from tanteo.system.measures import MEASURES

_SPECS = {fold(spec.name): spec for spec in CASE_TABLES}
_EXPECTED_NEARBY = ("readme", "license", "licence", "notes", THETA.name, fold(PENALTY_SCALE.name))
_ARCHIVE_OR_VERSION = re.compile(r"\.(zip|\d)$", re.IGNORECASE)  # OMIE's files end in .1
_TECHNOLOGIES = "technologies of the units"

Tables = dict[str, Table]
Openers = dict[TableSpec, list[Opener]]


def case_files(path: Path) -> list[Path]:
    """The files that reading this case may open."""
    files = _table_files(path)
    for entry in _price_entries(path, BORDER_PRICES) + _price_entries(path, OBSERVED_PRICES):
        files += filter(Path.is_file, entry.rglob("*")) if entry.is_dir() else [entry]
    return sorted(set(files))


def _price_entries(path: Path | Mapping[str, Sheet], spec: TableSpec) -> list[Path]:
    """Unlike other tables, these prices may be a folder or an archive."""
    entries = sorted(path.iterdir()) if isinstance(path, Path) and path.is_dir() else []
    return [
        entry
        for entry in entries
        if fold(_stem(_ARCHIVE_OR_VERSION.sub("", entry.name))) == fold(spec.name)
        and not entry.name.startswith((".", "~$"))
    ]


def _table_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.iterdir()
        if file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith((".", "~$"))
    )


def read_tables(
    path: Path | Mapping[str, Sheet],
    faults: Faults,
    demand: Path | None,
    time_zone: str | None = None,
) -> tuple[Tables, Demand]:
    """Every table of a case, empty where it has none. `demand` is a file in place of its own."""
    place, what, openers = _openers(path, faults) if isinstance(path, Path) else _in_memory(path)
    if demand:
        openers[DEMAND] = [partial(open_sheet, demand, title=DEMAND.name)]
    demand_file = DemandFile(openers[DEMAND][-1], time_zone) if DEMAND in openers else None
    tables: Tables = {}
    names = Names()
    download: Path | Opener | None = None
    observed = _observed_downloads(path, openers)
    fuel_sheet = _fuel_sheet(openers, names, faults)
    for spec in CASE_TABLES:
        is_sound = spec not in openers and not spec.required
        in_force = spec if fuel_sheet else spec.without(FUEL_PRICES.name)
        if not spec.is_new and demand_file and demand_file.table.given("level").any():
            in_force = (
                in_force.without_synonyms()
            )  # on load levels a date has always been only a note
        tables[spec.name] = Table(in_force, spec.name, faults, is_usable=is_sound)
        if spec is BORDER_PRICES:
            download = _border_download(path, openers, names.borders)
        if spec is DEMAND and demand_file:
            tables[spec.name] = demand_file.table
        elif spec in openers:
            with faults.collecting():
                need = _need(tables[UNITS.name], spec) if spec is CARBON_PRICES else ""
                need = "it has borders" if spec is BORDER_PRICES else need
                is_fuel = spec is FUEL_PRICES
                sheet = fuel_sheet if is_fuel else _sheet(openers[spec], in_force, names, need)
                if sheet:
                    tables[spec.name] = _gather(sheet, in_force, names, faults)
                else:
                    tables[spec.name].is_usable = True
        elif spec.required:
            example = f"{spec.name}.csv" if what == "file" else spec.name
            faults.add(f"{place} has no {spec.name} table. Add a {what} called {example}.")
        require_room_for(spec.name, tables)
        names.learn(tables[spec.name])
    if isinstance(path, Path) and UNITS in openers:
        _refuse_misnamed_prices(path, openers, faults)
    marks: dict[str, set[str]] = defaultdict(set)
    for table in tables.values():
        marks[table.separator] |= table.proven_marks()
    read = Demand(tables.pop(DEMAND.name), None)
    if demand_file:
        read = demand_file.read(faults, marks[read.table.separator])
    if download:
        tables[BORDER_PRICES.name].is_usable = False
    if download and read.timeline:
        with faults.collecting():
            steps = Steps(read.timeline[0])
            tables[BORDER_PRICES.name] = downloaded_prices(download, names.borders, steps, faults)
    if observed and read.timeline:
        tables |= _observations(
            observed, [read.table, *tables.values()], Steps(read.timeline[0]), faults
        )
    for table in tables.values():
        table.convert(marks[table.separator])
    return {DEMAND.name: read.table} | tables, read


def _border_download(
    path: Path | Mapping[str, Sheet], openers: Openers, borders: list[str]
) -> Path | Opener | None:
    """Where the borders' prices are, if they are not a table. If so, or if there are no borders,
    they are taken out of `openers`."""
    entries = _price_entries(path, BORDER_PRICES)
    sheets = openers.pop(BORDER_PRICES, [])
    if not (entries or sheets):
        return None
    if not borders:
        log.warning("Ignoring border_prices, since the case has no borders. Add a borders table.")
        return None
    if len(entries) > 1:
        raise InputError(f"{listing([e.name for e in entries])} are each border_prices. Keep one.")
    if sheets and not is_download(sheets[-1], borders):
        openers[BORDER_PRICES] = sheets
        return None
    return entries[0] if entries else sheets[-1]


def _observed_downloads(path: Path | Mapping[str, Sheet], openers: Openers) -> list[Path | Opener]:
    """Where observed prices may be, if they are not a table. They are then out of `openers`."""
    if not all(map(may_be_downloaded, openers.get(OBSERVED_PRICES, []))):
        return []
    sheets = openers.pop(OBSERVED_PRICES, [])
    return [*(_price_entries(path, OBSERVED_PRICES) or sheets)]


def _observations(
    places: list[Path | Opener], tables: list[Table], steps: Steps, faults: Faults
) -> Tables:
    """They change no solution, and the file may be something else, so a refusal only warns."""
    columns = [
        table.cells.get(name, ()) for table in tables for name in ("bus", "from_bus", "to_bus")
    ]
    buses = distinct_names(as_name(cell) for cells in columns for cell in dict.fromkeys(cells))
    try:
        if len(places) > 1:
            raise InputError("Several files have that name. Keep one.")
        return {OBSERVED_PRICES.name: downloaded_observations(places[0], buses, steps, faults)}
    except InputError as refusal:
        log.warning(
            f"Ignoring observed_prices, which has no column headed price, and cannot be used as a "
            f"download. {refusal}"
        )
        return {}


def _fuel_sheet(openers: Openers, names: Names, faults: Faults) -> Sheet | None:
    """Found first, since units have fuels only beside it. Its headings may be those fuels."""
    if FUEL_PRICES not in openers:
        return None
    need = ""
    with HeldWarnings().holding(), Faults().collecting():
        for opener in openers.get(UNITS, ()):
            names.learn(units := gather(opener(heading_score(UNITS)), UNITS, Faults()))
            need = _need(units, FUEL_PRICES)
    with faults.collecting():
        return _sheet(openers[FUEL_PRICES], FUEL_PRICES, names, need)
    return None


def _refuse_misnamed_prices(path: Path, openers: Openers, faults: Faults) -> None:
    """Ignoring a browser's `fuel_prices (1).csv` would make gas free."""
    missing = {spec.name: spec for spec in CASE_TABLES if spec.is_traded and spec not in openers}
    for file in _table_files(path):
        if (meant := _nearly(_stem(file.name), missing)) and fold(_stem(file.name)) not in _SPECS:
            with HeldWarnings().holding(), faults.collecting():
                units = gather(openers[UNITS][-1](heading_score(UNITS)), UNITS, Faults())
                if need := _need(units, missing[meant]):
                    faults.add(
                        f"{path}: '{file.name}' is not the name of a table, and {need}. If it is "
                        f"{meant}, name it so. If not, move it out of the folder."
                    )


def _need(units: Table, prices: TableSpec) -> str:
    """Why a unit's cost would be too low without these prices, if it would."""
    columns = ("fuel", "efficiency") if prices is FUEL_PRICES else ("co2_t_per_mwh",)
    is_priced = np.all([units.given(column) for column in columns], axis=0)
    if not is_priced.any():
        return ""
    return f"{units.source}, row {units.rows[is_priced.argmax()]} gives {listing(columns)}"


def _sheet(openers: list[Opener], spec: TableSpec, names: Names, need: str) -> Sheet | None:
    """None if it is empty, or has the name of a new table but is something else. With a `need`
    for the table, that is refused."""
    found, unread = [], []
    for sheet in (opener(either_score(spec, names.heading(spec))) for opener in openers):
        if spec is OBSERVED_OUTPUT:
            sheet = by_technology(sheet, names.technologies)
        if problem := _why_not(sheet, spec, names):
            unread.append((sheet.source, problem))
        else:
            found.append(sheet)
    for source, problem in unread:
        if need and not found:
            raise InputError(
                f"{source} {problem} The case needs these prices, since {need}. If the file is "
                "something else, rename it."
            )
        log.warning(f"Ignoring {source}, which {problem}")
    if spec.is_new and len(found) > 1:
        raise InputError(f"{found[0].source} and {found[1].source} are both {spec.name}. Keep one.")
    return found[-1] if found else None


def _why_not(sheet: Sheet, spec: TableSpec, names: Names) -> str:
    """What keeps a sheet that has the table's name from being that table, if anything."""
    if not sheet.rows:
        return "" if spec.required else "has no rows."
    if spec is LIMITS:
        return "" if _holds_limits(sheet) else "lacks the columns limit and measure."
    if spec is OFFERS:
        return "" if _holds_offers(sheet) else "lacks the columns technology, share and markup."
    is_wide = wide_heading(sheet, spec, names.heading(spec)) is not None
    if spec.is_new and not is_wide and not has_its_headings(sheet, spec):
        if spec is RESERVOIRS and any(fold(as_text(r.first)) in WEEK_HEADINGS for r in sheet.rows):
            raise InputError(
                f"{sheet.source} has levels by week, but does not say whose they are, or whether "
                "they are floors or ceilings. Add a unit column, and head one year's min_mwh or "
                "max_mwh."
            )
        required = listing([column.name for column in spec.columns if column.required])
        named = {FUEL_PRICES: "fuels of the units", BORDER_PRICES: "borders"}
        wide = f" A wide one has time or period, and then the {named.get(spec, _TECHNOLOGIES)}."
        return (
            f"has none of the columns that the {spec.name} table needs: {required}."
            f"{wide * bool(spec.wide)}"
        )
    if spec.is_traded:
        faults = Faults()
        with HeldWarnings().holding():
            if not len(_gather(sheet, spec, names, faults)) and not faults:
                return "has no rows."
    return ""


def _holds_limits(sheet: Sheet) -> bool:
    """An unrelated table may well have a `limit` or a `max`. Two signs in three allow a slip."""
    cells = {fold(as_text(cell)) for row in sheet.rows for cell in row.cells}
    return ("limit" in cells) + ("measure" in cells) + bool(cells & set(map(fold, MEASURES))) > 1


def _holds_offers(sheet: Sheet) -> bool:
    """A list of bids may well have a `technology`. A `markup`, or both the others, allow a slip."""
    found = {
        column_of(as_text(cell), OFFERS)
        for row in sheet.rows[:HEADING_SEARCH_ROWS]
        for cell in row.cells
    }
    return OFFERS["markup"] in found or len(found - {None}) > 1


def _gather(sheet: Sheet, spec: TableSpec, names: Names, faults: Faults) -> Table:
    sheet, capacity = site_profile(sheet, names) if spec is AVAILABILITY else (sheet, 1.0)
    if (at := wide_heading(sheet, spec, names.heading(spec))) is None:
        is_implied = spec is BORDER_PRICES and len(names.borders) == 1
        table = gather(
            sheet, spec.with_optional("border") if is_implied else spec, faults, names.declared
        )
    else:
        layout, wide = wide_layout(sheet, at, spec, names.heading(spec), faults)
        table = from_layout(sheet, layout, wide, faults, names.declared)
    if spec.is_traded:
        _drop_a_date_of_quotation(table, sheet)
    if capacity != 1:
        table.scales |= dict.fromkeys(table.spec.headed or [spec.wide], 1 / capacity)
    if not len(table) and not spec.required and not faults:
        log.warning(f"{sheet.source} has no rows, so the case has no {spec.name}.")
    return table


def _drop_a_date_of_quotation(table: Table, sheet: Sheet) -> None:
    """Beside each name's only price, a `date` says when that was quoted."""
    names = table.cells.get("fuel", [""] * len(table))
    headings = next((row.cells for row in sheet.rows if row.number == table.heading_row), [])
    is_plain = any(column_of(as_text(cell), table.spec) is table.spec["time"] for cell in headings)
    if "time" in table.cells and len(set(names)) == len(names) > 0 and not is_plain:
        table.clear("time")
        log.warning(
            f"{table.source}: a single price holds for every step, whatever its date. To price "
            "only that day, head the column time."
        )


def _openers(path: Path, faults: Faults) -> tuple[str, str, Openers]:
    files = _table_files(path)
    if path.is_dir():
        books = [file for file in files if file.suffix.lower() in WORKBOOK_SUFFIXES]
        named = {file: spec for file in files if (spec := _SPECS.get(fold(_stem(file.name))))}
        if len(books) != 1 or not all(spec.is_new for spec in named.values()):
            found = _assign({file.name: _stem(file.name) for file in files}, str(path), faults)
            openers: Openers = {
                spec: [partial(open_sheet, path / name, title=spec.name) for name in file_names]
                for spec, file_names in found.items()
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

    return path.name, "sheet", {spec: list(map(opener, sheets)) for spec, sheets in titles.items()}


def _in_memory(sheets: Mapping[str, Sheet]) -> tuple[str, str, Openers]:
    def opener(sheet: Sheet) -> Opener:
        return lambda _: sheet

    return (
        "The case",
        "frame",
        {_SPECS[fold(name)]: [opener(sheet)] for name, sheet in sheets.items()},
    )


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
