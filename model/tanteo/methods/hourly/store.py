"""Solved windows on disk, so that a run which was stopped goes on from its last.

A file is named for the window's whole problem. So it is used again whenever that problem comes up,
and never after a change to anything that it rests on.
"""

import hashlib
import json
import zlib
from contextlib import suppress
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.files import require_writable, whole_file
from tanteo.methods.hourly.solving import Solved
from tanteo.solvers.solver import Solver
from tanteo.system.case import Case
from tanteo.system.digest import commitment_digest
from tanteo.version import __version__

_PATTERN = "window-*.npz"


class Store:
    """With no folder it keeps nothing. `settings` is whatever else the answer depends on."""

    def __init__(self, folder: Path | None, settings: object) -> None:
        self._folder, self._settings = folder, settings
        if folder:
            require_writable(folder)

    def name(self, case: Case, per_gw: Floats) -> str:
        problem = commitment_digest(case, np.ones(1)), case.names("firm"), self._settings
        digest = hashlib.sha256(repr((problem, __version__)).encode())
        digest.update(per_gw.tobytes())
        return _PATTERN.replace("*", digest.hexdigest()[:24])

    def load(self, name: str, solver: Solver) -> Solved | None:
        """A file that is damaged is solved again."""
        if self._folder is None:
            return None
        with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile, zlib.error):
            with np.load(self._folder / name) as file:
                parts = (
                    {key.split()[1]: file[key] for key in file if key.startswith(f"{part} ")}
                    for part in ("day_ahead", "schedule")
                )
                solved = Solved(*parts)
                solver.inherit(json.loads(file["record"].item()))
            return solved
        return None

    def save(self, name: str, solved: Solved, solver: Solver) -> None:
        if self._folder is None:
            return
        record = {"solvers": " ".join(solver.used), "warnings": "\n".join(solver.notes)}
        arrays = {
            f"{p} {key}": array for p, part in vars(solved).items() for key, array in part.items()
        }
        with whole_file(self._folder / name) as scratch, scratch.open("wb") as file:
            np.savez_compressed(file, allow_pickle=False, record=json.dumps(record), **arrays)


def folder_for(output: Path) -> Path:
    return output.with_suffix(".windows")


def clear(folder: Path) -> None:
    """Only of what a `Store` wrote."""
    with suppress(OSError):
        for path in (*folder.glob(_PATTERN), *folder.glob(f".{_PATTERN}.*.part")):
            path.unlink()
        folder.rmdir()
