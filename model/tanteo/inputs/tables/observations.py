"""Observed prices and output by step. They may have gaps, and reach beyond the case."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.common.errors import log
from tanteo.common.faults import Faults
from tanteo.common.names import counted, in_name_order, listing, spelling, suggestion
from tanteo.inputs import size_limits
from tanteo.inputs.clock import step_means
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.spans import Grain
from tanteo.inputs.tables.columns import KEYS, LEVEL_KEYS
from tanteo.inputs.tables.keys import Steps, pick, refuse_unknown_times
from tanteo.inputs.tables.table import Table, places_in
from tanteo.inputs.tables.times import read_times

# A column, and the rows of it that belong to one bus or technology.
Part = tuple[str, Ints]


def observed_prices(
    table: Table, steps: Steps, buses: Sequence[str], merged: Collection[str] = ()
) -> Floats:
    """By bus and step. `merged` has the buses that a case with no network names."""
    prices = np.full((len(buses), steps.size), np.nan)
    if not len(table) or not table.is_usable:
        return prices
    named, for_all = table.names("bus"), ~table.given("bus")
    known = list(buses) if len(buses) > 1 else _zones_of_one_bus(table, [*buses, *merged])
    place = np.array(places_in(named, known))
    for index in np.flatnonzero((place < 0) & ~for_all)[:1]:
        strange = in_name_order({named[at] for at in np.flatnonzero((place < 0) & ~for_all)})
        log.warning(
            f"{table.where(index)}: ignoring the prices of {listing(strange)}, not among the "
            f"case's buses. {suggestion(named[index], known)}"
        )
    rows_by_bus = [np.flatnonzero(place == at) for at in range(len(known))]
    parts = [("price", rows) for rows in (np.flatnonzero(for_all), *rows_by_bus)]
    values, row, _ = rows_by_step(table, steps, parts)
    prices = np.where(row[1:] > row[0], values[1:], values[0]) if known else values
    return prices if len(buses) > 1 else prices.mean(axis=0, keepdims=True)


def _zones_of_one_bus(table: Table, buses: list[str]) -> list[str]:
    zones = in_name_order({spelling(name): name for name in table.names("bus") if name}.values())
    found = [zone for zone, at in zip(zones, places_in(zones, buses), strict=True) if at >= 0]
    if len(zones) > 1 and not found:
        table.faults.add(
            f"{table.source} has prices for {listing(zones)}, but the case is one bus. Keep the "
            "rows of one, or name it in the bus column of the demand table."
        )
    if len(found) > 1:
        log.warning(f"{table.source}: {listing(found)} are one bus, so it gets their mean price.")
    return found or zones


def observed_output(table: Table, steps: Steps, technologies: Sequence[str]) -> dict[str, Array]:
    if not len(table) or not table.is_usable:
        return {}
    named = table.spec.headed or table.names("technology")
    spelt: dict[str, str] = {}
    named = [
        technologies[at] if at >= 0 else spelt.setdefault(spelling(name), name)
        for name, at in zip(named, places_in(named, technologies), strict=True)
    ]
    names = in_name_order(filter(None, named))
    size_limits.require(
        len(names) * steps.size, size_limits.VALUES_BY_STEP, "names × steps", table.source
    )
    if strange := [name for name in names if name not in technologies]:
        hint = suggestion(strange[0], technologies)
        log.warning(f"{table.source}: no unit's technology is {listing(strange)}. {hint}")
    if table.spec.headed:
        headings = dict(zip(named, table.spec.headed, strict=True))
        parts = [(headings[name], np.arange(len(table))) for name in names]
    else:
        parts = [("output_mw", np.flatnonzero(np.array(named) == name)) for name in names]
    output = rows_by_step(table, steps, parts)[0]
    is_seen = ~np.isnan(output).all(axis=1)
    return {
        "observed_technology": np.array(names, str)[is_seen],
        "observed_output_mw": output[is_seen],
    }


def rows_by_step(table: Table, steps: Steps, parts: Sequence[Part]) -> tuple[Floats, Ints, Floats]:
    """By part and step: the value, the last row that it comes from or -1, and the share of the
    step's time that its rows cover."""
    series = [np.arange(len(table))] if table.spec.headed else [rows for _, rows in parts]
    is_dated = steps.calendar and not any(table.given(key).any() for key in LEVEL_KEYS)
    rows = _DatedRows(table, steps, series) if is_dated else _KeyedRows(table, steps, series)
    for index in np.flatnonzero(rows.is_outside)[:1]:
        keys = ", ".join(filter(None, (table.names(key)[index] for key in KEYS)))
        extent = (
            steps.calendar.extent if steps.calendar else f"has steps by {listing([*steps.keys])}"
        )
        log.warning(
            f"{table.where(index)}: '{keys}' is outside the case, which {extent}. Ignoring "
            f"{counted(int(rows.is_outside.sum()), 'such row')}."
        )
    values, covered = np.empty((2, len(parts), steps.size))
    row = np.empty(values.shape, int)
    repeats: list[int] = []
    for at, (column, members) in enumerate(parts):
        members = members[~np.isnan(table[column][members]) & rows.is_inside[members]]
        is_overridden = rows.keys.iloc[members].duplicated(keep="last").to_numpy()
        repeats += members[is_overridden][:1].tolist()
        values[at], row[at], covered[at] = rows.by_step(table[column], members[~is_overridden])
    for index in repeats[:1]:
        log.warning(
            f"{table.where(index)}: a later row is for the same steps, and only the last counts. "
            "If they are for different times, say which in a column headed time or period."
        )
    return values, row, covered


class _KeyedRows:
    """Rows that name steps by their labels. What names none is outside the case, and no fault."""

    def __init__(self, table: Table, steps: Steps, series: Sequence[Ints]) -> None:
        self._picks = pick(replace(table, faults=Faults()), steps, series)
        self.keys = pd.DataFrame({"group": self._picks.of_row})
        self.is_inside: Flags = self._picks.of_row >= 0
        self.is_outside: Flags = ~self.is_inside

    def by_step(self, values: Floats, rows: Ints) -> tuple[Floats, Ints, Floats]:
        row = self._picks.latest(rows)
        return np.where(row >= 0, values[row], np.nan), row, 1.0 * (row >= 0)


class _DatedRows:
    """Rows as spans of time, which may be shorter or longer than the steps."""

    def __init__(self, table: Table, steps: Steps, series: Sequence[Ints]) -> None:
        assert steps.calendar
        self._calendar: Calendar = steps.calendar
        times, is_keyed = read_times(table, self._calendar, series), table.given("time")
        spans = times.spans
        refuse_unknown_times(table, times._replace(is_outside=spans.is_valid), self._calendar)
        self._step, self._grain = times.step, np.where(is_keyed, spans.grain, len(Grain))
        # A second earlier, an end lies in its own step and day, and so has their offset.
        within = spans._replace(clock=spans.clock - times.is_end.astype("timedelta64[s]"))
        start, end = self._calendar.place(within, times.is_second_pass)
        for rows in series:
            rows = rows[spans.is_valid[rows] & (spans.grain[rows] == Grain.MOMENT)]
            length = step_means.implied_lengths(self._calendar, start[rows])
            start[rows] += times.is_end[rows] * (1 - length)
            end[rows] = start[rows] + length
        self._start = np.where(spans.is_valid, start, -np.inf)
        self._end = np.where(spans.is_valid, end, np.inf)
        first, last = self._calendar.reach
        self.is_outside: Flags = (self._start >= last) | (self._end <= first)
        self.is_inside: Flags = ~self.is_outside & (spans.is_valid | ~is_keyed)
        # Where every time is a step's own, each row is for its whole step, however long.
        self._names_steps = (self._step[self.is_inside & (self._grain == Grain.MOMENT)] >= 0).all()
        passes = np.nan_to_num(spans.offset_s)
        columns = {"grain": self._grain, "start": self._start, "pass": passes, "step": self._step}
        self.keys = pd.DataFrame(columns)

    def by_step(self, values: Floats, rows: Ints) -> tuple[Floats, Ints, Floats]:
        """Rows of one grain are averaged. Between grains, the later row holds."""
        size = self._calendar.hours.size
        means, row, covered = np.full(size, np.nan), np.full(size, -1), np.zeros(size)
        is_twin = pd.Index(self._calendar.instants).duplicated(keep=False)
        for alike in (rows[self._grain[rows] == grain] for grain in np.unique(self._grain[rows])):
            step, at, shared = step_means.overlaps(
                self._calendar, self._start[alike], self._end[alike]
            )
            if self._grain[alike[0]] == Grain.MOMENT:  # two steps at one time: each has its own row
                named = self._step[alike[at]]
                shared = np.where(is_twin[step] & (named >= 0) & (named != step), 0, shared)
            step, picked, shared = step[shared > 0], alike[at[shared > 0]], shared[shared > 0]
            last = np.full(size, -1)
            np.maximum.at(last, step, picked)
            found = step_means.weighted_means(step, values[picked], shared, size)
            share = np.bincount(step, shared, size) / self._calendar.lengths
            is_whole = self._names_steps and self._grain[alike[0]] == Grain.MOMENT
            covered = np.where(last > row, 1 if is_whole else share, covered)
            means, row = np.where(last > row, found, means), np.maximum(last, row)
        return means, row, covered
