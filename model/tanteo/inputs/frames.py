"""A case from pandas frames, which go through the same reader as a workbook's sheets."""

import datetime as dt
from collections.abc import Iterator, Mapping
from decimal import Decimal
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tanteo.common.errors import InputError
from tanteo.common.faults import Faults
from tanteo.common.names import suggestion
from tanteo.inputs import size_limits
from tanteo.inputs.counting import require_case_size, require_size
from tanteo.inputs.read import with_suspicions_said
from tanteo.inputs.tables.assemble import assemble
from tanteo.inputs.tables.columns import CASE_TABLES
from tanteo.inputs.tables.sources import read_tables
from tanteo.inputs.text.sheet import Cell, Row, Sheet, clean
from tanteo.system.case import Case

_LONE_COLUMN = {"demand": "demand_mw", "carbon_prices": "price", "observed_prices": "price"}
_TIMES = ("datetime64", "datetime", "date", "period")
_NAMES = [spec.name for spec in CASE_TABLES]

Columns = list[tuple[object, Any]]  # each one's heading and values


def case_from_frames(frames: Mapping[str, object]) -> Case:
    for name in frames:
        if name not in _NAMES:
            raise InputError(f"There is no table '{name}'. {suggestion(name, _NAMES)}")
    given = {name: _columns(name, frame) for name, frame in frames.items() if frame is not None}
    require_case_size({name: _count(name, columns) for name, columns in given.items()})
    sheets = {name: _sheet(name, columns) for name, columns in given.items()}
    faults = Faults()
    tables, demand = read_tables(sheets, faults, None)
    return with_suspicions_said(assemble(tables, demand.timeline, faults))


def _columns(name: str, frame: object) -> Columns:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or _LONE_COLUMN.get(name, ""))
    if not isinstance(frame, pd.DataFrame) or frame.columns.nlevels > 1:
        raise InputError(f"{name} must be a pandas DataFrame with one row of headings.")
    size_limits.require(len(frame), size_limits.ROWS, "rows", name)
    size_limits.require(frame.shape[1], size_limits.COLUMNS, "columns", name)
    size_limits.require(frame.size, size_limits.CELLS, "cells", name)
    return [*_index_columns(frame), *((heading, column.array) for heading, column in frame.items())]


def _count(name: str, columns: Columns) -> int:
    """Times are told apart as integers, since writing them out is slow."""
    stored = [(heading, getattr(values, "asi8", values)) for heading, values in columns]
    return require_size(name, name, _rows(stored))


def _rows(columns: Columns) -> Iterator[tuple[Cell, ...]]:
    return zip(*(map(_cell, chain([heading], values)) for heading, values in columns), strict=True)


def _sheet(name: str, columns: Columns) -> Sheet:
    """Its headings are row 0."""
    rows = (Row(number, list(cells)) for number, cells in enumerate(_rows(columns)))
    return Sheet(name, [row for row in rows if row.first != ""])


def _index_columns(frame: pd.DataFrame) -> Columns:
    """The levels that have a name, and one of times, unless a column has their place."""
    found: Columns = []
    for at, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(at)
        if values.inferred_type in _TIMES and name not in ("from", "until", "period"):
            name = "time"
        if name is not None and name not in frame.columns:
            found.append((name, values))
    return found


def _cell(value: object) -> Cell:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if isinstance(value, Real | Decimal):
        number = float(str(value) if isinstance(value, np.floating) else value)  # float32's digits
        if np.isnan(number):
            return ""
        return number if abs(number) < 1e15 else str(value)
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds" if value.second else "minutes")
    return clean(str(value))
