"""The steps that each outage covers."""

from collections.abc import Iterator

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.common.errors import log
from tanteo.common.names import counted, listing
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.step_means import shared_time, stretches
from tanteo.inputs.tables.extents import ENDS, read_extents
from tanteo.inputs.tables.keys import Steps
from tanteo.inputs.tables.table import Table


def outage_shares(
    table: Table, steps: Steps, units: Ints, shares: Floats
) -> Iterator[tuple[int, Floats, Floats]]:
    """Each unit with, by step, the part that its outages cover and the availability that they
    leave, as a share of the whole step. By row, `units` has the unit or -1, and `shares` the
    availability."""
    if not len(table) or not table.is_usable:
        return
    if not any(map(table.cells.__contains__, ENDS)):
        log.warning(f"{table.source} has no from or until, so each outage lasts the whole case.")
    extents = read_extents(table, steps, "the outage")
    begins, lengths, start, end = extents
    is_sound, is_inside = extents.is_sound, extents.touches_a_step
    if steps.calendar:
        _warn_of_idle_rows(table, steps.calendar, is_sound & ~is_inside)
    erased = []
    for unit in np.unique(units[is_sound & (units >= 0)]).tolist():
        rows = np.flatnonzero(is_sound & (units == unit))
        since, until, latest = stretches(start[rows], end[rows])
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


def _warn_of_idle_rows(table: Table, calendar: Calendar, is_idle: Flags) -> None:
    if is_idle.any():
        log.warning(
            f"{table.where(int(is_idle.argmax()))}: the outage is outside the case, which "
            f"{calendar.extent}. Ignoring {counted(int(is_idle.sum()), 'such row')}."
        )
