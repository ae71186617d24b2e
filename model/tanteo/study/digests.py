"""Fingerprints of files, which show changes that their dates would not."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def digest(files: Iterable[Path]) -> str:
    total = hashlib.sha256()
    for file in filter(Path.is_file, files):
        with file.open("rb") as content:
            total.update(
                ascii(file.name).encode() + hashlib.file_digest(content, "sha256").digest()
            )
    return total.hexdigest()[:16]


@cache
def code_digest(with_report: bool = False) -> str:
    """Among the settings of every job, so that results are made again after an upgrade."""
    return digest(
        file
        for file in sorted(_PACKAGE.rglob("*"))
        if file.suffix in (".py", ".j2", ".css", ".js")
        and (with_report or file.relative_to(_PACKAGE).parts[0] != "report")
    )
