"""A download's readings as numbers, in the unit that it states for them."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import InputError, log
from tanteo.common.faults import Faults
from tanteo.common.names import figure
from tanteo.inputs.metered.advice import advice
from tanteo.inputs.metered.columns import MISSING, Column, Download
from tanteo.inputs.metered.settings import Metering
from tanteo.inputs.tables.declarations import LARGEST
from tanteo.inputs.tables.table import decimal_mark
from tanteo.inputs.text import numbers
from tanteo.inputs.text.measures import is_part_of_another, with_symbols
from tanteo.inputs.text.multipliers import TIMES, loose_multiplier
from tanteo.inputs.text.sheet import Cell, as_text
from tanteo.inputs.text.workbook import RECALCULATE, UNCALCULATED

# A unit may be joined to a word, as in DemandMWh, but BKW is a name, and so is a W on its own.
_UNIT = re.compile(
    rf"{TIMES}"
    r"(?:(?:(?<![a-z])|(?<=[a-z]{3}))(?P<prefix>[kmgt])w|(?<![a-z])w(?=·?h)|(?<=[(\[])w|^w$)"
    r"(?P<hour>[·⋅*. -]?h)?(?P<per_hour>(?: ?/ ?|[ _]per[ _])h(?:r|our)?)?(?![a-z])",
    re.IGNORECASE,
)
# Before a unit. A year, or the number of a zone, is none.
_AMOUNT = re.compile(r"(?:[(\[](?=[\d,.]+ ?$)|[ _](?=10+[ _]?$))([\d,.]+)")
_SCALES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}
_SPIKE = 3  # times the load that is exceeded in one step of twenty


class _Unit(NamedTuple):
    scale: float = 1.0
    is_energy: bool = False


def read_values(
    download: Download, column: Column, settings: Metering, faults: Faults
) -> tuple[Floats, Flags]:
    """Each reading in MW or in MWh, and which are in MWh."""
    units = _units(download, column)
    proven = numbers.decimal_marks(column.cells)
    decimal = settings.decimal or decimal_mark(proven, download.separator, set())

    @cache
    def read(cell: Cell, scale: float) -> float | str:
        if isinstance(cell, str) and MISSING.fullmatch(cell):
            return np.nan
        if cell == UNCALCULATED:
            return f". {RECALCULATE.removesuffix('.')}"
        try:
            value = numbers.to_number(cell, decimal, "MW", scale)
        except numbers.AmbiguousNumberError as ambiguity:
            return f", {ambiguity}, or {advice('decimal')}"
        except numbers.NotANumberError:
            value = np.nan
        return value if 0 <= value <= LARGEST else "; expected a number of 0 or more, or a blank"

    values = np.full(len(column.cells), np.nan)
    for at, (cell, unit) in enumerate(zip(column.cells, units, strict=True)):
        if isinstance(value := read(cell, unit.scale), str):
            where = f"{download.source}, row {download.rows[at]}"
            problem = f"{column.heading} is '{as_text(cell)}'{value}."
            faults.add(f"{where}: {problem}", f"{download.source}, values")
        else:
            values[at] = value
    if decimal and not (proven or settings.decimal) and units[0].scale <= 1:
        _doubt_points(download, column)
    return values, np.array([unit.is_energy for unit in units])


def _doubt_points(download: Download, column: Column) -> None:
    for row, cell in zip(download.rows, column.cells, strict=True):
        if isinstance(cell, str) and "." in cell and (by_mark := numbers.readings(cell)):
            log.warning(
                f"{download.source}, row {row}: {column.heading} is '{cell}', read as "
                f"{by_mark['.']:g}, but every point in the column could mark thousands. If they "
                f"do, {advice('decimal')}."
            )
            return


def _unit(found: re.Match[str]) -> _Unit:
    scale = _SCALES[(found["prefix"] or "").lower()]
    return _Unit(scale * float(found["times"] or 1), bool(found["hour"]) and not found["per_hour"])


def _units(download: Download, column: Column) -> list[_Unit]:
    """By row: from the heading, or else from a column of units, or else from a title."""
    titled = {
        _unit(found): (found[0], title)
        for title in download.titles
        for found in _UNIT.finditer(with_symbols(title))
        if not is_part_of_another(found.string[: found.start()])
    }
    for title in download.titles:
        if scale := loose_multiplier(with_symbols(title)):
            log.warning(
                f"{download.source}: the title '{title}' says '{scale}', which is not applied. If "
                "it scales the demand, put the whole unit in the heading, as in Demand (GW)."
            )
    units = _stated_units(download, column)
    if not units:
        return [_title_unit(download, titled)] * len(download.rows)
    if titled and titled.keys().isdisjoint(units):
        name, title = next(iter(titled.values()))
        log.warning(
            f"{download.source}: the title '{title}' says {name}, but the heading of "
            f"'{column.heading}', or a column of units, gives another unit, which is used."
        )
    return units


def _stated_units(download: Download, column: Column) -> list[_Unit]:
    rows, at = len(download.rows), download.columns.index(column)
    _refuse_unread_scale(download, column.heading)
    if found := _UNIT.search(with_symbols(column.heading)):
        return [_unit(found)] * rows
    for other in download.columns[at + 1 :] + download.columns[:at]:
        if other.holds_numbers or other.holds_times:
            continue
        stated = {text: _UNIT.search(with_symbols(text)) for text in set(other.texts)}
        # A whole cell, or the end of a series' name: `Demanda real (MWh)`.
        units = {
            t: _unit(m) for t, m in stated.items() if m and (m[0] == m.string or t[-1] in ")]")
        }
        for text in sorted(stated if other.key in ("unit", "units") else units):
            _refuse_unread_scale(download, text)
        if len(set(units.values())) == 1 and stated.keys() - units.keys() <= {""}:
            return [next(iter(units.values()))] * rows
        if units:
            return _units_by_row(download, other, column, units)
    return []


def _refuse_unread_scale(download: Download, name: str) -> None:
    text = with_symbols(name)
    unit = _UNIT.search(text)
    amount = unit and _AMOUNT.search(text[: unit.start()])
    if scale := amount[1] if amount else loose_multiplier(text):
        raise InputError(
            f"{download.source}: it is not plain how '{scale}' in '{name}' scales the demand. "
            "Give the whole unit in brackets, as in Demand (GW) or Demand (10 MW)."
        )


def _units_by_row(
    download: Download, stating: Column, column: Column, units: dict[str, _Unit]
) -> list[_Unit]:
    for row, text, value in zip(download.rows, stating.texts, column.texts, strict=True):
        if text not in units and not MISSING.fullmatch(value):
            raise InputError(
                f"{download.source}, row {row}: {stating.heading} is '{text}'; expected a unit "
                "such as MW or kWh, as in other rows."
            )
    return [units.get(text, _Unit()) for text in stating.texts]


def _title_unit(download: Download, stated: dict[_Unit, tuple[str, str]]) -> _Unit:
    if len(stated) > 1:
        raise InputError(
            f"{download.source}: the titles and notes name several units. Put the "
            "demand's unit in its heading, as in Demand (MW)."
        )
    for unit, (name, title) in stated.items():
        if unit != _Unit():
            log.warning(f"{download.source}: demand is read in {name}, from the title '{title}'.")
    return next(iter(stated), _Unit())


def warn_of_outliers(mw: Floats, rows: Ints, source: str) -> None:
    """Meters write 0 or 999999 for a reading that they lack."""
    if (zeros := rows[mw == 0]).size:
        log.warning(
            f"{source}, row {zeros[0]}: demand is 0, in {zeros.size:,} row(s). If those readings "
            "are missing, blank them."
        )
    high = float(np.quantile(mw[mw > 0], 0.95, method="lower")) if (mw > 0).any() else 0.0
    if (spikes := np.flatnonzero(mw > _SPIKE * high)).size:
        log.warning(
            f"{source}, row {rows[spikes[0]]}: demand is {figure(mw[spikes[0]])} MW, though it is "
            f"seldom above {figure(high)} MW. If such readings, in {spikes.size:,} row(s), are "
            "faulty, blank them."
        )
