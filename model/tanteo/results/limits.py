"""Each limit's use and price in each of its spans, from a case and any result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from tanteo.system.case import Case
from tanteo.system.couplings import limit_spans
from tanteo.system.measures import MEASURES


def limit_table(case: Case, result: Mapping[Any, Any]) -> pd.DataFrame:
    """A row for each limit and span, and on a tree for each path through it.

    `first` and `last` are the span's steps. `used`, `min`, `max` and `missed` are in `units`, and
    `price` is in money for each of those. `used` or `price` is NaN in a result that has none.
    """
    spans, unknown = limit_spans(case), np.full(case["limit_cover"].shape, np.nan)
    limit, last = spans.subject, spans.last_step
    used = spans.totals(np.asarray(result.get("limit_used", unknown)))
    by_step = np.asarray(result.get("limit_price", unknown))
    price = spans.totals(by_step * case.timeline.hours) / spans.total_hours
    table = {"limit": case["limit"][limit].astype(str)}
    if case.timeline.is_tree:
        # Earlier nodes hold the mean over the paths that they may still take.
        price = by_step[limit, last] / case["limit_cover"][limit, last]
        table["path"] = case["outcomes"][case.timeline.period[last]]
    missed = spans.missed(used)
    missed[missed <= 1e-7 * (1 + abs(used))] = 0.0
    table |= {
        "first": case["step"][spans.first_step],
        "last": case["step"][last],
        "measure": case["limit_measure"][limit],
        "units": np.array([MEASURES[name].units for name in case["limit_measure"][limit]], str),
        "min": spans.least,
        "max": spans.most,
        "used": used,
        "price": price + 0.0,
        "missed": missed,
        "penalty": missed * np.where(np.isfinite(spans.penalty), spans.penalty, 0),
    }
    return pd.DataFrame(table)
