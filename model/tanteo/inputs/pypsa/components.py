"""One kind of PyPSA component as arrays, which remembers the attributes that were read."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from tanteo.common.arrays import Array, Flags, Floats
from tanteo.common.faults import Faults
from tanteo.common.names import listing
from tanteo.inputs.tables.declarations import LARGEST

ROUNDING = 1e-9
Arrays = dict[str, Array]


@dataclass
class Remarks:
    """Faults refuse a network. Notes become warnings if it is accepted."""

    source: str
    faults: Faults = field(default_factory=Faults)
    notes: list[str] = field(default_factory=list)

    def refuse(self, message: str) -> None:
        self.faults.add(f"{self.source}: {message}")

    def note(self, message: str) -> None:
        self.notes.append(f"{self.source}: {message}")


class Components:
    """The active ones. Numbers are columns, or by component and snapshot, and so broadcast."""

    def __init__(self, component: Any, steps: int, remarks: Remarks) -> None:
        self.component, self.steps, self.remarks = component, steps, remarks
        self.kind: str = component.name
        static = component.static
        if (repeats := static.index.duplicated()).any():
            names = listing(static.index[repeats].unique().tolist())
            remarks.refuse(f"{self.kind} {names} appears twice. Rename one.")
            static = static[~repeats]
        self.static = static[static["active"].astype(bool)] if "active" in static else static
        self.names: Array = np.array(self.static.index, str)
        self.read = {"name", "active"}

    def __len__(self) -> int:
        return self.names.size

    def texts(self, attribute: str) -> Array:
        self.read.add(attribute)
        return np.array(self.static[attribute].fillna(""), str)

    def flags(self, attribute: str) -> Flags:
        self.read.add(attribute)
        return np.array(self.static[attribute], bool)

    def raw(self, attribute: str) -> Floats:
        """A series overrides the static value."""
        self.read.add(attribute)
        values = np.array(self.static[attribute], float)[:, None]
        series = self.component.dynamic.get(attribute)
        if series is None or series.empty or not self.component.defaults["varying"].get(attribute):
            return values
        values, at = values.repeat(self.steps, axis=1), series.columns.get_indexer(self.names)
        values[at >= 0] = series.to_numpy(float).T[at[at >= 0]]
        return values

    def numbers(self, attribute: str, low: float = -LARGEST, high: float = LARGEST) -> Floats:
        """Values that are refused come back as the default, so that the reading can go on."""
        values, default = self.raw(attribute), float(self.component.defaults["default"][attribute])
        is_sound = (low - ROUNDING <= values) & (values <= high + ROUNDING)
        is_sound |= np.isnan(values) & np.isnan(default)
        expected = "a finite number" if low < 0 else f"a finite number of {low:g} or more"
        expected = f"a number from {low:g} to {high:g}" if high < LARGEST else expected
        self.refuse(~is_sound, f"{attribute} is missing or out of range; expected {expected}.")
        return np.where(is_sound, values.clip(low, high), default)

    def steady(self, attribute: str, values: Floats, applies: Flags | bool = True) -> Floats:
        """The one value of each, as a column."""
        self.refuse(
            varies(values) & applies,
            f"{attribute} varies by snapshot, and tanteo holds one value. Make it static.",
        )
        return values[:, :1]

    def is_set(self, attribute: str) -> Flags:
        """By component: whether it is ever other than the default."""
        default = self.component.defaults["default"][attribute]
        if self.component.defaults["typ"][attribute] is str:
            return np.asarray(self.texts(attribute) != default)
        values = self.raw(attribute)
        is_default = (values == float(default)) | (np.isnan(values) & np.isnan(float(default)))
        return np.asarray(~is_default.all(axis=1))

    def has_curve(self, attribute: str) -> Flags:
        curves = self.component.piecewise.get(attribute)
        return np.isin(self.names, [] if curves is None else list(curves.columns.unique("name")))

    def bus(self, attribute: str, buses: Array) -> Array:
        named = self.texts(attribute)
        is_unknown = ~np.isin(named, buses)
        unknown = listing([f"'{name}'" for name in np.unique(named[is_unknown])])
        self.refuse(is_unknown, f"{attribute} is {unknown}, not among the buses. Add the bus.")
        return named

    def refuse(self, which: Array, problem: str) -> None:
        if names := self._listed(which):
            self.remarks.refuse(f"{names}: {problem}")

    def note(self, which: Array, remark: str) -> None:
        if names := self._listed(which):
            self.remarks.note(f"{names}: {remark}")

    def _listed(self, which: Array) -> str:
        names = self.names[which.any(axis=1) if which.ndim > 1 else which]
        return f"{self.kind} {listing([f'{name!r}' for name in names.tolist()])}" * bool(names.size)


def varies(values: Floats) -> Flags:
    """As a column."""
    is_same = np.isclose(values, values[:, :1], rtol=ROUNDING, atol=0, equal_nan=True)
    return np.asarray(~is_same.all(axis=1, keepdims=True))


def ratio(top: Floats, bottom: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))


def distinct_names(kinds: list[str], names: list[str]) -> list[str]:
    """PyPSA lets two kinds share a name. Each such name is then led by its kind."""
    counts, found = Counter(names), []
    taken = set(names)
    for kind, name in zip(kinds, names, strict=True):
        if counts[name] > 1:
            while name in taken:
                name = f"{kind} {name}"
            taken.add(name)
        found.append(name)
    return found
