"""Generators as thermal units, or as hydro units where their energy is capped."""

from typing import Any

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.common.names import figure
from tanteo.inputs import size_limits
from tanteo.inputs.pypsa.commitment import Range, dynamics
from tanteo.inputs.pypsa.components import ROUNDING, Arrays, Components, ratio, varies

_SHARES_OF_NOMINAL = ("p_min_pu", "committable", "ramp_limit_up", "ramp_limit_down")


def generator_arrays(units: Components, network: Any, hours: Floats, ample_mw: float) -> Arrays:
    """`ample_mw` is more than the network can take, and stands for an infinite p_nom."""
    sign = units.numbers("sign")
    units.refuse(
        sign <= 0, "sign is not above 0, and tanteo's units cannot consume. Make it a Load."
    )
    sign = np.where(sign > 0, sign, 1.0)  # otherwise a unit of measure, such as 0.001 for kW
    span = _range(units, sign, ample_mw)
    is_free = ~span.is_committable
    arrays = {
        "capacity_mw": span.capacity,
        "availability": np.where(span.capacity > 0, ratio(span.ceiling, span.capacity), 1.0),
        "must_take_mw": span.floor * is_free,
        "min_mw": _minimum(units, span),
        "co2_t_per_mwh": _emissions(units, network) / sign,
        **dynamics(units, span, hours),
        **_costs(units, span, sign),
    }
    arrays |= _energy_cap(units, span, sign, arrays, network, hours)
    return arrays | {"fast_start": arrays["fast_start"] & (arrays["kind"] == "thermal")}


def _nominal(units: Components, sign: Floats, ample_mw: float) -> tuple[Floats, Floats]:
    """p_nom in MW, and p_max_pu. Any share of an infinite p_nom is infinite, but for 0."""
    nominal, most = units.numbers("p_nom", 0, np.inf) * sign, units.numbers("p_max_pu")
    is_unlimited = np.isinf(nominal)
    for attribute in _SHARES_OF_NOMINAL:
        units.refuse(
            is_unlimited[:, 0] & units.is_set(attribute),
            f"p_nom is infinite, so {attribute} has no meaning. Clear it, or give a finite p_nom.",
        )
    units.refuse(
        is_unlimited[:, 0] & units.has_curve("marginal_cost"),
        "p_nom is infinite, so a piecewise marginal_cost has no breakpoints. Give a finite p_nom.",
    )
    units.note(
        is_unlimited,
        f"p_nom is infinite, and is read as {figure(ample_mw)} MW, more than the network can take.",
    )
    return np.where(is_unlimited, ample_mw, nominal), np.where(is_unlimited, np.sign(most), most)


def _range(units: Components, sign: Floats, ample_mw: float) -> Range:
    nominal, most = _nominal(units, sign, ample_mw)
    least, is_committable = units.numbers("p_min_pu"), units.flags("committable")[:, None]
    units.refuse(
        (np.minimum(least, most) < -ROUNDING),
        "p_min_pu or p_max_pu is below 0, and tanteo's units cannot consume. Make it a Load and "
        "a generator that offsets it.",
    )
    capacity = nominal * most.max(axis=1, keepdims=True).clip(1)
    blank = np.zeros(units.steps)
    floor, ceiling = nominal * least.clip(0) + blank, nominal * most.clip(0) + blank
    is_crossed = floor > ceiling + ROUNDING * capacity
    units.refuse(is_crossed & ~is_committable, "p_min_pu is above p_max_pu. Lower it.")
    fixed = units.numbers("p_set") * sign
    units.refuse(
        ~np.isnan(fixed) & is_committable,
        "p_set fixes the output of a committable unit. Clear one or the other.",
    )
    units.refuse(
        (fixed < floor - ROUNDING * capacity) | (fixed > ceiling + ROUNDING * capacity),
        "p_set is outside the limits from p_min_pu and p_max_pu. Mend it, or clear it.",
    )
    is_fixed = ~np.isnan(fixed) & ~is_committable
    ceiling = np.where(is_fixed, fixed.clip(0, ceiling), ceiling) * ~is_crossed
    floor = np.where(is_fixed, ceiling, np.minimum(floor, ceiling))
    initial = units.numbers("p_init") * sign
    return Range(nominal, capacity, floor, ceiling, initial, is_committable, is_crossed)


def _minimum(units: Components, span: Range) -> Floats:
    """Our availability scales the minimum too."""
    share = ratio(span.floor, span.ceiling) * span.is_committable
    highest = share.max(axis=1, keepdims=True)
    units.refuse(
        varies(np.where(span.ceiling > 0, share, highest)),
        "p_min_pu is not the same share of p_max_pu in every snapshot, as it must be for a "
        "committable unit. Scale the two together.",
    )
    return np.asarray(highest * span.capacity)


def _emissions(units: Components, network: Any) -> Floats:
    """PyPSA's are for each MWh of fuel. They cost nothing until a study prices carbon."""
    by_carrier = network.c.carriers.static["co2_emissions"]
    of_fuel = np.array(units.static["carrier"].map(by_carrier).fillna(0), float)[:, None]
    efficiency = np.nan_to_num(units.raw("efficiency"), nan=1.0)
    units.note(
        (varies(efficiency) | units.has_curve("efficiency")[:, None]) & (of_fuel != 0),
        "efficiency is not one number, so emissions are at its mean over the snapshots.",
    )
    return ratio(of_fuel, efficiency.mean(axis=1, keepdims=True))


def _costs(units: Components, span: Range, sign: Floats) -> Arrays:
    """A cost that varies is left as `fuel_price`, by unit."""
    has_curve = units.has_curve("marginal_cost")
    cost = units.numbers("marginal_cost") / sign * ~has_curve[:, None]
    quadratic = units.steady("marginal_cost_quadratic", units.numbers("marginal_cost_quadratic", 0))
    return {
        "variable_cost": cost[:, :1] * ~varies(cost),
        "fuel_price": cost * varies(cost),
        "quadratic_cost": quadratic / sign**2,
        **_blocks(units, has_curve, span, sign),
    }


def _blocks(units: Components, has_curve: Flags, span: Range, sign: Floats) -> Arrays:
    """Each breakpoint's cost prices the stretch before it."""
    curves = units.component.piecewise["marginal_cost"]
    blocks = len(curves) - 1 if has_curve.any() else 0
    size_limits.require(
        blocks, size_limits.BLOCKS, "cost blocks for one unit", units.remarks.source
    )
    size, cost = np.zeros((2, len(units), blocks))
    first_share = np.zeros(len(units))
    for at in np.flatnonzero(has_curve):
        curve = curves[units.names[at]].dropna()
        first_share[at] = curve["p_pu"].min()
        widths = np.diff(curve["p_pu"].clip(upper=1)) * span.nominal[at]
        prices = curve["marginal_cost"].to_numpy()[1:][widths > 0] / sign[at]
        size[at, : prices.size], cost[at, : prices.size] = widths[widths > 0], prices
    units.refuse(
        first_share < 0,
        "the piecewise marginal_cost curve starts below zero output, and tanteo's units cannot "
        "consume. Start it at a p_pu of 0.",
    )
    units.refuse(
        (np.diff(cost) < 0) & (size[:, 1:] > 0),
        "the piecewise marginal_cost falls as output rises. Make it rise, and put the rest in "
        "stand_by_cost.",
    )
    units.refuse(
        has_curve & (span.capacity > span.nominal)[:, 0],
        "p_max_pu is above 1, where the piecewise marginal_cost ends. Raise p_nom instead.",
    )
    return {"block_mw": size, "block_cost": cost}


def _energy_cap(
    units: Components, span: Range, sign: Floats, arrays: Arrays, network: Any, hours: Floats
) -> Arrays:
    """A free unit with e_sum_max is a hydro unit with that much water. Any other gets a limit."""
    weights = network.snapshot_weightings["generators"].to_numpy(float)
    most = units.raw("e_sum_max") * sign
    costs = ("variable_cost", "fuel_price", "quadratic_cost", "block_cost", "co2_t_per_mwh")
    has_more = span.is_committable | arrays["must_run"]
    has_more |= np.any([arrays[name].any(axis=1, keepdims=True) for name in costs], axis=0)
    is_water = (most < (span.ceiling @ weights)[:, None]) & ~has_more
    is_water &= np.allclose(weights, hours, rtol=ROUNDING)
    return {
        "kind": np.where(is_water, "hydro", "thermal"),
        "inflow_mwh": np.where(is_water, most, 0.0),
    }
