"""The steps that the keys of a table's rows pick."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.names import listing
from tanteo.inputs import size_limits
from tanteo.inputs.clock.calendar import Calendar, first_places
from tanteo.inputs.clock.spans import Grain
from tanteo.inputs.tables.columns import INFLOWS, KEYS
from tanteo.inputs.tables.table import Table, places_in
from tanteo.inputs.tables.times import Times, read_times


class Steps:
    """A case's steps, as its tables can name them."""

    def __init__(self, data: xr.Dataset) -> None:
        self.data = data
        self.size: int = data.sizes["step"]
        self.hours: Floats = data["hours"].to_numpy()
        self.labels: list[str] = data["step"].values.tolist()
        self.is_chronological = "level" not in data.coords

    @cached_property
    def keys(self) -> dict[str, list[str]]:
        """Each key that this kind of timeline has, by step."""
        if self.is_chronological:
            return {"time": self.labels}
        coordinates = {"period": "step_period", "subperiod": "subperiod", "level": "level"}
        return {key: self.data[name].values.tolist() for key, name in coordinates.items()}

    @cached_property
    def calendar(self) -> Calendar | None:
        return Calendar.of(self.labels, self.hours) if self.is_chronological else None

    def describe(self, which: Flags) -> str:
        """The first of these steps, and how many more there are."""
        first, more = self.labels[which.argmax()], int(which.sum()) - 1
        rest = f" and {more:,} more step{'s' * (more > 1)}" * (more > 0)
        return f"{'time' if self.is_chronological else 'period'} {first}{rest}"


@dataclass(frozen=True)
class Picks:
    """Each row picks a group of steps. A layer is one way to group them, such as by month, and a
    group's number is its layer's times the number of steps, plus its first step."""

    of_row: Ints  # -1 for none
    of_step: Ints  # by layer and step
    is_keyed: Flags  # by row
    is_outside: Flags  # by row: a sound time, but before or after the case
    times: Times | None = None  # on a calendar, unless the rows just repeat the steps' labels
    cut_steps: bool = False  # some rows start or end within a step, and are to be averaged

    def latest(self, rows: Ints) -> Ints:
        """By step, the last of these rows that picks it, or -1."""
        last = np.full(self.of_step.size + 1, -1)
        np.maximum.at(last, self.of_row[rows], rows)
        return np.asarray(last[self.of_step].max(axis=0))

    @property
    def grain(self) -> Ints:
        """By row, on a chronology."""
        return self.times.spans.grain if self.times else np.full(self.of_row.size, Grain.MOMENT)


def pick(table: Table, steps: Steps, series: Sequence[Ints]) -> Picks:
    """A blank key picks all. `series` holds the rows of each unit, or other name."""
    is_misfit = np.zeros(len(table), bool)
    for key in KEYS:
        if key not in steps.keys and (given := table.given(key)).any():
            usable = listing([name for name in steps.keys if table.spec.has(name)])
            problem = f"is given, but the demand table has no {key}. Use {usable}."
            table.fault(int(given.argmax()), key, problem)
            is_misfit |= given
    picks = _by_time(table, steps, series) if steps.is_chronological else _by_level(table, steps)
    picks.of_row[is_misfit] = -1
    return picks


def _by_time(table: Table, steps: Steps, series: Sequence[Ints]) -> Picks:
    is_keyed, size = table.given("time"), steps.size
    texts = pd.Index(table.names("time"), object)
    exact = pd.Index(steps.labels, object).get_indexer(texts) if len(table) else np.zeros(0, int)
    is_plain = (exact >= 0) == is_keyed
    is_whole = all(np.unique(exact[rows[is_keyed[rows]]]).size in (0, size) for rows in series)
    calendar = None if is_plain.all() and is_whole and not table.zones else steps.calendar
    times, is_outside, cut_steps = None, np.zeros(len(table), bool), False
    if calendar:
        times = read_times(table, calendar, series)
        if table.spec.is_traded or table.spec.name == INFLOWS.name:
            cut_steps = _take_parts_of_steps(times, calendar)
        refuse_unknown_times(table, times, calendar)
        step, is_outside = times.step, times.is_outside
        layer, layers = _layers(times, calendar)
    else:
        what = "a time of the demand table"
        step = exact if is_plain.all() else np.array(table.look_up("time", steps.labels, what))
        layer, layers = np.zeros(len(table), int), np.arange(size)[None]
    of_step = np.vstack([layers, np.zeros(size, int)]) + size * np.arange(len(layers) + 1)[:, None]
    of_row = np.where(step >= 0, layer * size + step, -1)
    of_row = np.where(is_keyed, of_row, of_step[-1, 0])
    return Picks(of_row, of_step, is_keyed, is_outside, times, cut_steps)


def _take_parts_of_steps(times: Times, calendar: Calendar) -> bool:
    """Gives a span in which no step starts the step that it lies in. Returns whether there is
    any such span, or an interval whose ends are not those of steps."""
    spans = times.spans
    start, end = calendar.place(spans, times.is_second_pass)
    is_inside = spans.is_valid & ~times.is_outside & (spans.grain > Grain.MOMENT)
    within, (first, last) = calendar.step_at(start), calendar.reach
    is_part = is_inside & (times.step < 0)
    is_part &= start < calendar.instants[within] + calendar.lengths[within]
    times.step[is_part] = within[is_part]
    edges = np.array([start, end])[:, is_inside & (spans.grain >= Grain.INTERVAL)].clip(first, last)
    step_edges = np.append(calendar.instants, calendar.instants + calendar.lengths)
    return bool(is_part.any() or not np.isin(edges, step_edges).all())


def _layers(times: Times, calendar: Calendar) -> tuple[Ints, Ints]:
    """Each row's layer, and by layer and step, the first step of its group. After steps, days,
    months and years come as many layers as keep the intervals apart."""
    layer, layers = times.spans.grain.copy(), list(calendar.first_steps)
    rows = np.flatnonzero((layer >= Grain.INTERVAL) & (times.step >= 0))
    edges = calendar.place(times.spans.at(rows), times.is_second_pass[rows])
    ranges, of_row = np.unique(calendar.starting_within(*edges), axis=1, return_inverse=True)
    found, reached = np.full(ranges.shape[1], int(Grain.MOMENT)), dict[int, int]()
    for at in np.flatnonzero(ranges[1] - ranges[0] > 1).tolist():
        first, stop = ranges[:, at]
        found[at] = next((free for free, end in reached.items() if end <= first), len(layers))
        if found[at] == len(layers):
            size_limits.require(
                len(layers) * layers[0].size,
                size_limits.VALUES_BY_STEP,
                "overlaps × steps",
                "A table",
            )
            layers.append(layers[Grain.MOMENT].copy())
        layers[found[at]][calendar.in_order[first:stop]] = calendar.in_order[first]
        reached[found[at]] = stop
    layer[rows] = found[of_row.ravel()]
    return layer, np.array(layers)


def refuse_unknown_times(table: Table, times: Times, calendar: Calendar) -> None:
    lost = np.flatnonzero(table.given("time") & (times.step < 0) & ~times.is_outside)
    texts = [table.names("time")[index] for index in lost]
    times.step[lost] = places_in(texts, calendar.labels)
    for index, text in zip(lost, texts, strict=True):
        if times.step[index] < 0:
            problem = (
                f"is '{text}', which is not a time of the demand table. Expected the "
                f"{'end' if calendar.ends else 'start'} of a step, such as {calendar.labels[0]}, "
                "or a day, a week, a month or a year in which one starts, written as 2018-03-01, "
                "2018-W09, 2018-03 or 2018."
            )
            table.fault(index, "time", problem)
    times.spans.grain[lost] = Grain.MOMENT


def _by_level(table: Table, steps: Steps) -> Picks:
    keys = list(steps.keys)
    of_steps, of_rows = [], []
    for key, by_step in steps.keys.items():
        codes, known = pd.factorize(np.array(by_step, object))
        of_steps.append(codes)
        of_rows.append(table.look_up(key, known.tolist(), f"a {key} of the demand table"))
    step_codes, named = np.array(of_steps), np.array(of_rows, int)
    given = np.array([table.given(key) for key in keys])
    is_known = ((named >= 0) == given).all(axis=0)
    layers = np.unique(given, axis=1).T if len(table) else np.zeros((1, len(keys)), bool)
    of_row, of_step = np.full(len(table), -1), np.zeros((len(layers), steps.size), int)
    for layer, used in enumerate(layers):
        rows = np.flatnonzero((used == given.T).all(axis=1) & is_known)
        digits = steps.size ** np.arange(len(keys)) * used
        codes = digits @ step_codes
        of_step[layer] = layer * steps.size + first_places(codes, codes)
        first = first_places(codes, digits @ named[:, rows])
        of_row[rows] = np.where(first >= 0, layer * steps.size + first, -1)
        columns = [key for key, is_used in zip(keys, used, strict=True) if is_used]
        for index in rows[first < 0]:
            picked = ", ".join(table.names(key)[index] for key in columns)
            table.fault(index, listing(columns), f"are {picked}, which is not a step.")
    return Picks(of_row, of_step, np.asarray(given.any(axis=0)), np.zeros(len(table), bool))
