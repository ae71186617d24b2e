"""Files that are written whole or not at all."""

import csv
import glob
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from tanteo.common.errors import InputError

FORMULA_SIGNS = ("=", "+", "-", "@")


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` only if the block succeeds."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        for left_by_a_kill in path.parent.glob(f".{glob.escape(path.name)}.*.part"):
            left_by_a_kill.unlink(missing_ok=True)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error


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
