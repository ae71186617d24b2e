"""What each `time` of a table names on a case's calendar: a step, or a span that holds several.

A spreadsheet turns 2018-03 into 01/03/2018, and a date into its midnight or the reverse. So the
times of each unit, fuel or firm are judged together, and any doubt is said.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Flags, Ints
from tanteo.common.errors import log
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.hour_ending import says_24
from tanteo.inputs.clock.spans import Grain, Spans, floor, in_either_order
from tanteo.inputs.clock.timestamps import DAY, are_months, in_seconds, split_interval
from tanteo.inputs.clock.zones import say_clocks_skip, second_passes
from tanteo.inputs.tables.table import Table

_HOW_TO_WRITE = "Write a month as 2018-03, a day as 2018-03-01 and a step as 2018-03-01 00:00."
_READ_AS = {Grain.MOMENT: "single steps", Grain.DAY: "single days", Grain.MONTH: "whole months"}


class Times(NamedTuple):
    """By row."""

    spans: Spans
    step: Ints  # the first that it names, or -1
    is_outside: Flags
    is_end: Flags  # a moment that marks the end of its step
    is_second_pass: Flags


def read_times(table: Table, calendar: Calendar, series: Sequence[Ints]) -> Times:
    """`series` has each name's rows."""
    texts = np.array(table.names("time"), object)
    exact = pd.Index(calendar.labels, object).get_indexer(pd.Index(texts, object))
    spans = calendar.labelled.at(exact)._replace(grain=np.zeros(len(table), int))
    spans.clock[exact < 0], spans.offset_s[exact < 0] = np.datetime64("NaT", "s"), np.nan
    spans.until[exact < 0] = np.datetime64("NaT", "s")
    if (strange := np.flatnonzero((exact < 0) & (texts != ""))).size:
        codes, distinct = pd.factorize(texts[strange])
        read = _in_likelier_order(table, calendar, distinct.tolist()).at(codes)
        for column, values in zip(spans, read, strict=True):
            column[strange] = values
    is_end = _marking_ends(table, spans, exact, series, calendar)
    for rows in series if "time" in table.zones or table.spec.name.startswith("observed") else ():
        _restore_lost_midnights(spans, rows[spans.is_valid[rows] & ~is_end[rows]])
    if table.spec.is_traded:
        _take_closes_for_days(table, spans, series, exact)
    is_local = (spans if calendar.states_its_zone else spans.by_clock()).lacks_an_offset
    is_second = second_passes(spans.clock, (rows[is_local[rows]] for rows in series))
    spans = with_its_zone(table, "time", spans, is_second, is_end)
    calendar.say_if_by_clock(table.source, spans.offset_s)
    is_exact = (exact >= 0) & (is_end | (not calendar.ends))
    step = np.where(is_exact & ~is_second, exact, calendar.find(spans, is_second))
    if (respelt := is_end & ((exact < 0) | is_second)).any():
        step[respelt] = calendar.find_ending(spans.at(respelt), is_second[respelt])
    step = np.where(is_exact & (step < 0), exact, step)
    doubts: dict[str, int] = {}
    for rows in series:
        rows = rows[spans.is_valid[rows] & ~is_end[rows]]
        _restore_midnights(spans, step, rows, calendar)
        if doubt := _widen(table, spans, rows, np.where(is_exact, exact, -1), calendar):
            doubts.setdefault(*doubt)
    for reading, index in doubts.items():
        log.warning(
            f"{table.where(index)}: '{texts[index]}' and the times like it are read as {reading}. "
            f"{_HOW_TO_WRITE}"
        )
    is_wider = (spans.grain > Grain.MOMENT) & (spans.grain < Grain.INTERVAL)
    spans.offset_s[is_wider] = spans.until_offset_s[is_wider] = np.nan
    step[is_wider] = calendar.find(spans.at(is_wider))
    within = spans._replace(clock=spans.clock - is_end.astype("timedelta64[s]"))
    return Times(spans, step, (step < 0) & calendar.is_outside(within), is_end, is_second)


def with_its_zone(
    table: Table,
    column: str,
    spans: Spans,
    is_second_pass: Flags,
    ends_a_step: Flags | None = None,
) -> Spans:
    """With the offsets of the zone that the table states for this column, if it does."""
    if zone := table.zones.get(column):
        zoned = spans.in_zone(zone, is_second_pass, ends_a_step)
        if (skipped := zoned.lacks_an_offset & table.has_a_value).any():
            index = int(skipped.argmax())
            say_clocks_skip(table.where(index), zone, table.names(column)[index])
        else:
            return zoned
    return spans


def _marking_ends(
    table: Table, spans: Spans, exact: Ints, series: Sequence[Ints], calendar: Calendar
) -> Flags:
    """By row. Where the demand table's times are ends, so are each name's, unless they are
    intervals, or have a 00:00 and do not run from within a day to a midnight."""
    is_end = np.zeros(len(table), bool)
    if not calendar.ends:
        return is_end
    texts, is_midnight = table.names("time"), floor(spans.clock, Grain.DAY) == spans.clock
    is_point = np.array([not split_interval(text)[1] for text in texts], bool) & spans.is_valid
    doubts: dict[bool, int] = {}
    for rows in series:
        rows = rows[is_point[rows]]
        dates, moments = (rows[spans.grain[rows] == grain] for grain in (Grain.DAY, Grain.MOMENT))
        if moments.size >= 23 * dates.size and not is_midnight[moments].any():
            moments = np.append(moments, dates)  # midnights that have lost their time
        moments = moments[np.argsort(spans.clock[moments], kind="stable")]
        midnights = moments[is_midnight[moments]]
        is_plain = not midnights.size or any(
            exact[index] >= 0 or says_24(texts[index]) for index in midnights
        )
        are_ends = is_plain or bool(is_midnight[moments[-1]] and not is_midnight[moments[0]])
        if are_ends:
            is_end[moments], spans.grain[moments] = True, Grain.MOMENT
        if not is_plain and midnights.size < moments.size:
            doubts.setdefault(are_ends, midnights[0])
    for are_ends, index in doubts.items():
        log.warning(
            f"{table.where(index)}: '{texts[index]}' and the times with it are read as the "
            f"{'ends' if are_ends else 'starts'} of steps. The demand table's are ends: to leave "
            "no doubt, label the rows as it does, with midnight as 24:00."
        )
    return is_end


def _in_likelier_order(table: Table, calendar: Calendar, texts: list[str]) -> Spans:
    """01/03/2018 is in March or in January: whichever fits the case better."""
    fits: dict[bool, _Fit] = {}

    def fit(spans: Spans, day_first: bool) -> tuple[int, ...]:
        fits[day_first] = _fit(spans, calendar, table)
        return *fits[day_first], day_first == calendar.day_first

    day_first, spans, other = in_either_order(texts, fit, calendar.middle)
    if other and (differs := spans.clock.view(np.int64) != other.clock.view(np.int64)).any():
        best, worst = fits[day_first], fits[not day_first]
        is_a_toss = best == worst and calendar.day_first is None
        if is_a_toss or (worst.is_monthly and worst.found and not best.is_monthly):
            say_order_assumed(table, "time", texts[differs.argmax()], day_first)
    return spans


def say_order_assumed(table: Table, column: str, text: str, day_first: bool) -> None:
    log.warning(
        f"{table.where(table.names(column).index(text))}: '{text}' is read with the "
        f"{'day' if day_first else 'month'} first, but could be the other way round. Write the "
        "year first, as in 2018-03-01, or 2018-03 for a month."
    )


class _Fit(NamedTuple):
    valid: int
    covers_the_case: bool
    is_all_found: bool
    is_monthly: bool
    found: int


def _fit(spans: Spans, calendar: Calendar, table: Table) -> _Fit:
    dates = spans.is_valid & (spans.grain <= Grain.DAY)
    dates &= (spans.grain == Grain.DAY) | (table.spec.is_dense and not spans.grain.any())
    is_monthly = are_months(spans.clock[dates])
    spans = spans._replace(grain=np.where(dates & is_monthly, Grain.MONTH, spans.grain))
    step = calendar.find(spans)
    is_all_found = bool((step >= 0).all())
    # A few days of January, written the other way round, would cover all January as months.
    is_credible = not is_monthly or is_all_found or dates.sum() >= 12
    covers = is_credible and _covered(spans, step, calendar).all()
    return _Fit(spans.is_valid.sum(), bool(covers), is_all_found, is_monthly, (step >= 0).sum())


def _covered(spans: Spans, step: Ints, calendar: Calendar) -> Flags:
    """By step."""
    is_named = np.zeros(calendar.first_steps.shape, bool)
    is_found = (step >= 0) & (spans.grain < Grain.INTERVAL)
    is_named[spans.grain[is_found], step[is_found]] = True
    first, stop = calendar.starting_within(*calendar.place(spans.at(spans.grain >= Grain.INTERVAL)))
    edges = np.bincount(first, minlength=calendar.hours.size + 1)
    edges -= np.bincount(stop, minlength=edges.size)
    is_named[Grain.MOMENT, calendar.in_order] |= edges.cumsum()[: calendar.in_order.size] > 0
    return np.asarray(np.take_along_axis(is_named, calendar.first_steps, axis=1).any(axis=0))


def _restore_lost_midnights(spans: Spans, rows: Ints) -> None:
    """For rows on a clock of their own. Among times of day that lack 00:00, a date is that."""
    dates, moments = (rows[spans.grain[rows] == grain] for grain in (Grain.DAY, Grain.MOMENT))
    days = floor(spans.clock[moments], Grain.DAY)
    if moments.size > dates.size and not (days == spans.clock[moments]).any():
        spans.grain[dates[np.isin(spans.clock[dates], days)]] = Grain.MOMENT


def _take_closes_for_days(table: Table, spans: Spans, series: Sequence[Ints], exact: Ints) -> None:
    """An exchange may stamp each day's price with the hour of its close."""
    days, closes = floor(spans.clock, Grain.DAY), []
    for rows in series:
        is_stamped = spans.is_valid[rows] & (spans.grain[rows] == Grain.MOMENT)
        is_daily = 1 < rows.size == np.unique(days[rows]).size
        if is_daily and is_stamped.all() and (days[rows] != spans.clock[rows]).all():
            closes += rows.tolist()
    if closes:
        spans.clock[closes], spans.grain[closes], exact[closes] = days[closes], Grain.DAY, -1
        spans.offset_s[closes] = np.nan
        log.warning(
            f"{table.where(closes[0])}: '{table.names('time')[closes[0]]}' and the times like it "
            f"are read as whole days. {_HOW_TO_WRITE}"
        )


def _restore_midnights(spans: Spans, step: Ints, rows: Ints, calendar: Calendar) -> None:
    """A date is only its midnight, if the rows go on to name every other step of that day."""
    rows = rows[step[rows] >= 0]
    dates, moments = (rows[spans.grain[rows] == grain] for grain in (Grain.DAY, Grain.MOMENT))
    if dates.size and moments.size:
        day = calendar.first_steps[Grain.DAY]
        is_unnamed = ~np.isin(np.arange(day.size), step[moments])
        is_only_gap = is_unnamed & (np.bincount(day, is_unnamed, day.size) == 1)
        is_only_gap &= np.bincount(day, minlength=day.size) > 1
        is_midnight = calendar.starts.clock[step[dates]] == spans.clock[dates]
        spans.grain[dates[is_midnight & is_only_gap[step[dates]]]] = Grain.MOMENT


def _widen(
    table: Table, spans: Spans, rows: Ints, exact: Ints, calendar: Calendar
) -> tuple[str, int] | None:
    """Takes first days for months and midnights for days, where little else can be meant.
    Returns how doubtful times were read, and the first of them."""
    dates = rows[spans.grain[rows] == Grain.DAY]
    rows = dates if dates.size else rows[spans.grain[rows] == Grain.MOMENT]
    if not rows.size:
        return None
    grain, clock = Grain(spans.grain[rows[0]]), np.unique(spans.clock[rows])
    as_written = _READ_AS[grain], int(rows[0])
    wider = next((g for g in (Grain.MONTH, Grain.DAY) if (floor(clock, g) == clock).all()), grain)
    if wider == grain or (wider == Grain.DAY and _are_a_month_apart(clock)):
        is_doubtful = _looks_monthly(clock) and (calendar.hours < 27 * 24).any()
        return as_written if is_doubtful else None
    narrow = spans.at(rows)
    wide = narrow.by_clock()._replace(grain=np.full(rows.size, wider))
    before, after = (_covered(each, calendar.find(each), calendar) for each in (narrow, wide))
    if (before == after).all():
        return None
    if clock.size > 1 and (table.spec.is_dense or (grain == Grain.DAY and after.all())):
        spans.grain[rows] = wider
        return "whole days" if wider == Grain.DAY else _READ_AS[wider], int(rows[0])
    is_plain = clock.size == 1 and (wider == Grain.DAY or exact[rows[0]] >= 0)
    return None if is_plain and not table.spec.is_dense else as_written


def _are_a_month_apart(clock: Array) -> bool:
    days = np.diff(in_seconds(clock)) / DAY
    return days.size > 1 and bool(((days > 27) & (days < 32)).all())


def _looks_monthly(clock: Array) -> bool:
    """Such as the last days of months, or their first days among a few others."""
    firsts = clock[floor(clock, Grain.MONTH) == clock]
    alone = firsts[~np.isin(firsts + np.timedelta64(1, "D"), clock)]
    is_midnights = (floor(clock, Grain.DAY) == clock).all()
    return _are_a_month_apart(clock) or bool(is_midnights and _are_a_month_apart(alone))
