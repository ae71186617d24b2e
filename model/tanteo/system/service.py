"""Dates of service and forced outage rates. A case's `availability` already allows for both."""

from typing import TYPE_CHECKING

import numpy as np

from tanteo.common.arrays import ALL, Floats, Units
from tanteo.system.inflows import inflow_mw

if TYPE_CHECKING:
    from tanteo.system.case import Case


def in_service_mw(case: "Case", units: Units = ALL) -> Floats:
    """By unit and step."""
    return np.asarray(case["capacity_mw"][units, None] * case["in_service"][units])


def mean_capacity_mw(case: "Case") -> Floats:
    """By unit: what totals and indices of capacity count."""
    weight = case.timeline.weight
    is_always = (case["in_service"] == 1).all(axis=1)  # and so exactly its capacity
    return np.where(is_always, case["capacity_mw"], in_service_mw(case) @ weight / weight.sum())


def most_availability(case: "Case") -> Floats:
    """By unit and step: what service and forced outages leave of a unit that is otherwise whole."""
    return np.asarray(case["in_service"] * (1 - case["forced_outage_rate"][:, None]))


def period_shares(case: "Case") -> Floats:
    """By unit and period: the share of its hours in service."""
    hours = case.timeline.hours
    steps = case.timeline.period_steps
    return np.transpose([np.average(case["in_service"][:, at], 1, hours[at]) for at in steps])


def derated(case: "Case") -> "Case":
    """The case whose tables gave these values, once service and forced outages are allowed for.

    Out of service a store has no inflow and no limits, so its level stands still. It thus enters at
    its initial level, and leaves with its final one.
    """
    left, service = most_availability(case), case["in_service"]
    if (left == 1).all():
        return case
    is_dated, by_period = (service < 1).any(axis=1, keepdims=True), period_shares(case)
    if case.timeline.is_chronological:
        is_there = service > 0
        inflow_mwh = case["inflow_mwh"] * ~is_dated
        rate = np.where(is_dated, inflow_mw(case) * service, case["inflow_mw"])
    else:
        is_there = by_period[:, case.timeline.period] > 0
        inflow_mwh = case["inflow_mwh"] * np.where(is_dated, by_period, 1)
        rate = case["inflow_mw"]
    return case.replace(
        availability=case["availability"] * left,
        must_take_mw=case["must_take_mw"] * left,
        inflow_mwh=inflow_mwh,
        inflow_mw=rate,
        min_level_mwh=case["min_level_mwh"] * is_there,
        max_level_mwh=np.where(is_there, case["max_level_mwh"], np.inf),
        final_mwh=np.where(service.any(axis=1), case["final_mwh"], case["initial_mwh"]),
    )
