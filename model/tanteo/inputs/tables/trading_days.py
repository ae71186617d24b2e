"""Prices by the day, of which the last holds while the exchange is shut."""

from dataclasses import dataclass

import numpy as np

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.inputs.clock.spans import Grain, floor
from tanteo.inputs.clock.timestamps import DAY, in_seconds
from tanteo.inputs.tables.keys import Picks, Steps
from tanteo.inputs.tables.table import Table

LONGEST_GAP_DAYS = 5
HOLDING = f"A day's price holds over a gap of at most {LONGEST_GAP_DAYS} days."


@dataclass(frozen=True)
class TradingDays:
    """Days are counted from 1970, and are NaN where there is no date."""

    of_row: Floats
    of_step: Floats
    is_date: Flags  # by row
    is_within_a_day: Flags  # by row: a time of day other than midnight

    @classmethod
    def of(cls, table: Table, steps: Steps, picks: Picks) -> "TradingDays | None":
        """None unless this is a table of traded prices, and both it and the steps have dates."""
        if not table.spec.is_traded or not picks.times or not steps.calendar:
            return None
        spans = picks.times.spans
        days, starts = (floor(at, Grain.DAY) for at in (spans.clock, steps.calendar.starts.clock))
        is_date = spans.is_valid & (spans.grain == Grain.DAY)
        is_moment = spans.is_valid & (spans.grain == Grain.MOMENT)
        of_row = np.where(is_date | is_moment, in_seconds(days) / DAY, np.nan)
        return cls(of_row, in_seconds(starts) / DAY, is_date, is_moment & (days != spans.clock))

    def daily(self, rows: Ints) -> Ints:
        """Those of one name's rows that price a day, oldest first. Midnights stand for their days,
        unless there is just one or other times of day are beside them."""
        rows = rows[~np.isnan(self.of_row[rows])]
        if rows.size == 1 or self.is_within_a_day[rows].any():
            rows = rows[self.is_date[rows]]
        return rows[np.argsort(self.of_row[rows], kind="stable")]

    def held_over_gaps(self, daily: Ints, row: Ints) -> Ints:
        """`row` has, by step, the one that prices it, or -1. A gap that is too long stays whole."""
        last = np.searchsorted(self.of_row[daily], self.of_step, "right") - 1
        in_gap = (row < 0) & (last >= 0) & ~np.isnan(self.of_step)
        age = self.of_step - self.of_row[daily[last]]
        is_stale = np.isin(last, last[in_gap & (age > LONGEST_GAP_DAYS)])
        return np.where(in_gap & ~is_stale, daily[last], row)
