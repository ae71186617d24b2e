"""Values by name and step as short tables: by the coarsest keys that hold them, and wide where
that takes fewer cells."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.inputs.clock.spans import Grain
from tanteo.inputs.tables.columns import LEVEL_KEYS
from tanteo.inputs.tables.keys import Steps
from tanteo.system.case import Case

# So many characters of 2018-03-01.
_SPELLINGS = {Grain.YEAR: "U4", Grain.MONTH: "U7", Grain.DAY: "U10"}


class Keying(NamedTuple):
    """One way to key a table, such as by month or by level."""

    keys: pd.DataFrame  # a row for each group of steps
    group: Ints  # by step
    first: Ints  # by group: its first step
    hours: Floats  # by group: the whole length of the span that its keys name

    @classmethod
    def by(cls, columns: Mapping[str, Sequence[str] | Array], hours: Floats) -> "Keying":
        keys = pd.DataFrame(columns, index=range(hours.size))
        group = np.zeros(hours.size, int)
        if columns:
            group = keys.groupby(list(columns), sort=False).ngroup().to_numpy()
        first = np.unique(group, return_index=True)[1]
        lengths = np.bincount(group, hours).astype(float)
        return cls(keys.iloc[first].reset_index(drop=True), group, first, lengths)

    def holds(self, by_step: Floats) -> bool:
        return np.array_equal(by_step[..., self.first[self.group]], by_step, equal_nan=True)


def keyings(case: Case) -> list[Keying]:
    """Coarsest first. The last has a group for each step."""
    steps = Steps(case.data)
    found = [Keying.by({}, steps.hours)]
    if not steps.is_chronological:
        for keys in (*combinations(LEVEL_KEYS, 1), *combinations(LEVEL_KEYS, 2)):
            found.append(Keying.by({key: steps.keys[key] for key in keys}, steps.hours))
    elif (calendar := steps.calendar) and calendar.starts.is_valid.all():
        for grain in (Grain.YEAR, Grain.MONTH, Grain.DAY):
            times = np.datetime_as_string(calendar.starts.clock, "D").astype(_SPELLINGS[grain])
            keying = Keying.by({"time": times}, steps.hours)
            if keying.first.size < steps.size:
                found.append(keying._replace(hours=calendar.span_hours(grain)[keying.first]))
    found.append(Keying.by(steps.keys, steps.hours))
    return sorted(found, key=lambda keying: keying.first.size)


def coarsest(options: list[Keying], by_step: Floats) -> Keying:
    return next(keying for keying in options if keying.holds(by_step))


def usual(by_step: Floats) -> Floats | None:
    """The values, one for each row, that hold together in more than half of the steps."""
    middle = np.sort(by_step, axis=1)[:, by_step.shape[1] // 2]
    return middle if (middle == by_step.T).all(axis=1).mean() > 0.5 else None


def long_table(
    options: list[Keying],
    names: Mapping[str, Sequence[str] | Array],
    values: Mapping[str, Floats],
    unsaid: Floats | Sequence[float],
) -> pd.DataFrame:
    """Each name's usual values, and then the exceptions. `unsaid` is what holds without a row."""
    by_name = np.stack(list(values.values()), axis=1)
    defaults = np.broadcast_to(unsaid, by_name.shape[:2])
    parts = [
        part.assign(**{column: str(labels[at]) for column, labels in names.items()})
        for at, by_step in enumerate(by_name)
        for part in _rows(options, list(values), by_step, defaults[at])
        if len(part)
    ]
    if not parts:
        return pd.DataFrame()
    table = pd.concat(parts, ignore_index=True)
    return table[[*names, *(key for key in options[-1].keys if key in table), *values]]


def _rows(
    options: list[Keying], columns: list[str], by_step: Floats, default: Floats
) -> Iterator[pd.DataFrame]:
    if (default == by_step.T).all():
        return
    if (base := usual(by_step)) is not None and (base != default).any():
        default = base
        yield pd.DataFrame([base], columns=columns)
    keying = coarsest(options, by_step)
    by_group = by_step[:, keying.first]
    rows = keying.keys.assign(**dict(zip(columns, by_group, strict=True)))
    yield rows[(default != by_group.T).any(axis=1)]


def shorter(
    options: list[Keying],
    long: pd.DataFrame,
    series: Mapping[str, Floats],
    prefers_wide: bool = False,
) -> pd.DataFrame:
    """The long table, or a wide one with a column for each of these series."""
    if not series:
        return long
    keying = coarsest(options, np.array(list(series.values())))
    columns = pd.DataFrame({name: by_step[keying.first] for name, by_step in series.items()})
    wide = pd.concat([keying.keys, columns], axis=1)
    return wide if keying.first.size > 1 and (prefers_wide or wide.size < long.size) else long
