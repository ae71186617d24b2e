"""The steps that each outage covers."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import log
from tanteo.common.names import counted, listing
from tanteo.inputs.tables.calendar import HOUR, Calendar
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.step_means import shared_time
from tanteo.inputs.tables.table import Table
from tanteo.inputs.tables.times import say_order_assumed
from tanteo.inputs.text.hour_ending import runs_to_24
from tanteo.inputs.text.spans import Grain, Spans, floor, parse_spans
from tanteo.inputs.text.timestamps import DAY, seconds_of_day, split_interval

_ENDS = ("from", "until")


def outage_shares(
    table: Table, steps: Steps, units: Ints, shares: Floats
) -> Iterator[tuple[int, Floats, Floats]]:
    """Each unit with, by step, the part that its outages cover and the availability that they
    leave, as a share of the whole step. By row, `units` has the unit or -1, and `shares` the
    availability."""
    if not len(table) or not table.is_usable:
        return
    if not any(map(table.cells.__contains__, _ENDS)):
        log.warning(f"{table.source} has no from or until, so each outage lasts the whole case.")
    if steps.calendar:
        begins, lengths = steps.calendar.instants, (steps.hours * HOUR).round(6)
        start, end = _dated(table, steps.calendar)
    else:
        key = "time" if steps.is_chronological else "period"
        places, names = pd.factorize(np.array(steps.keys[key], object))
        begins, lengths = places.astype(float), np.ones(steps.size)
        start, end = _named(table, key, names.tolist(), steps)
    start, end = (
        np.where(table.given("from"), start, -np.inf),
        np.where(table.given("until"), end, np.inf),
    )
    for index in np.flatnonzero(end <= start).tolist():
        _refuse_backwards(table, index, steps)
    is_sound = end > start  # and so neither is faulty
    is_inside = _touch(begins, lengths, start, end)
    if steps.calendar:
        _warn_of_idle_rows(table, steps.calendar, is_sound & ~is_inside)
    erased = []
    for unit in np.unique(units[is_sound & (units >= 0)]).tolist():
        rows = np.flatnonzero(is_sound & (units == unit))
        since, until, latest = _stretches(start[rows], end[rows])
        step, stretch, shared = shared_time(begins, lengths, since, until)
        left = shared / lengths[step] * shares[rows[latest[stretch]]]
        seen, inside = np.unique(stretch), rows[is_inside[rows]]
        firsts = np.searchsorted(until[seen], start[inside], "right")
        lasts = np.searchsorted(since[seen], end[inside])
        for row, first, last in zip(inside.tolist(), firsts, lasts, strict=True):
            holding = rows[latest[seen[first:last]]]
            erased += [(row, later) for later in _erasing(row, holding, shares)[:1]]
        covered = np.bincount(step, shared, steps.size) / np.where(lengths > 0, lengths, 1)
        yield unit, covered.clip(max=1), np.bincount(step, left, steps.size).clip(max=1)
    _warn_of_erased_rows(table, sorted(erased))


def _erasing(row: int, holding: Ints, shares: Floats) -> list[int]:
    """Of the rows that hold within this row's span, those that give back what it took, or that
    leave nothing of it. A trip in the middle of a derating does neither."""
    differs = np.greater if row in holding else np.not_equal
    return list(holding[differs(shares[holding], shares[row])])


def _warn_of_erased_rows(table: Table, erased: list[tuple[int, int]]) -> None:
    if erased:
        pairs = [
            f"row {table.rows[later]} overrides row {table.rows[row]} ({table.names('unit')[row]})"
            for row, later in erased
        ]
        log.warning(
            f"{table.source}: where they overlap, {listing(pairs, 20)}. Only the later row counts "
            "there. If both are in force, put the one that leaves less last."
        )


def _stretches(start: Floats, end: Floats) -> tuple[Floats, Floats, Ints]:
    """The spans cut so that none overlaps: each piece's ends, and the last span to cover it."""
    edges, places = np.unique(np.append(start, end), return_inverse=True)
    latest = np.full(edges.size - 1, -1)
    for index, (first, last) in enumerate(places.reshape(2, -1).T.tolist()):
        latest[first:last] = index
    firsts = np.flatnonzero(np.diff(latest, prepend=-2))
    is_out = latest[firsts] >= 0
    return edges[firsts][is_out], edges[np.append(firsts[1:], -1)][is_out], latest[firsts][is_out]


def _touch(begins: Floats, lengths: Floats, start: Floats, end: Floats) -> Flags:
    """By span: whether it shares time with any step."""
    order = np.argsort(begins)
    reached = np.fmax.accumulate(np.append(-np.inf, (begins + lengths)[order]))
    return np.asarray(reached[np.searchsorted(begins[order], end)] > start)


def _warn_of_idle_rows(table: Table, calendar: Calendar, is_idle: Flags) -> None:
    if is_idle.any():
        log.warning(
            f"{table.where(int(is_idle.argmax()))}: the outage is outside the case, which "
            f"{calendar.extent}. Ignoring {counted(int(is_idle.sum()), 'such row')}."
        )


def _refuse_backwards(table: Table, index: int, steps: Steps) -> None:
    start, end = (table.names(column)[index] for column in _ENDS)
    advice = "" if steps.is_chronological else " One that runs past the last period needs two rows."
    problem = f"is '{end}' and from is '{start}', so the outage ends before it starts.{advice}"
    table.fault(index, "until", problem)


def _named(table: Table, key: str, names: list[str], steps: Steps) -> tuple[Floats, Floats]:
    """In periods or steps. A name is included whole, but a time of day is a moment."""
    if key == "time" and (times := times_of_day(names)) is not None:
        return _by_time_of_day(table, times, steps)
    what = f"a {key} of the demand table"
    start, end = (np.array(table.look_up(column, names, what), float) for column in _ENDS)
    return np.where(start < 0, np.nan, start), np.where(end < 0, np.nan, end + 1)


def times_of_day(labels: list[str]) -> Floats | None:
    """In seconds, if every label is one."""
    times = [seconds_of_day(split_interval(label)[0]) for label in labels]
    return None if None in times else np.array(times, float)


def steps_until(moments: Floats, times: Floats, steps: Steps) -> Floats:
    """How many steps pass before each time of day, or NaN if it does not come."""
    first = times[0]
    if runs_to_24(steps.labels):
        first = max(0, round(first - steps.hours[0] * HOUR))
    seconds = first + np.append(0, steps.hours.cumsum() * HOUR).round(6)
    moments = moments + DAY * (moments < first)
    return np.asarray(np.interp(moments, seconds, np.arange(seconds.size), right=np.nan))


def _by_time_of_day(table: Table, times: Floats, steps: Steps) -> tuple[Floats, Floats]:
    found = []
    for column in _ENDS:
        own = np.array([seconds_of_day(text) for text in table.names(column)], float)
        found.append(steps_until(own, times, steps))
        is_unknown = table.given(column) & np.isnan(found[-1])
        _refuse_unread(table, column, is_unknown, f"a time of the case, such as {steps.labels[0]}")
    return found[0], found[1]


def _dated(table: Table, calendar: Calendar) -> tuple[Floats, Floats]:
    """In the calendar's seconds."""
    texts = [table.names(column) for column in _ENDS]
    spans = {order: [parse_spans(own, order) for own in texts] for order in (True, False)}
    edges = {
        order: (
            calendar.instants_of(start.clock, start.offset_s),
            calendar.instants_of(end.end, end.offset_s),
        )
        for order, (start, end) in spans.items()
    }

    def fit(order: bool) -> tuple[int, bool, int, int]:
        (start, end), (first, last) = spans[order], edges[order]
        inside = sum((own.is_valid & ~calendar.is_outside(own)).sum() for own in (start, end))
        valid = start.is_valid.sum() + end.is_valid.sum()
        return valid, order == calendar.day_first, -(last <= first).sum(), inside

    order = max((True, False), key=fit)
    # A row that ends before it starts may be a slip, so it does not settle the order.
    is_open = fit(True)[:2] == fit(False)[:2] and fit(not order)[3] > 0
    for column, own, other, written in zip(
        _ENDS, spans[order], spans[not order], texts, strict=True
    ):
        expected = "a date such as 2018-03-01, or a time such as 2018-03-01 06:00"
        _refuse_unread(table, column, table.given(column) & ~own.is_valid, expected)
        if is_open and (differs := own.is_valid & (own.clock != other.clock)).any():
            say_order_assumed(table, column, written[differs.argmax()], order)
            is_open = False
    _doubt_midnights(table, *spans[order])
    return edges[order]


def _refuse_unread(table: Table, column: str, rows: Flags, expected: str) -> None:
    for index in np.flatnonzero(rows):
        table.fault(index, column, f"is '{table.names(column)[index]}'; expected {expected}.")


def _doubt_midnights(table: Table, start: Spans, end: Spans) -> None:
    """Programs write a date into a workbook as its midnight, which leaves that day out."""
    clock = np.append(start.clock[start.is_valid], end.clock[end.is_valid])
    is_moment = end.is_valid & (end.grain == Grain.MOMENT)
    if not table.separator and is_moment.any() and (floor(clock, Grain.DAY) == clock).all():
        index = int(is_moment.argmax())
        log.warning(
            f"{table.where(index)}: until is '{table.names('until')[index]}', so the outage ends "
            "as that day begins. To include the day, format the cell as a date with no time."
        )
