"""A table's values by name and step, whether it is long or wide."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import log
from tanteo.common.names import counted, listing, spelling
from tanteo.inputs.clock import step_means
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.spans import Grain
from tanteo.inputs.tables.columns import KEYS
from tanteo.inputs.tables.keys import Picks, Steps, pick
from tanteo.inputs.tables.table import Table, places_in
from tanteo.inputs.tables.trading_days import HOLDING, TradingDays


@dataclass(frozen=True)
class Series:
    """What a table says of one name."""

    places: list[int]  # of the name, or of all that it stands for
    table: Table
    heading: str  # blank in a long table
    picks: Picks
    rows: Ints
    row: Ints  # by step, the one that holds, or -1

    @property
    def is_given(self) -> Flags:
        return self.row >= 0

    def values(self, column: str, otherwise: Floats | float) -> Floats:
        """By step."""
        return np.where(self.is_given, self.table[self.heading or column][self.row], otherwise)

    def means(self, by_row: Floats, calendar: Calendar) -> tuple[Floats, Floats]:
        """By step: the mean over the time that its rows cover, and the share that they cover."""
        assert self.picks.times
        times, rows = self.picks.times, self.rows[self.picks.of_row[self.rows] >= 0]
        start, end = calendar.place(times.spans.at(rows), times.is_second_pass[rows])
        is_a_step, step = times.spans.grain[rows] == Grain.MOMENT, times.step[rows]
        start = np.where(is_a_step, calendar.instants[step], start)
        end = np.where(is_a_step, start + calendar.lengths[step], end)
        start, end = np.where(self.picks.is_keyed[rows], [start, end], [[-np.inf], [np.inf]])
        since, until, latest = step_means.stretches(start, end)
        step, stretch, shared = step_means.overlaps(calendar, since, until)
        size = calendar.hours.size
        means = step_means.weighted_means(step, by_row[rows[latest[stretch]]], shared, size)
        return means, np.bincount(step, shared, size) / calendar.lengths

    def refuse(self, name: str, expected: str) -> None:
        """For a name that the case has, but that does not belong in this table."""
        if self.heading:
            _refuse_heading(self.table, f"a heading is '{name}'; {expected}")
        for index in () if self.heading else self.rows:
            self.table.fault(index, self.table.spec.columns[0].name, f"is '{name}'; {expected}")


def long_series(table: Table, steps: Steps, places: Sequence[int], needs: str = "") -> list[Series]:
    """`places` has each row's name, or -1. With `needs`, a step that lacks that is a fault."""
    order = np.argsort(places, kind="stable")
    groups = np.split(order, np.flatnonzero(np.diff(np.array(places)[order])) + 1)
    parts = [([places[rows[0]]], "", rows) for rows in groups if rows.size]
    return list(_series(table, steps, parts, needs))


def named_series(
    table: Table,
    steps: Steps,
    names: Sequence[str],
    what: str,
    groups: Mapping[str, list[int]] | None = None,
) -> list[Series]:
    """A wide table's heading may also be one of `groups`. Those come first, to be overridden."""
    if not table.spec.headed:
        return long_series(table, steps, table.look_up(table.spec.columns[0].name, names, what))
    return wide_series(table, steps, heading_places(table, names, what, groups or {}))


def wide_series(table: Table, steps: Steps, places: Mapping[str, list[int]]) -> list[Series]:
    first: dict[tuple[str, tuple[int, ...]], str] = {}
    for name, members in places.items():
        if (earlier := first.setdefault((spelling(name), tuple(members)), name)) != name:
            log.warning(f"{table.source}: the column '{name}' overrides '{earlier}'.")
    parts = [(members, name, np.flatnonzero(table.given(name))) for name, members in places.items()]
    return list(_series(table, steps, parts, "value"))


def heading_places(
    table: Table, names: Sequence[str], what: str, groups: Mapping[str, list[int]]
) -> dict[str, list[int]]:
    headings, group_names = table.spec.headed, list(groups)
    found = zip(headings, places_in(headings, names), places_in(headings, group_names), strict=True)
    shared, of_one_name = {}, {}
    for heading, place, group in found:
        is_only_a_name = heading in names and heading not in groups
        if group >= 0 and not is_only_a_name:
            is_both = place >= 0 and (heading in names or heading not in groups)
            shared[heading] = sorted({*groups[group_names[group]], *[place] * is_both})
        elif place >= 0:
            of_one_name[heading] = [place]
        else:
            kind, known = f"{table.source}, headings", [*group_names, *names]
            hint = "" if table.faults.is_full(kind) else table.hint(heading, known)
            what_else = " or a technology" * bool(groups)
            _refuse_heading(table, f"the heading '{heading}' is not {what}{what_else}. {hint}")
    return shared | of_one_name


def refuse_undated(series: Series) -> None:
    """Prices that differ, with no heading for their dates: the last would hold throughout."""
    table, rows = series.table, series.rows
    prices = table[series.heading or "price"][rows]
    if not any(key in table.cells for key in KEYS) and np.unique(prices).size > 1:
        table.faults.add(
            f"{table.source}, row {table.heading_row}: no heading says when each price holds. "
            "Head that column time or period."
        )


def _refuse_heading(table: Table, problem: str) -> None:
    where = f"{table.source}, row {table.heading_row}"
    table.faults.add(f"{where}: {problem}", f"{table.source}, headings")


def _series(
    table: Table, steps: Steps, parts: Sequence[tuple[list[int], str, Ints]], needs: str
) -> Iterator[Series]:
    if not parts or not len(table) or not table.is_usable:
        return
    by_name = [np.arange(len(table))] if table.spec.headed else [rows for *_, rows in parts]
    picks = pick(table, steps, by_name)
    is_spare = picks.is_outside.copy()
    days = TradingDays.of(table, steps, picks)
    gaps = {}
    for places, heading, rows in parts:
        if min(places) < 0:
            continue
        row, is_history = picks.latest(rows), False
        if days and (daily := days.daily(rows)).size:
            row = days.held_over_gaps(daily, row)
            is_history = bool(np.isin(row, daily).any())
            is_spare[row[row >= 0]] = False
        series = Series(places, table, heading, picks, rows, row)
        if picks.cut_steps and steps.calendar:  # a row may reach into a step that starts before it
            reaching = np.ceil(series.means(np.arange(len(table)) * 1.0, steps.calendar)[0])
            row[row < 0] = np.nan_to_num(reaching, nan=-1)[row < 0]
        outside = rows[picks.is_outside[rows] & (not heading and not is_history)]
        # Rows beyond the case are harmless if the others cover it. If not, one may be a slip.
        if outside.size and picks.latest(rows[picks.is_keyed[rows]]).min() < 0:
            is_spare[outside] = False
            _refuse_outside(table, steps, outside)
        is_faulty = ((picks.of_row[rows] < 0) & ~picks.is_outside[rows]).any()
        if needs and not series.is_given.all() and not is_faulty:
            name = heading or table.names(table.spec.columns[0].name)[rows[0]]
            gaps[name] = steps.describe(~series.is_given)
        yield series
    _refuse_gaps(table, gaps, needs)
    _warn_of_spare_rows(table, steps, np.flatnonzero(is_spare))
    if (table.spec.headed or table.spec.is_new) and not picks.cut_steps:
        _warn_of_repeats(table, picks, [rows for *_, rows in parts])


def _refuse_outside(table: Table, steps: Steps, rows: Ints) -> None:
    assert steps.calendar
    for index in rows:
        problem = f"which is not a time of the demand table. That {steps.calendar.extent}."
        table.fault(index, "time", f"is '{table.names('time')[index]}', {problem}")


def _refuse_gaps(table: Table, gaps: dict[str, str], needs: str) -> None:
    advice = "A wide table must cover every step" if table.spec.headed else "Every step needs one"
    if table.spec.is_traded:
        advice = f"{HOLDING} {advice}"
    for where in dict.fromkeys(gaps.values()):
        names = [name for name, gap in gaps.items() if gap == where]
        table.faults.add(
            f"{table.source}: there is no {needs} for {listing(names)} in {where}. {advice}: add "
            "what is missing, or a first row with blank keys, which holds for all.",
            f"{table.source}, missing steps",
        )


def _warn_of_spare_rows(table: Table, steps: Steps, rows: Ints) -> None:
    if rows.size and steps.calendar:
        log.warning(
            f"{table.where(rows[0])}: '{table.names('time')[rows[0]]}' is outside the case, which "
            f"{steps.calendar.extent}. Ignoring {counted(rows.size, 'such row')}."
        )


def _warn_of_repeats(table: Table, picks: Picks, series: list[Ints]) -> None:
    """A row that is overridden whole has most often lost the column that set it apart."""
    for rows in series:
        rows = rows[picks.of_row[rows] >= 0]
        if (repeats := rows[pd.Index(picks.of_row[rows]).duplicated()]).size:
            first = rows[picks.of_row[rows] == picks.of_row[repeats[0]]][0]
            log.warning(
                f"{table.where(repeats[0])}: this is for the same steps as row "
                f"{table.rows[first]}, and only the last such row counts. If they are for "
                "different times, say which in a column headed time or period."
            )
            return
