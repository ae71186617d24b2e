"""A case from pandas frames, which go through the same reader as a workbook's sheets."""

import datetime as dt
from collections.abc import Mapping
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from tanteo.common.errors import InputError
from tanteo.common.faults import Faults
from tanteo.common.names import suggestion
from tanteo.inputs import limits
from tanteo.inputs.read import with_suspicions_said
from tanteo.inputs.tables.assemble import assemble
from tanteo.inputs.tables.columns import CASE_TABLES
from tanteo.inputs.tables.sources import read_tables
from tanteo.inputs.text.sheet import Cell, Row, Sheet, clean
from tanteo.system.case import Case

_LONE_COLUMN = {"demand": "demand_mw", "carbon_prices": "price", "observed_prices": "price"}
_TIMES = ("datetime64", "datetime", "date", "period")
_NAMES = [spec.name for spec in CASE_TABLES]


def case_from_frames(frames: Mapping[str, object]) -> Case:
    for name in frames:
        if name not in _NAMES:
            raise InputError(f"There is no table '{name}'. {suggestion(name, _NAMES)}")
    sheets = {name: _sheet(name, own) for name, own in frames.items() if own is not None}
    faults = Faults()
    tables, demand = read_tables(sheets, faults, None)
    return with_suspicions_said(assemble(tables, demand.timeline, faults))


def _sheet(name: str, frame: object) -> Sheet:
    """Its headings are row 0."""
    if isinstance(frame, pd.Series):
        frame = frame.to_frame(frame.name or _LONE_COLUMN.get(name, ""))
    if not isinstance(frame, pd.DataFrame) or frame.columns.nlevels > 1:
        raise InputError(f"{name} must be a pandas DataFrame with one row of headings.")
    limits.require(frame.size, limits.CELLS, "cells", name)
    columns = [*_index_columns(frame), *((heading, own.array) for heading, own in frame.items())]
    cells = [[_cell(heading), *map(_cell, values)] for heading, values in columns]
    rows = (Row(number, list(own)) for number, own in enumerate(zip(*cells, strict=True)))
    return Sheet(name, [row for row in rows if row.first != ""])


def _index_columns(frame: pd.DataFrame) -> list[tuple[object, pd.Index]]:
    """The levels that have a name, and one of times, unless a column has their place."""
    found = []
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
