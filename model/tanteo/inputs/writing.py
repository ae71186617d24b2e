"""A Case to a folder of tables that reads back as the same Case."""

from contextlib import suppress
from decimal import Decimal
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array
from tanteo.common.errors import InputError, log
from tanteo.common.files import write_csv
from tanteo.common.messages import quietly
from tanteo.common.names import fold, listing
from tanteo.common.new_files import write_new_files
from tanteo.inputs.case_tables import case_tables
from tanteo.inputs.pypsa.detection import is_network
from tanteo.inputs.read import read_case
from tanteo.inputs.tables.columns import CASE_TABLES, LEVEL_KEYS, SERVICE_ENDS
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.sources import case_files
from tanteo.system.case import Case
from tanteo.system.reducing import is_reduced
from tanteo.system.schema import VARIABLES

HOUR_MAP = "map/hours.csv"  # reading a case passes over its folders
# A table by step may say the same as these.
_WORDING = ("limit_from", "limit_until", "limit_per", *SERVICE_ENDS)


def write_case(case: Case, folder: str | PathLike[str]) -> None:
    """All of it or none of it, and never over a user's file.

    The tables are read back first. A warning names anything that they cannot hold.
    """
    folder, (_, files, lost) = Path(folder), _best_tables(case)
    _refuse_other_tables(folder, files)
    write_new_files({folder / name: content for name, content in files.items()})
    if lost:
        log.warning(f"{folder}: tables {_cannot_hold(lost)}")


def frames_of(case: Case) -> dict[str, pd.DataFrame]:
    """The tables that `write_case` would write, with fewer blanks."""
    frames, _, lost = _best_tables(case, is_full=True)
    if lost:
        log.warning(f"Tables {_cannot_hold(lost)}")
    return {name: frame.reset_index(drop=True) for name, frame in frames.items()}


def _cannot_hold(lost: list[str]) -> str:
    return f"cannot hold the case's {'; '.join(lost)}. The optimum may differ."


class _Tried(NamedTuple):
    frames: dict[str, pd.DataFrame]
    files: dict[str, bytes]
    lost: list[str]  # the variables that come back changed


def _best_tables(case: Case, is_full: bool = False) -> _Tried:
    if case.is_shedding.any():
        raise InputError("A case's tables hold no lost load. Take the case from before with_voll.")
    with suppress(InputError):
        if not (tried := _tried(case, is_plain=False, is_full=is_full)).lost:
            return tried
    try:
        return _tried(case, is_plain=True, is_full=is_full)
    except InputError as error:
        raise InputError(
            f"Nothing was written: tables cannot hold this case. Read back, they say:\n{error}"
        ) from error


def _tried(case: Case, is_plain: bool, is_full: bool) -> _Tried:
    frames = case_tables(case, is_plain, is_full)
    tables = {f"{name}.csv": table for name, table in frames.items()}
    if is_reduced(case):
        tables[HOUR_MAP] = _hour_map(case)
    with TemporaryDirectory() as scratch, quietly():
        for name, table in tables.items():
            write_csv(table.map(_cell), Path(scratch, name))
        read = read_case(scratch)
        files = {name: Path(scratch, name).read_bytes() for name in tables}
    names = ("unit", "firm", "bus", "line", "fuel", "limit", "border", "step", "hours", *VARIABLES)
    lost = [name for name in names if name not in _WORDING and not _is_same(case[name], read[name])]
    if not case.has_reserve:  # it limits nothing else
        lost = [name for name in lost if name != "shutdown_headroom_mw"]
    if not case.size("offer"):
        lost = [name for name in lost if name != "added_cost"]
    return _Tried(frames, files, [name + _whose(case, read, name) for name in lost])


def _whose(case: Case, read: Case, name: str) -> str:
    """The units, lines or other things for which this variable comes back changed."""
    if case[name].shape != read[name].shape:
        return ""
    pairs = zip(case[name][:, None], read[name][:, None], strict=True)
    differs = np.array([not _is_same(*pair) for pair in pairs])
    along = str(case.data[name].dims[0])
    return f" for {listing(case[along][differs].tolist())}" if along in case.data.coords else ""


def _cell(value: object) -> object:
    """A number with the digits that it needs and no more: 342, and not 342.0."""
    if not isinstance(value, float):
        return value
    if not np.isfinite(value):
        return "" if np.isnan(value) else str(value)
    return Decimal(repr(float(value) + 0.0).removesuffix(".0"))


def _is_same(written: Array, read: Array) -> bool:
    if written.shape != read.shape or written.dtype.kind != "f":
        return np.array_equal(written, read)
    return np.allclose(written, read, rtol=1e-11, atol=1e-11, equal_nan=True)


def _hour_map(case: Case) -> pd.DataFrame:
    keys, step = Steps(case.data).keys, case["hour_step"]
    return pd.DataFrame(
        {
            "time": case["hour_label"],
            "hours": case["hour_length"],
            **{key: np.array(keys[key])[step] for key in LEVEL_KEYS},
            "demand_mw": case["hour_demand_mw"],
            "net_demand_mw": case["hour_net_demand_mw"].round(6),
        }
    )


def _refuse_other_tables(folder: Path, files: dict[str, bytes]) -> None:
    if is_network(folder):
        raise InputError(
            f"Nothing was written, since {folder} holds a PyPSA network. Choose a new folder."
        )
    known = {fold(spec.name) for spec in CASE_TABLES}
    there = (
        sorted({file.relative_to(folder).parts[0] for file in case_files(folder)})
        if folder.is_dir()
        else []
    )
    if others := [n for n in there if n not in files and fold(n.partition(".")[0]) in known]:
        raise InputError(
            f"Nothing was written, since {folder} has {listing(others)}, which would be read as "
            "part of the case. Choose a new folder."
        )
