"""Dates of service and forced outage rates. A case's `availability` already allows for both."""

import numpy as np

from tanteo.common.arrays import ALL, Floats, Units
from tanteo.system.case import Case


def in_service_mw(case: Case, units: Units = ALL) -> Floats:
    """By unit and step."""
    return np.asarray(case["capacity_mw"][units, None] * case["in_service"][units])


def mean_capacity_mw(case: Case) -> Floats:
    """By unit: what totals and indices of capacity count."""
    weight = case.timeline.weight
    is_always = (case["in_service"] == 1).all(axis=1)  # and so exactly its capacity
    return np.where(is_always, case["capacity_mw"], in_service_mw(case) @ weight / weight.sum())
