"""When water arrives."""

from typing import TYPE_CHECKING

import numpy as np

from tanteo.common.arrays import ALL, Floats, Units

if TYPE_CHECKING:
    from tanteo.system.case import Case


def inflow_mw(case: "Case", units: Units = ALL) -> Floats:
    """By unit and step. A period's inflow arrives evenly over its hours."""
    time = case.timeline
    even = case["inflow_mwh"][units] / np.bincount(time.period, time.hours)
    return np.asarray(even.take(time.period, axis=1) + case["inflow_mw"][units])
