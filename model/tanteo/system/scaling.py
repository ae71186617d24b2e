"""A scenario's changes to a case, without a copy of its tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tanteo.common.arrays import Array, Floats
from tanteo.common.errors import InputError
from tanteo.common.names import in_name_order, suggestion
from tanteo.system.borders import is_border, is_plant
from tanteo.system.case import Case
from tanteo.system.changes import changes_in
from tanteo.system.costs import with_costs_times
from tanteo.system.offers import Curves, offer_curves, with_offers
from tanteo.system.restructuring import restructured
from tanteo.system.service import most_availability


def scenario_case(case: Case, scenario: Mapping[str, Any]) -> Case:
    scaled = scaled_case(case, scenario)
    return restructured(scaled, changes_in(scaled, scenario))


def scaled_case(case: Case, scenario: Mapping[str, Any]) -> Case:
    """With `voll`, `add_cost`, `scale` and a fit's offers, but before any merger, transfer or
    closure. Stored scenarios may lack the later keys."""
    scale, technologies = scenario["scale"], ("technology", case["technology"])
    cost = cost_factors(case, scale)
    available = _by_name(scale["availability"], 1.0, "scale.availability", *technologies)
    fuel = _by_name(scale.get("fuel_price", {}), 1.0, "scale.fuel_price", "fuel", case["fuel"])
    # Availability stops at 1, so a border grows by its capacity.
    growth = np.where(is_border(case), available.clip(1), 1)
    ceiling = np.maximum(most_availability(case), case["availability"])
    availability = np.minimum(case["availability"] * (available / growth)[:, None], ceiling)
    change = availability / np.where(case["availability"] > 0, case["availability"], 1)
    scaled = with_costs_times(case, cost).replace(
        demand_mw=case["demand_mw"] * scale["demand"],
        slope_mw=case["slope_mw"] * scale["demand"],
        inflow_mwh=case["inflow_mwh"] * scale["inflows"],
        inflow_mw=case["inflow_mw"] * scale["inflows"],
        forward_mw=case["forward_mw"] * scale["contracts"],
        fuel_price=case["fuel_price"] * fuel[:, None],
        carbon_price=case["carbon_price"] * scale.get("carbon_price", 1.0),
        availability=availability,
        capacity_mw=case["capacity_mw"] * growth,
        export_mw=case["export_mw"] * available[is_border(case), None],
        must_take_mw=case["must_take_mw"] * change,
    )
    curves = {name: dict(rows) for name, rows in scenario.get("offers", {}).items()}
    scaled = with_fitted_offers(scaled, curves, "fit, offers")
    return with_added_cost(scaled, scenario.get("add_cost", {})).with_voll(scenario["voll"])


def cost_factors(case: Case, scale: Mapping[str, Any]) -> Floats:
    return _by_name(scale["cost"], 1.0, "scale.cost", "technology", case["technology"])


def with_added_cost(case: Case, sums: Mapping[str, float], key: str = "add_cost") -> Case:
    added = _by_name(sums, 0.0, key, "technology", case["technology"])
    return case.replace(
        variable_cost=case["variable_cost"] + added, added_cost=case["added_cost"] + added
    )


def with_fitted_offers(case: Case, curves: Curves, key: str = "offers") -> Case:
    """Each takes the place of its technology's curve in the case, if there is one."""
    plants = case["technology"][is_plant(case)]
    _by_name(dict.fromkeys(curves, 0.0), 0.0, key, "technology", plants)
    return with_offers(case, {**offer_curves(case), **curves}) if curves else case


def _by_name(given: Mapping[str, float], rest: float, key: str, what: str, names: Array) -> Floats:
    values = np.full(names.size, rest)
    for name, value in given.items():
        if name not in (known := in_name_order(names.tolist())):
            raise InputError(f"{key}: there is no {what} '{name}'. {suggestion(name, known)}")
        values[names == name] = value
    return values
