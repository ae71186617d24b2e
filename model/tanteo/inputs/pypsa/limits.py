"""Global constraints, and generators' e_sum_min and e_sum_max, as limits."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.common.names import in_name_order, listing
from tanteo.inputs import size_limits
from tanteo.inputs.pypsa.components import Arrays, Components, distinct_names, ratio, varies
from tanteo.system.limit_bounds import Bounds, bound_arrays

_ON_INVESTMENT = (
    "transmission_volume_expansion_limit",
    "transmission_expansion_cost_limit",
    "tech_capacity_expansion_limit",
)
_CYCLIC = {"StorageUnit": "cyclic_state_of_charge", "Store": "e_cyclic"}


class _Limit(NamedTuple):
    kind: str
    name: str
    measure: str
    weight: Floats  # by generator
    least: float
    most: float


def limit_arrays(
    network: Any, parts: Mapping[str, Components], generators: Arrays, hours: Floats
) -> tuple[list[str], Floats, Arrays]:
    """Their names, their weights by generator and limit, and the rest."""
    units, weightings = parts["Generator"], network.snapshot_weightings["generators"].to_numpy()
    found = [*_global_constraints(network, parts), *_energy_sums(units, generators, weightings)]
    widest, source = max(hours.size, len(units)), units.remarks.source
    size_limits.require(len(found) * widest, size_limits.VALUES_BY_STEP, "limits × steps", source)
    names = distinct_names([limit.kind for limit in found], [limit.name for limit in found])
    by_name, names = dict(zip(names, found, strict=True)), in_name_order(names)
    limits = [by_name[name] for name in names]
    if limits and not ((weightings >= 0) & np.isfinite(weightings)).all():
        units.remarks.refuse(
            "the snapshot weighting 'generators' is not always 0 or more. Mend it."
        )
    # PyPSA counts a snapshot for its `generators` weighting, which need not be its length.
    counted = weightings / hours
    span, cover = np.zeros(hours.size, int), ratio(counted, counted.max())
    bounds = [Bounds(span, cover, span + limit.least, span + limit.most) for limit in limits]
    weight = np.reshape([limit.weight for limit in limits], (len(limits), len(units)))
    measures = {"limit_measure": np.array([limit.measure for limit in limits], str)}
    return names, weight.T * counted.max(), measures | bound_arrays(bounds, hours)


def _energy_sums(units: Components, arrays: Arrays, weightings: Floats) -> Iterator[_Limit]:
    """Those that can bind, and that are not a hydro unit's water."""
    least, most = (units.raw(name) * units.raw("sign") for name in ("e_sum_min", "e_sum_max"))
    units.refuse(least > most, "e_sum_min is above e_sum_max. Lower it.")
    forced = (arrays["must_take_mw"] @ weightings)[:, None]
    units.refuse(most < forced, "e_sum_max is below what p_min_pu needs. Raise it.")
    possible = (arrays["capacity_mw"] * arrays["availability"] * weightings).sum(axis=1)[:, None]
    least = np.where(least > forced, least, -np.inf)[:, 0]
    most = np.where((most < possible) & (arrays["kind"] != "hydro"), most, np.inf)[:, 0]
    for at in np.flatnonzero(np.isfinite(least) | np.isfinite(most)):
        name, weight = f"energy of {units.names[at]}", (units.names == units.names[at]) * 1.0
        yield _Limit(units.kind, name, "energy_mwh", weight, least[at], most[at])


def _global_constraints(network: Any, parts: Mapping[str, Components]) -> Iterator[_Limit]:
    units, carriers = parts["Generator"], network.c.carriers.static
    rows = Components(network.components["GlobalConstraint"], units.steps, units.remarks)
    constants = rows.numbers("constant")[:, 0]
    for at, (name, row) in enumerate(rows.static.iterrows()):
        if row["type"] in _ON_INVESTMENT:
            continue
        this, attribute = rows.names == name, row["carrier_attribute"]
        is_primary = row["type"] == "primary_energy"
        if problem := _why_not(row, carriers):
            rows.refuse(this, problem)
            continue
        rates = carriers[attribute].fillna(0).to_dict() if is_primary else {attribute: 1.0}
        rate = np.array([rates.get(carrier, 0) for carrier in units.texts("carrier")], float)
        for kind, cyclic in _CYCLIC.items():
            counts = [bool(rates.get(carrier)) for carrier in parts[kind].texts("carrier")]
            if (
                stores := parts[kind]
                .names[np.array(counts, bool) & ~parts[kind].flags(cyclic)]
                .tolist()
            ):
                rows.refuse(
                    this,
                    f"it counts the fall in the level of {kind} {listing(stores)}, and tanteo's "
                    f"limits count output. Set {cyclic}, or give it another carrier.",
                )
        if not rate.any():
            rows.note(this, "it counts no generator, and is left out, as it is by PyPSA.")
            continue
        measure, weight = "energy_mwh", ratio(rate, units.raw("sign")[:, 0])
        if is_primary:
            efficiency = np.nan_to_num(units.raw("efficiency"), nan=1.0)
            is_unsteady = varies(efficiency)[:, 0] | units.has_curve("efficiency")
            units.refuse(
                (rate != 0) & (is_unsteady | (efficiency[:, 0] <= 0)),
                f"efficiency is not one number above 0, as it must be under {name!r}. Make it so.",
            )
            weight = ratio(weight, efficiency[:, 0])
        if is_primary and attribute == "co2_emissions":
            measure, weight = "co2_t", (rate != 0) * 1.0
        elif (weight < 0).any():
            rows.refuse(this, f"a carrier's {attribute} is below 0, as only co2_emissions may be.")
        least = -np.inf if row["sense"] == "<=" else constants[at]
        most = np.inf if row["sense"] == ">=" else constants[at]
        yield _Limit(rows.kind, str(name), measure, weight, least, most)


def _why_not(row: Any, carriers: Any) -> str:
    attribute = row["carrier_attribute"]
    if row["type"] not in ("primary_energy", "operational_limit"):
        return f"type is {row['type']!r}; expected primary_energy or operational_limit."
    if row["sense"] not in ("<=", ">=", "==", "="):
        return f"sense is {row['sense']!r}; expected <=, >= or ==."
    if not np.isnan(row["investment_period"]):
        return "investment_period is set, and tanteo studies one fleet. Clear it."
    if row["type"] == "primary_energy" and attribute not in carriers.select_dtypes("number"):
        return f"carrier_attribute is {attribute!r}; expected a column of the carriers' numbers."
    return ""
