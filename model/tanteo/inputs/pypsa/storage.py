"""Storage units and stores. Our level is what can be delivered, so the loss falls on charging."""

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.inputs.pypsa.components import ROUNDING, Arrays, Components, ratio, varies

_LEAST_EFFICIENCY = 1e-6


def storage_unit_arrays(units: Components) -> Arrays:
    nominal = units.numbers("p_nom", 0)
    arrays, inflow = _power(units, nominal), units.numbers("inflow", 0)
    charging = _efficiency(units, "efficiency_store", arrays["pump_mw"] > 0)
    discharging = _efficiency(units, "efficiency_dispatch", True)
    size, is_cyclic = units.numbers("max_hours", 0) * nominal, units.flags("cyclic_state_of_charge")
    initial = _initial(units, "state_of_charge_initial", is_cyclic, size)
    fixed = units.numbers("state_of_charge_set", 0)
    units.refuse(
        fixed > size * (1 + ROUNDING), "state_of_charge_set is above max_hours × p_nom. Lower it."
    )
    fixed = np.minimum(fixed, size)
    cost = units.steady("marginal_cost", units.numbers("marginal_cost", 0))
    units.refuse(
        units.has_curve("marginal_cost"), "marginal_cost is piecewise. Make it one number."
    )
    is_hydro = inflow.any(axis=1, keepdims=True)
    # Our reservoirs may spill what they hold, and PyPSA's only what flows in. That is the same
    # unless room is worth making, for a pump or for a set level.
    for which, problem, advice in (
        (arrays["pump_mw"] > 0, "can pump", "Set p_min_pu to 0"),
        (~np.isnan(fixed), "has state_of_charge_set", "Clear that"),
        (cost != 0, "has a marginal_cost", "Set that to 0"),
        (units.numbers("spill_cost") != 0, "has a spill_cost", "Set that to 0"),
    ):
        units.refuse(
            is_hydro & which,
            f"it has inflow and {problem}, which tanteo's reservoirs cannot match. {advice}.",
        )
    return arrays | {
        "kind": np.where(is_hydro, "hydro", "storage"),
        "efficiency": charging * discharging * ~is_hydro,
        "variable_cost": cost,
        "storage_mwh": size * discharging,
        "initial_mwh": initial * discharging,
        "cyclic": is_cyclic,
        "min_level_mwh": np.nan_to_num(fixed) * discharging,
        "max_level_mwh": np.nan_to_num(fixed * discharging, nan=np.inf),
        "inflow_mw": inflow * discharging,
        "budget": is_hydro * np.arange(units.steps),
    }


def _efficiency(units: Components, attribute: str, applies: Flags | bool) -> Floats:
    """1 where it has no effect: PyPSA-Eur's dams cannot pump, and store at an efficiency of 0."""
    share = units.steady(attribute, np.where(applies, units.numbers(attribute, 0, 1), 1.0))
    is_void = share < _LEAST_EFFICIENCY
    units.refuse(is_void, f"{attribute} is 0, so all that passes is lost. Raise it.")
    return np.where(is_void, 1.0, share)


def _power(units: Components, nominal: Floats) -> Arrays:
    """One availability scales both directions."""
    least = units.numbers("p_min_pu")
    units.refuse(least > 0, "p_min_pu is above 0, which PyPSA cannot solve. Set it to 0 or less.")
    give, take = units.numbers("p_max_pu", 0) * nominal, (-least).clip(0) * nominal
    capacity, pump = give.max(axis=1, keepdims=True), take.max(axis=1, keepdims=True)
    giving, taking = ratio(give, capacity), ratio(take, pump)
    units.refuse(
        (capacity > 0) & (pump > 0) & (abs(giving - taking) > ROUNDING),
        "p_min_pu and p_max_pu do not vary in proportion. Scale the two together.",
    )
    share = np.maximum(giving, taking)
    return {
        "capacity_mw": capacity,
        "pump_mw": pump,
        "availability": np.where(varies(share), share, 1.0),
    }


def store_arrays(stores: Components, hours: Floats) -> Arrays:
    """A store has no limit on power, so it gets enough to fill or empty in any one snapshot."""
    nominal, is_cyclic = stores.numbers("e_nom", 0), stores.flags("e_cyclic")
    least, most = (stores.numbers(name, 0) * nominal for name in ("e_min_pu", "e_max_pu"))
    size = np.maximum(nominal, most.max(axis=1, keepdims=True))
    fixed = stores.numbers("e_set", 0)
    least, most = np.fmax(least, fixed), np.fmin(most, fixed)
    stores.refuse(
        least > most * (1 + ROUNDING), "e_min_pu, e_max_pu and e_set leave no level. Mend them."
    )
    return {
        "kind": np.full(len(stores), "storage"),
        "capacity_mw": size / hours.min(),
        "pump_mw": size / hours.min(),
        "efficiency": np.ones(len(stores)),
        "storage_mwh": size,
        "initial_mwh": _initial(stores, "e_initial", is_cyclic, size),
        "cyclic": is_cyclic,
        "min_level_mwh": np.minimum(least, most),
        "max_level_mwh": np.where(most < size, most, np.inf),
    }


def _initial(stores: Components, attribute: str, is_cyclic: Flags, size: Floats) -> Floats:
    level = stores.numbers(attribute, 0)
    stores.note(
        (level[:, 0] > 0) & is_cyclic, f"ignoring {attribute}, as PyPSA does for a cyclic store."
    )
    level = level * ~is_cyclic[:, None]
    stores.refuse(level > size * (1 + ROUNDING), f"{attribute} is more than it holds. Lower it.")
    return np.asarray(np.minimum(level, size))
