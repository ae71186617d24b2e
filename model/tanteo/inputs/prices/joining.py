"""The parts of one series, from several files, as means over a case's steps."""

from collections.abc import Mapping

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.errors import log
from tanteo.common.names import figure, listing
from tanteo.inputs.clock import step_means
from tanteo.inputs.clock.calendar import Calendar
from tanteo.inputs.clock.timestamps import HOUR
from tanteo.inputs.prices.record import Record


def joined_means(records: Mapping[str, Record], calendar: Calendar) -> tuple[Floats, Floats]:
    """By step: the mean, and the share of its time that has a price. `records` is by file. Where
    files share some time the later one holds, whatever its step."""
    parts = records.values()
    starts = np.concatenate([record.on(calendar) for record in parts])
    ends = starts + np.concatenate([record.length for record in parts])
    prices = np.concatenate([record.price for record in parts])
    file = np.repeat(np.arange(len(parts)), [record.price.size for record in parts])
    # Cut time into pieces, within each of which no price starts or ends.
    edges = np.union1d(starts, ends)
    piece, entry, seconds = step_means.shared_time(edges[:-1], np.diff(edges), starts, ends)
    latest = np.zeros(edges.size, int)
    np.maximum.at(latest, piece, file[entry])
    holds = file[entry] == latest[piece]

    held = set(zip(piece[holds].tolist(), prices[entry[holds]].tolist(), strict=True))
    lost = [at for at in np.flatnonzero(~holds) if (piece[at], prices[entry[at]]) not in held]
    if lost:
        names = np.array(list(records))
        hours = seconds[lost][np.unique(piece[lost], return_index=True)[1]].sum() / HOUR
        log.warning(
            f"For {figure(hours)} hours, the prices of "
            f"{listing(names[np.unique(latest[piece[lost]])].tolist())} replace different ones in "
            f"{listing(names[np.unique(file[entry[lost]])].tolist())}, since the later file holds. "
            "If these are different zones or auctions, keep the files of one."
        )

    piece, kept = piece[holds], prices[entry[holds]]
    step, at, shared = step_means.overlaps(calendar, edges[piece], edges[piece + 1])
    size = calendar.hours.size
    covered = np.bincount(step, shared / np.bincount(piece)[piece[at]], size) / calendar.lengths
    return step_means.weighted_means(step, kept[at], shared, size), covered
