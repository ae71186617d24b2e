"""Files that are written whole or not at all."""

import csv
import glob
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile

import pandas as pd

from tanteo.common.errors import InputError

FORMULA_SIGNS = ("=", "+", "-", "@")
_conditions: list[Callable[[], None]] = []


@contextmanager
def writing_only_if(condition: Callable[[], None]) -> Iterator[None]:
    """Within this, `condition` can raise to stop any file from taking its place."""
    _conditions.append(condition)
    try:
        yield
    finally:
        _conditions.pop()


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        _check_conditions()
        path.parent.mkdir(parents=True, exist_ok=True)
        for left_by_a_kill in path.parent.glob(f".{glob.escape(path.name)}.*.part"):
            left_by_a_kill.unlink(missing_ok=True)
        scratch.touch()  # the system's reason, where a library would give its own guess
        yield scratch
        _check_conditions()
        scratch.replace(path)
    except OSError as error:
        _check_conditions()  # whoever took over may have removed the scratch file
        raise unwritable(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def require_writable(folder: Path) -> None:
    """For a folder that may not exist yet, before the work whose result goes there."""
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    try:
        TemporaryFile(dir=nearest).close()
    except OSError as error:
        raise unwritable(folder, error) from error


def unwritable(path: Path, error: OSError) -> InputError:
    reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
    return InputError(
        f"{path} cannot be written: {reason or error}. Check that the disk has room and that you "
        "may write to that folder."
    )


def _check_conditions() -> None:
    for condition in _conditions:
        condition()


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """An apostrophe goes before any text that a spreadsheet would take for a formula."""

    def as_text(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(FORMULA_SIGNS) else cell

    safe = table.map(as_text).rename(columns=as_text)
    words = [*safe.columns, *(cell for cell in safe.to_numpy().ravel() if isinstance(cell, str))]
    # Excel needs the byte-order mark to read accents; plain ASCII is friendlier without it.
    encoding = "utf-8" if all(str(word).isascii() for word in words) else "utf-8-sig"
    # A spreadsheet set to semicolons would split an unquoted name, and could start a formula there.
    splits = any(mark in str(word) for word in words for mark in ";\t")
    quoting = csv.QUOTE_NONNUMERIC if splits else csv.QUOTE_MINIMAL
    with whole_file(path) as scratch:
        safe.to_csv(scratch, index=False, encoding=encoding, lineterminator="\n", quoting=quoting)
