"""The files that a path stands for: itself, or those in a folder or a zip archive."""

import io
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from tanteo.common.errors import InputError
from tanteo.common.names import in_name_order
from tanteo.inputs import limits
from tanteo.inputs.text.decoding import read_bytes

_OF_A_WORKBOOK = {"[Content_Types].xml", "mimetype"}


def contents(path: Path) -> dict[str, bytes]:
    """By name, in name order. Hidden files and a folder's own folders are passed over."""
    try:
        files = [own for own in path.iterdir() if own.is_file()] if path.is_dir() else [path]
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    found: dict[str, bytes] = {}
    size = 0
    for file in files:
        if file == path or not _is_hidden(file.name):
            members = _unpacked(file.name, read_bytes(file))
            size += sum(map(len, members.values()))
            limits.require(size, limits.UNPACKED_BYTES, "bytes", str(path))
            found |= members
    return {name: found[name] for name in in_name_order(found)}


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
        limits.require(size, limits.UNPACKED_BYTES, "bytes when unpacked", name)
        return {f"{name}/{member.filename}": archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError) as error:
        raise InputError(
            f"{name} is damaged or has a password. Fetch it again, or unpack it."
        ) from error
