"""The variables of a Case: their dimensions, their units, and what holds when nothing is said."""

from collections.abc import Mapping, Sequence
from math import inf, nan
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

SYSTEM_BUS = "system"
LOST_LOAD = "lost load"
BORDERS = "borders"  # the firm that they all belong to


class CaseVariable(NamedTuple):
    dimensions: tuple[str, ...]
    units: str
    default: float | str


# These are columns of the units table too, which takes their units and defaults from here.
PLAIN_UNIT_COLUMNS = {
    name: CaseVariable(("unit",), units, default)
    for names, units, default in (
        (("capacity_mw",), "MW", nan),
        (("min_mw",), "MW", 0.0),
        (("variable_cost",), "money/MWh", 0.0),
        (("quadratic_cost",), "money/MW²h", 0.0),
        (("no_load_cost",), "money/h", 0.0),
        (("shutdown_cost",), "money", 0.0),
        (("min_up_hours", "min_down_hours"), "h", 0.0),
        (("ramp_up_mw", "ramp_down_mw"), "MW/h", inf),
        (("startup_ramp_mw", "shutdown_ramp_mw", "max_reserve_mw"), "MW", inf),
    )
    for name in names
}
RAMPS = ("ramp_up_mw", "ramp_down_mw", "startup_ramp_mw", "shutdown_ramp_mw")
VARIABLES = {
    "kind": CaseVariable(("unit",), "", "thermal"),  # or hydro, storage, border or shedding
    "technology": CaseVariable(("unit",), "", "thermal"),
    "unit_bus": CaseVariable(("unit",), "", SYSTEM_BUS),
    **PLAIN_UNIT_COLUMNS,
    # Output plus reserve before a stop. Only pglib-uc sets it apart from the shut-down ramp.
    "shutdown_headroom_mw": CaseVariable(("unit",), "MW", inf),
    "must_run": CaseVariable(("unit",), "", False),
    "fast_start": CaseVariable(("unit",), "", False),
    "initial_hours": CaseVariable(("unit",), "h", -inf),
    "initial_mw": CaseVariable(("unit",), "MW", 0.0),  # NaN: on, at an output that is not known
    # Only a window has these: what was held, and the limits when on, in the step before it.
    "initial_reserve_mw": CaseVariable(("unit",), "MW", 0.0),
    "initial_floor_mw": CaseVariable(("unit",), "MW", nan),
    "initial_ceiling_mw": CaseVariable(("unit",), "MW", nan),
    "unit_fuel": CaseVariable(("unit",), "", ""),  # blank for none
    "fuel_efficiency": CaseVariable(("unit",), "share", 1.0),
    "co2_t_per_mwh": CaseVariable(("unit",), "t/MWh", 0.0),
    "fuel_cost_scale": CaseVariable(
        ("unit",), "", 1.0
    ),  # a scenario's, on fuel and carbon together
    "added_cost": CaseVariable(("unit",), "money/MWh", 0.0),  # the part of variable_cost added
    "fuel_price": CaseVariable(("fuel", "step"), "money/MWh", 0.0),
    "carbon_price": CaseVariable(("step",), "money/t", 0.0),
    # Storage is held as a hydro unit is: its charge_mw is pump_mw, and it has no inflow.
    "pump_mw": CaseVariable(("unit",), "MW", 0.0),
    "efficiency": CaseVariable(("unit",), "share", 0.0),
    "storage_mwh": CaseVariable(("unit",), "MWh", nan),  # NaN: no reservoir, and so only budgets
    "initial_mwh": CaseVariable(("unit",), "MWh", 0.0),
    "final_mwh": CaseVariable(("unit",), "MWh", 0.0),
    "cyclic": CaseVariable(("unit",), "", False),
    "run_of_river": CaseVariable(("unit",), "share", 0.0),
    # On the level at the end of the step, or on load levels at the end of its period.
    "min_level_mwh": CaseVariable(("unit", "step"), "MWh", 0.0),
    "max_level_mwh": CaseVariable(("unit", "step"), "MWh", inf),  # storage_mwh holds too
    "availability": CaseVariable(("unit", "step"), "share", 1.0),
    # The share of a load level's hours in which the unit is out, which its mean availability hides.
    "outage_share": CaseVariable(("unit", "step"), "share", 0.0),
    # Availability has been multiplied by this share of the step, and by 1 − the rate.
    "in_service": CaseVariable(("unit", "step"), "share", 1.0),
    "forced_outage_rate": CaseVariable(("unit",), "share", 0.0),
    "repair_hours": CaseVariable(("unit",), "h", 48.0),
    "in_service_from": CaseVariable(("unit",), "", ""),  # as the table gave them
    "in_service_until": CaseVariable(("unit",), "", ""),
    "must_take_mw": CaseVariable(("unit", "step"), "MW", 0.0),
    "inflow_mwh": CaseVariable(("unit", "period"), "MWh", 0.0),
    # On a chronology, inflows that name a time arrive at this rate, besides. Steps with the same
    # number in `budget`, from 0, share their water.
    "inflow_mw": CaseVariable(("unit", "step"), "MW", 0.0),
    "budget": CaseVariable(("unit", "step"), "", 0),
    # The reserve that its water allows, where a part of a case keeps the whole's. NaN: its own.
    "water_reserve_mw": CaseVariable(("unit", "step"), "MW", nan),
    "block_mw": CaseVariable(("unit", "block"), "MW", 0.0),
    "block_cost": CaseVariable(("unit", "block"), "money/MWh", 0.0),
    # The first tier starts at 0 hours. Tiers that a unit lacks start at infinity and cost 0.
    "tier_hours": CaseVariable(("unit", "tier"), "h", inf),
    "tier_cost": CaseVariable(("unit", "tier"), "money", 0.0),
    "holding_unit": CaseVariable(("holding",), "", ""),
    "holding_firm": CaseVariable(("holding",), "", ""),
    "share": CaseVariable(("holding",), "share", nan),
    "forward_mw": CaseVariable(("firm", "step"), "MW", 0.0),
    "price_taker": CaseVariable(("firm",), "", False),
    "demand_mw": CaseVariable(("bus", "step"), "MW", 0.0),
    "slope_mw": CaseVariable(("bus", "step"), "MW per money/MWh", 0.0),
    "reserve_mw": CaseVariable(("step",), "MW", 0.0),
    "reserve_block_mw": CaseVariable(("reserve_block", "step"), "MW", 0.0),
    "reserve_block_value": CaseVariable(("reserve_block", "step"), "money/MWh", 0.0),
    "from_bus": CaseVariable(("line",), "", ""),
    "to_bus": CaseVariable(("line",), "", ""),
    "reactance": CaseVariable(("line",), "per unit", nan),  # NaN for a link
    "link_mw": CaseVariable(("line", "step"), "MW", inf),  # a link's limit, from its first bus
    "link_reverse_mw": CaseVariable(("line", "step"), "MW", inf),
    "limit_mw": CaseVariable(("line",), "MW", inf),
    "resistance": CaseVariable(("line",), "per unit", 0.0),
    # A border is the unit of the same name, whose capacity times availability is its import limit.
    "border_price": CaseVariable(("border", "step"), "money/MWh", 0.0),
    "border_slope": CaseVariable(("border", "step"), "money/MWh per GW", 0.0),
    "export_mw": CaseVariable(("border", "step"), "MW", 0.0),
    "offer_technology": CaseVariable(("offer",), "", ""),
    "offer_share": CaseVariable(("offer",), "share", 0.0),
    "offer_markup": CaseVariable(("offer",), "", 0.0),  # times the reference cost
    "right_holder": CaseVariable(("right",), "", ""),
    "right_from_bus": CaseVariable(("right",), "", ""),
    "right_to_bus": CaseVariable(("right",), "", ""),
    "right_mw": CaseVariable(("right",), "MW", 0.0),
    # A limit bounds a weighted sum of its measure in each of its spans: see `couplings`.
    "limit_measure": CaseVariable(("limit",), "", ""),
    "limit_weight": CaseVariable(("unit", "limit"), "share", 0.0),
    "limit_span": CaseVariable(("limit", "step"), "", -1),  # steps of one number share their bounds
    "limit_cover": CaseVariable(("limit", "step"), "share", 0.0),  # of the step, within its span
    # A span's bound is the sum of these times the hours of its steps. No bound is infinite in all.
    "limit_min_per_hour": CaseVariable(("limit", "step"), "per h", -inf),
    "limit_max_per_hour": CaseVariable(("limit", "step"), "per h", inf),
    "limit_penalty": CaseVariable(("limit",), "money", inf),  # for each unit of its measure
    "limit_firm": CaseVariable(("limit",), "", ""),  # which pays the penalty, if any does
    # As the table gave them. No model reads these.
    "limit_from": CaseVariable(("limit",), "", ""),
    "limit_until": CaseVariable(("limit",), "", ""),
    "limit_per": CaseVariable(("limit",), "", ""),
    # What happened, to compare with. No model reads these. NaN: nothing was observed.
    "observed_price": CaseVariable(("bus", "step"), "money/MWh", nan),
    "observed_technology": CaseVariable(("observed",), "", ""),
    "observed_output_mw": CaseVariable(("observed", "step"), "MW", nan),
}


def make_dataset(
    steps: xr.Dataset, labels: Mapping[str, Sequence[str]], arrays: Mapping[str, Any]
) -> xr.Dataset:
    """A case's dataset from its timeline, its names and those variables that are not default."""
    labels = {"fuel": [], "limit": [], "border": [], **labels}
    data = steps.assign_coords({name: np.array(names, str) for name, names in labels.items()})
    sizes = {"block": 0, "tier": 1, "reserve_block": 0, "right": 0, "observed": 0, "offer": 0}
    sizes |= {str(name): size for name, size in data.sizes.items()}
    for name, values in arrays.items():
        sizes |= dict(zip(VARIABLES[name].dimensions, np.shape(values), strict=True))
    variables = {}
    for name, (dimensions, units, default) in VARIABLES.items():
        shape = [sizes[dimension] for dimension in dimensions]
        values = (
            np.array(arrays[name], type(default)) if name in arrays else np.full(shape, default)
        )
        variables[name] = xr.Variable(dimensions, values, {"units": units} if units else {})
    variables["tier_hours"][:, 0] = 0.0
    return data.assign(variables).assign_attrs(content="case")


def with_limits(data: xr.Dataset, names: Sequence[str], arrays: Mapping[str, Any]) -> xr.Dataset:
    """With these limits in place of any others. What `arrays` lacks takes its default."""
    variables = {
        name: (VARIABLES[name].dimensions, values, data[name].attrs)
        for name, values in arrays.items()
    }
    data = data.drop_dims("limit").assign_coords(limit=np.array(names, str))
    return completed(data.assign(variables))


def completed(data: xr.Dataset) -> xr.Dataset:
    """With the default of each variable that an earlier format did not have."""
    missing = {
        name: (dimensions, np.full([data.sizes.get(d, 0) for d in dimensions], default), units)
        for name, (dimensions, units, default) in VARIABLES.items()
        if name not in data.variables
    }
    added = {name: (*layout, {"units": u} if u else {}) for name, (*layout, u) in missing.items()}
    if unnamed := {"fuel", "limit", "border"} - data.coords.keys():
        data = data.assign_coords(dict.fromkeys(sorted(unnamed), np.array([], str)))
    return data.assign(added) if added else data


def blank_units(like: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    """Units with every default, to join those of a case."""
    sizes = dict(like.sizes) | {"unit": len(names)}
    variables = {
        name: xr.Variable(dimensions, np.full([sizes[d] for d in dimensions], default))
        for name, (dimensions, _, default) in VARIABLES.items()
        if "unit" in dimensions
    }
    variables["tier_hours"][:, 0] = 0.0
    return xr.Dataset(variables, {"unit": np.array(names, str)})


def with_outsiders(data: xr.Dataset, added: xr.Dataset, firm: str) -> xr.Dataset:
    """With these units last. They are always on, hold no reserve, and belong to a new firm that
    takes the price."""
    names = added["unit"].values.tolist()
    added["must_run"][:] = True
    added["max_reserve_mw"][:] = 0
    held = {"holding_unit": names, "holding_firm": [firm] * len(names), "share": [1.0] * len(names)}
    holdings = {
        name: ("holding", [*data[name].values, *more], data[name].attrs)
        for name, more in held.items()
    }
    units = xr.concat(
        [data[list(added.data_vars)], added], "unit", coords="minimal", compat="override"
    )
    blank = {"forward_mw": 0.0, "price_taker": True}
    rest = data.drop_dims(["unit", "holding"])
    rest = rest.reindex(firm=[*data["firm"].values.tolist(), firm], fill_value=blank)
    return rest.assign(holdings).merge(units, compat="override", join="exact")
