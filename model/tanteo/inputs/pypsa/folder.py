"""Checks a folder's files for what PyPSA would misread, or refuse without naming the file."""

import csv
from collections.abc import Iterator, Mapping
from itertools import chain
from pathlib import Path
from typing import Any

from tanteo.common.names import fold, listing
from tanteo.inputs.pypsa.components import Remarks

_WEIGHTINGS = ("objective", "stores", "generators")
_OF_SNAPSHOTS = (*_WEIGHTINGS, "weightings", "snapshot", "period", "timestep")
_BLANK = {"", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "null", "NULL", "None"}  # to pandas
_WORDS = {"True", "TRUE", "true", "False", "FALSE", "false"}
Rows = list[tuple[int, list[str]]]  # with each one's number in the file


def check_folder(blank_network: Any, folder: Path, remarks: Remarks) -> None:
    kinds = {kind.list_name: kind.defaults for kind in blank_network.components.values()}
    files = {file.stem: file for file in sorted(folder.glob("*.csv")) if file.is_file()}
    snapshots = _snapshots(files["snapshots"], remarks) if "snapshots" in files else ["now"]
    for name, file in files.items():
        kind, _, attribute = name.partition("-")
        if kind not in kinds or name.endswith("-pw") or not (rows := _rows(file, remarks)):
            continue
        if not attribute:
            _check_components(file.name, rows, kinds[kind], remarks)
        elif snapshots and str(kinds[kind]["status"].get(attribute)).startswith("Input"):
            _check_series(file.name, rows, snapshots, remarks)


def _rows(file: Path, remarks: Remarks) -> Rows:
    """None, after a refusal."""
    try:
        with file.open(encoding="utf-8-sig", newline="") as text:
            limit = csv.field_size_limit(2**31 - 1)  # a shape can be long
            try:
                lines = enumerate(csv.reader(text), 1)
                rows = [(at, row) for at, row in lines if row[1:] or "".join(row).strip()]
            finally:
                csv.field_size_limit(limit)
    except (UnicodeError, csv.Error):
        remarks.refuse(f"{file.name} is not text in UTF-8. Save it as CSV UTF-8.")
        return []
    except OSError as error:
        remarks.refuse(f"{file.name} cannot be read: {error.strerror}.")
        return []
    if not rows:
        problem = "is empty. Remove it."
    elif len(rows[0][1]) == 1 and {";", "\t"} & set(rows[0][1][0]):
        problem = "is not separated by commas. Save it with commas, and points in numbers."
    elif longer := [at for at, row in rows if any(row[len(rows[0][1]) :])]:
        problem = f"has more cells in row {longer[0]} than headings. Put the headings first."
    else:
        return rows
    remarks.refuse(f"{file.name} {problem}")
    return []


def _columns(rows: Rows) -> Iterator[tuple[str, dict[int, str]]]:
    """After the first, which PyPSA takes for the names whatever its heading."""
    for place, heading in enumerate(rows[0][1]):
        if place:
            yield heading, {at: row[place] if place < len(row) else "" for at, row in rows[1:]}


def _check_numbers(file: str, heading: str, cells: Mapping[int, str], remarks: Remarks) -> None:
    for at, cell in cells.items():
        if cell not in _BLANK and not _is_number(cell):
            remarks.refuse(f"{file}, row {at}: {heading} is {cell!r:.40}; expected a plain number.")
            return


def _is_number(cell: str) -> bool:
    try:
        float(cell)
    except ValueError:
        return False
    return cell.isascii() and "_" not in cell


def _check_components(file: str, rows: Rows, defaults: Any, remarks: Remarks) -> None:
    if (first := rows[0][1][0]) != "name" and first in defaults.index:
        remarks.refuse(f"{file} begins with the column {first}. Put the names first.")
        return
    if nameless := [at for at, row in rows[1:] if row[0] in _BLANK]:
        remarks.refuse(
            f"{file}, row {nameless[0]}: PyPSA reads the name as missing. Give another, or "
            "remove the row."
        )
        return
    names = [row[0] for _, row in rows[1:]]
    if all(map(str.isdecimal, names)) and (cut := [n for n in names if n[0] == "0" and n[1:]]):
        remarks.note(f"{file}: PyPSA reads the names {listing(cut)} without their first zeros.")
    for heading, cells in _columns(rows):
        if not str(defaults["status"].get(heading)).startswith("Input"):
            continue
        kind, default = defaults["typ"][heading], defaults["default"][heading]
        if kind is bool:
            _check_flags(file, heading, cells, default, remarks)
        elif kind in (float, int):
            _check_numbers(file, heading, cells, remarks)
            if default == default and (blank := [at for at in cells if cells[at] in _BLANK]):
                remarks.note(
                    f"{file}, row {listing(list(map(str, blank)))}: {heading} is blank, so it "
                    f"is PyPSA's default of {default:g}."
                )


def _check_flags(
    file: str, heading: str, cells: Mapping[int, str], default: bool, remarks: Remarks
) -> None:
    """PyPSA takes any other word for true, 'no' among them, and a blank among words for false."""
    given = set(cells.values()) - _BLANK
    if given <= {"0", "1", "0.0", "1.0"}:
        return
    for at, cell in cells.items():
        if cell not in _WORDS and (default or cell not in _BLANK):
            remarks.refuse(f"{file}, row {at}: {heading} is {cell!r:.40}; expected True or False.")
            return


def _snapshots(file: Path, remarks: Remarks) -> list[str]:
    """The first column, which the series repeat."""
    if not (rows := _rows(file, remarks)):
        return []
    columns = dict(_columns(rows))
    if strange := [name for name in columns if name and name not in _OF_SNAPSHOTS]:
        is_near = any(fold(name) in _OF_SNAPSHOTS for name in strange)
        (remarks.refuse if is_near else remarks.note)(
            f"{file.name}: PyPSA ignores the column {listing([repr(name) for name in strange])}. "
            f"Its own are snapshot, {listing(_WEIGHTINGS)}."
        )
    absent = [name for name in _WEIGHTINGS if name not in columns]
    if 0 < len(absent) < len(_WEIGHTINGS):
        remarks.refuse(f"{file.name} lacks the weighting {listing(absent)}. Give all three.")
    for name in chain(_WEIGHTINGS, ["weightings"]):
        _check_numbers(file.name, name, columns.get(name, {}), remarks)
    if len(rows) == 1:
        remarks.refuse(f"{file.name} has no snapshots. Add some.")
    return [row[0] for _, row in rows[1:]]


def _check_series(file: str, rows: Rows, snapshots: list[str], remarks: Remarks) -> None:
    """PyPSA matches rows to snapshots by their order alone."""
    labels = [row[0] for _, row in rows[1:]]
    if len(rows[0][1]) == 1:
        remarks.refuse(f"{file} has one column. Put the snapshots first, and then the series.")
    elif len(labels) != len(snapshots):
        remarks.refuse(
            f"{file} has {len(labels):,} rows for {len(snapshots):,} snapshots. Give one for each."
        )
    elif labels != snapshots and sorted(labels) == sorted(snapshots):
        remarks.refuse(f"{file} is not in the order of snapshots.csv. Sort it.")
    else:
        for heading, cells in _columns(rows):
            _check_numbers(file, heading, cells, remarks)
