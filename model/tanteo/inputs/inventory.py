"""What was read to make a case, and what was there but left out."""

import logging
import re
from dataclasses import dataclass, field
from pathlib import Path

from tanteo.common.errors import log
from tanteo.common.names import fold
from tanteo.inputs.read import read_case_and_tables
from tanteo.inputs.text.decoding import read_bytes
from tanteo.inputs.text.workbook import Workbook
from tanteo.system.case import Case

# The words in which every reader's warnings say so.
_OMISSION = re.compile(r"\b([Ii]gnoring|ignores|left out|leaving out)\b")
_NO_DATA = ("readme", "license", "licence")


@dataclass(frozen=True)
class Read:
    source: str
    table: str
    rows: int
    columns: list[str]


@dataclass
class Ignored:
    files: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)
    columns: dict[str, list[str]] = field(default_factory=dict)  # by file or sheet
    other: list[str] = field(default_factory=list)  # rows and values, as the warnings put it


def take_inventory(path: Path) -> tuple[Case, list[Read], Ignored]:
    """A case that is not made of tables, such as a PyPSA network, has no list of them."""
    ignored = Ignored()

    def note(record: logging.LogRecord) -> bool:
        if hasattr(record, "ignored_columns"):
            source, headings = record.ignored_columns
            known = ignored.columns.setdefault(source, [])
            known += [heading for heading in headings if heading not in known]
        elif record.module != "sources" and _OMISSION.search(message := record.getMessage()):
            ignored.other += [message] * (message not in ignored.other)
        return True

    log.addFilter(note)
    try:
        case, tables = read_case_and_tables(path)
    finally:
        log.removeFilter(note)
    read = [
        Read(table.source, name, len(table), list(table.cells))
        for name, table in tables.items()
        if table
    ]
    if read:
        _add_unread(path, {table.source for table in read}, ignored)
    return case, read, ignored


def _add_unread(path: Path, sources: set[str], ignored: Ignored) -> None:
    """Found by looking, since the reader passes over some of them without a word."""
    for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
        prefix = f"{file.name}, sheet "
        if any(source.startswith(prefix) for source in sources):
            titles = filter(_may_hold_data, Workbook(read_bytes(file), file.name).titles)
            ignored.sheets += [prefix + title for title in titles if prefix + title not in sources]
        elif file.name not in sources and _may_hold_data(file.name):
            ignored.files.append(file.name)


def _may_hold_data(name: str) -> bool:
    return not name.startswith((".", "~$")) and not fold(name).startswith(_NO_DATA)
