"""Whatever no reader took. It is refused unless PyPSA's dispatch is known not to depend on it."""

from pathlib import Path
from typing import Any

from tanteo.common.names import fold, listing, nearest
from tanteo.inputs.pypsa.components import Components, Remarks
from tanteo.inputs.tables.sources import case_files

OWNERS = ("owner", "firm")
# For power flows, maps, clustering and investment, or in force only beside something refused.
_IDLE = {
    *("control", "q_set", "r", "x", "g", "b", "y", "v_nom", "v_ang_min", "unit", "location"),
    *("v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max", "weight", "terrain_factor", "carrier"),
    *("type", "model", "length", "num_parallel", "tap_ratio", "tap_side", "tap_position"),
    *("capital_cost", "overnight_cost", "discount_rate", "fom_cost", "build_year", "lifetime"),
    *(f"{size}_nom_{end}" for size in "pse" for end in ("min", "max", "set", "mod")),
    *("state_of_charge_initial_per_period", "cyclic_state_of_charge_per_period"),
    *("e_initial_per_period", "e_cyclic_per_period", "cyclic_delay"),
    *("maintenance_duration", "maintenance_pu", "maintenance_events"),
}
_IDLE_KINDS = {"Carrier", "LineType", "TransformerType", "Shape", "ShuntImpedance", "SubNetwork"}
_ADVICE = {
    "_extendable": "tanteo builds no capacity. Optimise in PyPSA, call "
    "n.optimize.fix_optimal_capacities(), and export again.",
    "maintainable": "tanteo plans no maintenance. Clear it, and give the outage in p_max_pu.",
    "standing_loss": "tanteo's stores do not leak. Set it to 0.",
    "efficiency": "tanteo's links are lossless. Set it to 1. Make a converter a Generator, and a "
    "Store with its links a StorageUnit.",
    "marginal_cost": "tanteo has no such cost for this component. Set it to 0.",
    "_set": "tanteo cannot fix this component's dispatch. Clear it, or make it a Load.",
}


def refuse_unread(parts: Components) -> None:
    defaults = parts.component.defaults
    inputs = defaults.index[defaults["status"].str.startswith("Input")]
    for attribute in inputs:
        if attribute in parts.read or attribute in _IDLE:
            continue
        default = defaults["default"][attribute]
        otherwise = f"tanteo cannot represent it. Reset it to {default!r}."
        advice = next((text for end, text in _ADVICE.items() if attribute.endswith(end)), otherwise)
        is_set = parts.is_set(attribute) | parts.has_curve(attribute)
        parts.refuse(is_set, f"{attribute} is set, and {advice}")
    for attribute, series in parts.component.dynamic.items():
        if series.empty or (attribute in defaults.index and attribute not in inputs):
            continue
        where = f"{parts.component.list_name}-{attribute}"
        if attribute not in inputs or not defaults["varying"][attribute]:
            parts.remarks.note(
                f"ignoring {where}, which is not a series that PyPSA optimises with."
            )
        elif strays := series.columns.difference(parts.component.static.index).tolist():
            parts.remarks.refuse(
                f"{where} has a series for {listing(strays)}, which is not a {parts.kind}. "
                "Mend the name, or remove the series."
            )


def refuse_other_kinds(network: Any, read: set[str], remarks: Remarks) -> None:
    for component in network.components:
        if component.name in read | _IDLE_KINDS:
            continue
        parts = Components(component, len(network.snapshots), remarks)
        parts.refuse(
            parts.names == parts.names,
            "tanteo has no such component. Remove it, or make it a Generator, Load or Link.",
        )


def check_other_columns(network: Any, remarks: Remarks) -> None:
    """PyPSA keeps a misspelt attribute as a column of the user's own, and takes the default."""
    limited = set(network.c.global_constraints.static["carrier_attribute"])
    for component in network.components:
        if component.name in _IDLE_KINDS - {"Carrier"}:
            continue
        attributes = {fold(name): name for name in component.defaults.index}
        has_owners = component.name in ("Generator", "StorageUnit", "Store")
        ignored = []  # but for v_nom, which PyPSA itself adds to the lines of a solved network
        for column in map(str, component.static.columns.difference(component.defaults.index)):
            if meant := attributes.get(fold(column)):
                remarks.refuse(
                    f"{component.list_name}: PyPSA ignores {column!r}. Rename it {meant}."
                )
            elif column not in {"v_nom", *limited} and not (has_owners and fold(column) in OWNERS):
                near = nearest(column, attributes.values(), 0.85)
                ignored.append(repr(column) + f" (is it {near}?)" * bool(near))
        if ignored:
            remarks.note(f"ignoring {listing(ignored, 20)}, not attributes of a {component.name}.")


def note_other_files(network: Any, path: Path, remarks: Remarks) -> None:
    known = {network.components[kind].list_name for kind in network.all_components}
    known |= {"network", "snapshots", "investment_periods"}
    files = case_files(path) if path.is_dir() else []
    if others := [
        file.name
        for file in files
        if file.suffix != ".csv" or file.stem.partition("-")[0] not in known
    ]:
        remarks.note(f"ignoring {listing(others, 20)}, not among a PyPSA network's files.")
