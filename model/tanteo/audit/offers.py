"""What offers add to units' markups and to the objective, worked out from a schedule's output.

With Q a technology's net output, each of its units asks R·markup(Q / capacity) above its cost, and
the objective gains R·∫₀^Q markup for each hour.
"""

import numpy as np

from tanteo.audit.costs import energy_cost
from tanteo.audit.findings import Audit
from tanteo.audit.unit_bounds import is_plant
from tanteo.common.arrays import Flags, Floats
from tanteo.system.case import Case


class Offers:
    """At a day-ahead result's output. `per_mwh` saves working out `energy_cost` again."""

    def __init__(self, ahead: Audit, per_mwh: Floats | None = None) -> None:
        case, technologies = ahead.case, np.unique(ahead.case["offer_technology"])
        self.members = (technologies[:, None] == case["technology"]) & is_plant(case)
        self.markup, self.integral = np.zeros((2, technologies.size, case.size("step")))
        if not technologies.size:
            return
        reference = _reference_cost(case, energy_cost(case) if per_mwh is None else per_mwh)
        for at, (name, units) in enumerate(zip(technologies, self.members, strict=True)):
            rows = np.flatnonzero(case["offer_technology"] == name)
            rows = rows[np.argsort(case["offer_share"][rows])]
            curve = case["offer_share"][rows], case["offer_markup"][rows]
            capacity = case["capacity_mw"][units] @ case["in_service"][units]
            share = ahead["output_mw"][units].sum(axis=0) / np.where(capacity > 0, capacity, np.inf)
            self.markup[at] = reference * np.interp(share, *curve)
            area = _area(share, *curve) - _area(np.zeros(1), *curve)
            self.integral[at] = reference * capacity * area

    def added_to(self, markup: Floats) -> Floats:
        """Adds in place, by unit and step."""
        for units, of_technology in zip(self.members, self.markup, strict=True):
            for unit in np.flatnonzero(units):
                markup[unit] += of_technology
        return markup


def unit_markups(ahead: Audit, offers: Offers) -> Floats:
    """By unit and step: its owners' markups by share, and its technology's."""
    return offers.added_to(ahead.case.shares.T @ ahead["markup"])


def _reference_cost(case: Case, per_mwh: Floats) -> Floats:
    """R, by step: a mean over capacity in service, of costs before any `add_cost`."""
    burns: Flags = case["unit_fuel"] != ""
    spent, capacity = np.zeros((2, case.size("step")))
    for unit in np.flatnonzero(burns if burns.any() else is_plant(case)):
        cost = per_mwh[unit] - case["added_cost"][unit]
        if case.timeline.is_tree:
            cost *= case["cost_factor"][unit, case.timeline.period]
        counted = case["capacity_mw"][unit] * case["in_service"][unit]
        if not burns[unit]:
            counted *= cost > 0
        spent += cost * counted
        capacity += counted
    return np.asarray(spent.clip(0) / np.where(capacity > 0, capacity, np.inf))


def _area(share: Floats, shares: Floats, markups: Floats) -> Floats:
    """Under a curve, from its first row: whole trapezia, and then part of one."""
    whole = np.append(0, np.cumsum(np.diff(shares) * (markups[1:] + markups[:-1]) / 2))
    row = (np.searchsorted(shares, share) - 1).clip(0)
    height = (markups[row] + np.interp(share, shares, markups)) / 2
    return np.asarray(whole[row] + (share - shares[row]) * height)
