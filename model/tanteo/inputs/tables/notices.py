"""What an outage notice says: whether it is in force, and how much of the unit it leaves."""

import re

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import log
from tanteo.common.names import counted, figure, fold, in_name_order, listing
from tanteo.inputs.tables.fleet import ROUNDING
from tanteo.inputs.tables.table import Table

# Matched against folded text. A05, A09 and A13 are ENTSO-E's active, cancelled and withdrawn.
_CALLED_OFF = re.compile(r"cancel|withdr[ae]w|dismiss|ann?ul|retir[ae]|storn|zuruckgez|^a(09|13)")
_IN_FORCE = re.compile(r"(a[ck]tiv|a05|(un)?planned|forced|confirmed|$)")
_PER_CENT = 0.01  # to which a share may have been rounded


def in_force(table: Table) -> Table:
    """Without the notices that were cancelled or withdrawn."""
    statuses = set(table.names("status"))
    called_off = {status for status in statuses if _CALLED_OFF.search(fold(status))}
    if strange := [f"'{s}'" for s in statuses - called_off if not _IN_FORCE.match(fold(s))]:
        log.warning(
            f"{table.source}: a notice whose status is {listing(in_name_order(strange))} is taken "
            "to be in force. To skip it, write cancelled."
        )
    kept = [index for index, status in enumerate(table.names("status")) if status not in called_off]
    keys = list(zip(*map(table.names, ("unit", "from", "until")), strict=True))
    ended = {
        key for key, status in zip(keys, table.names("status"), strict=True) if status in called_off
    }
    for index in [index for index in kept if keys[index] in ended][:1]:
        log.warning(
            f"{table.where(index)}: this notice is in force, though one for the same time is "
            "cancelled. If that is its later revision, delete this row."
        )
    if skipped := len(table) - len(kept):
        log.info(f"{table.source}: skipping {counted(skipped, 'cancelled or withdrawn notice')}.")
    return table.only(kept) if skipped else table


def shares_left(table: Table, capacity: Floats) -> Floats:
    """By row, the part of its unit's `capacity` that is available."""
    for column in ("available_mw", "unavailable_mw"):
        for index in np.flatnonzero(table[column] > capacity * (1 + ROUNDING)):
            problem = f"above the unit's capacity_mw of {figure(capacity[index])}"
            table.fault(index, column, f"is {figure(table[column][index])}, {problem}.")
    available, stated = table["available_mw"], table["availability"]
    left_mw = np.where(np.isnan(available), capacity - table["unavailable_mw"], available)
    shares = (left_mw / np.where(capacity > 0, capacity, np.nan)).clip(0, 1)
    for index in np.flatnonzero(table.given("availability") & (abs(shares - stated) > _PER_CENT)):
        problem = (
            f"but the row also leaves {figure(left_mw[index])} of {figure(capacity[index])} MW"
        )
        table.fault(index, "availability", f"is {figure(stated[index])}, {problem}. Keep one.")
    return np.where(np.isnan(shares), stated, shares)
