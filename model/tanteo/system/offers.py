"""Offers that leave cost behind: a markup that rises with a technology's output."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.common.names import in_name_order
from tanteo.system.borders import is_plant
from tanteo.system.case import Case
from tanteo.system.costs import cost_factor, variable_cost
from tanteo.system.schema import completed
from tanteo.system.service import in_service_mw

Curves = Mapping[str, Mapping[float, float]]  # the markup by technology and share


def offer_curves(case: Case) -> dict[str, dict[float, float]]:
    """In name order, and by rising share."""
    curves: dict[str, dict[float, float]] = {
        name: {} for name in in_name_order(case["offer_technology"].tolist())
    }
    for row in np.argsort(case["offer_share"]):
        curve = curves[case["offer_technology"][row]]
        curve[float(case["offer_share"][row])] = float(case["offer_markup"][row])
    return curves


def with_offers(case: Case, curves: Curves) -> Case:
    """With these curves in place of all others."""
    rows = [(name, *row) for name, curve in curves.items() for row in sorted(curve.items())]
    columns = {"offer_technology": str, "offer_share": float, "offer_markup": float}
    variables: dict[str, Any] = {
        name: ("offer", np.array([row[at] for row in rows], kind), case.data[name].attrs)
        for at, (name, kind) in enumerate(columns.items())
    }
    return Case(completed(case.data.drop_dims("offer").assign(variables)))


def reference_cost(case: Case) -> Floats:
    """R, by step: the mean variable cost of the units that burn a fuel, before any `add_cost`,
    weighted by capacity in service. With no fuels it is of those that have a cost."""
    burns = case["unit_fuel"] != ""
    units = np.flatnonzero(burns if burns.any() else is_plant(case))
    cost = (variable_cost(case, units) - case["added_cost"][units, None]) * cost_factor(case)[units]
    weight = in_service_mw(case, units) * (burns.any() | (cost > 0))
    return np.asarray(((cost * weight).sum(axis=0) / weight.sum(axis=0).clip(1e-300)).clip(0))


def offered_technologies(case: Case) -> Iterator[tuple[Flags, Floats, Floats, Floats]]:
    """For each curve: its units, their capacity in service by step, its shares and its markups."""
    for name, curve in offer_curves(case).items():
        units = (case["technology"] == name) & is_plant(case)
        shares, markups = np.array(list(curve.items())).T
        yield units, in_service_mw(case, units).sum(axis=0), shares, markups


def offer_markups(case: Case, output_mw: Floats) -> Floats:
    """R·markup(Q / capacity) in money/MWh, by unit and step, at these net outputs."""
    found = np.zeros(output_mw.shape)
    for units, capacity, shares, markups in offered_technologies(case):
        share = output_mw[units].sum(axis=0) / np.where(capacity > 0, capacity, np.inf)
        found[units] = np.interp(share, shares, markups) * reference_cost(case)
    return found


def offer_integral(case: Case, output_mw: Floats) -> Floats:
    """Σ R·∫₀^Q markup, by step: what offers add to the objective in an hour."""
    total = np.zeros(case.size("step"))
    for units, capacity, shares, markups in offered_technologies(case):
        made_mw, ends = output_mw[units].sum(axis=0), np.outer(shares, capacity)
        width, beyond = np.diff(ends, axis=0), (made_mw - ends).clip(0) ** 2 / 2
        slope = np.diff(markups)[:, None] / np.where(width > 0, width, np.inf)
        rises = (slope * (beyond[:-1] - beyond[1:])).sum(axis=0)
        total += reference_cost(case) * (markups[0] * made_mw + rises)
    return total
