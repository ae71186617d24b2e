"""The files that a path stands for: itself, or those in a folder or a zip archive."""

import io
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from tanteo.common.errors import InputError, log
from tanteo.common.names import in_name_order, listing
from tanteo.inputs import size_limits
from tanteo.inputs.text.decoding import read_bytes

_OF_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}
# As in marginalpdbc_20240115.2 and prices_v2.csv.
_VERSION = re.compile(r"(?:\d{8}\.|[ _.-]v(?:ersion)?[ _]?)(\d{1,3})(?!\d)", re.IGNORECASE)


def contents(path: Path) -> dict[str, bytes]:
    """By name, the earlier first: in order of version, and within a version in name order."""
    try:
        files = _in_folder(path) if path.is_dir() else {path.name: path}
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    found: dict[str, bytes] = {}
    size = 0
    for name, file in files.items():
        members = _unpacked(name, read_bytes(file))
        size += sum(map(len, members.values()))
        size_limits.require(size, size_limits.UNPACKED_BYTES, "bytes", str(path))
        found |= members
    return {name: found[name] for name in sorted(in_name_order(found), key=_version)}


def _in_folder(folder: Path) -> dict[str, Path]:
    """Of the folders within it, only OMIE's files, whose versions leave no doubt which holds."""
    entries = [entry for entry in folder.iterdir() if not _is_hidden(entry.name)]
    files, passed_over = [entry for entry in entries if entry.is_file()], []
    for inner in filter(Path.is_dir, entries):
        of_omie = [file for file in inner.rglob("marginalpdbc*") if file.is_file()]
        files += of_omie
        passed_over += [] if of_omie else [inner.name]
    if passed_over:
        log.warning(f"{folder.name}: ignoring the folder(s) {listing(in_name_order(passed_over))}.")
    return {file.relative_to(folder).as_posix(): file for file in files}


def _version(name: str) -> int:
    """The folder or the archive that carries a file has no say."""
    found = _VERSION.search(PurePosixPath(name).name)
    return int(found[1]) if found else 1


def _is_hidden(name: str) -> bool:
    return PurePosixPath(name).name.startswith((".", "~$"))


def _unpacked(name: str, raw: bytes) -> dict[str, bytes]:
    if not raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return {name: raw}
    try:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        if _OF_A_WORKBOOK & set(archive.namelist()):
            return {name: raw}
        members = [m for m in archive.infolist() if not (m.is_dir() or _is_hidden(m.filename))]
        size = sum(member.file_size for member in members)
        size_limits.require(size, size_limits.UNPACKED_BYTES, "bytes when unpacked", name)
        return {f"{name}/{member.filename}": archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
        raise InputError(
            f"{name} is damaged or has a password. Fetch it again, or unpack it."
        ) from error
