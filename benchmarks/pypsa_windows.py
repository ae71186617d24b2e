"""The peer's side of the hourly benchmark: PyPSA's unit commitment, window by window.

It reads the arrays that `benchmarks.hourly` wrote, and writes the schedule beside them.
"""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.pypsa_system import add_generators, add_storage, with_demand


def _network(data: dict[str, Any]) -> Any:
    network, capacity = with_demand(data), data["capacity_mw"]
    is_storage, switches = data["kind"] == "storage", data["switches"]
    for units in (switches, ~switches & ~is_storage):
        ramps = {
            f"ramp_limit_{way}": np.where(np.isfinite(mw), mw / capacity, np.nan)[units]
            for way in ("up", "down")
            for mw in [data[f"ramp_{way}_mw"]]
        }
        states = _commitment(data) if units is switches else {}
        add_generators(network, data, units, **ramps, **states)
    add_storage(network, data)
    return network


def _commitment(data: dict[str, Any]) -> dict[str, Any]:
    own = {name: values[data["switches"]] for name, values in data.items() if name in _OF_A_STATE}
    age = own["initial_hours"].clip(-1000, 1000).astype(int)
    return {
        "committable": True,
        "stand_by_cost": own["no_load_cost"],
        "start_up_cost": own["startup_cost"],
        "min_up_time": own["min_up_hours"].astype(int),
        "min_down_time": own["min_down_hours"].astype(int),
        "up_time_before": age.clip(0),
        "down_time_before": (-age).clip(0),
        "ramp_limit_start_up": 1.0,
        "ramp_limit_shut_down": 1.0,
    }


_OF_A_STATE = ("initial_hours", "no_load_cost", "startup_cost", "min_up_hours", "min_down_hours")


def _add_water(data: dict[str, Any], first: int, last: int, network: Any, steps: Any) -> None:
    """The kept hours have the plan's water and what is unused, and the look-ahead the plan's."""
    is_hydro, output = data["kind"] == "hydro", network.model["Generator-p"]
    names, allowed = data["unit"][is_hydro], data["allowed_mw"][is_hydro]
    used = network.generators_t.p.reindex(columns=names).to_numpy()[:first].T
    unused = allowed[:, :first].sum(axis=1) - np.nan_to_num(used).sum(axis=1)
    for part, extra in ((steps[: last - first], unused.clip(0)), (steps[last - first :], 0)):
        if len(part):
            most = pd.Series(allowed[:, part].sum(axis=1) + extra, pd.Index(names, name="name"))
            energy = output.sel(snapshot=part, name=names).sum("snapshot")
            network.model.add_constraints(energy <= most.to_xarray(), name=f"water-{part[0]}")


def solve(folder: Path, gap: float) -> None:
    data = dict(np.load(folder / "case.npz"))
    network, options = _network(data), {"mip_rel_gap": gap, "threads": 1, "output_flag": False}
    for first, last, end in data["windows"]:
        if first:
            level = network.storage_units_t.state_of_charge.iloc[first - 1]
            network.storage_units["state_of_charge_initial"] = level
        status, _ = network.optimize(
            network.snapshots[first:end],
            extra_functionality=partial(_add_water, data, first, last),
            solver_name="highs",
            solver_options=options,
            io_api="direct",
        )
        if status != "ok":
            sys.exit(f"PyPSA did not solve the window from step {first}.")
    found = {
        "output_mw": network.generators_t.p.join(network.storage_units_t.p),
        "on": network.generators_t.status[data["unit"][data["switches"]]],
    }
    filled = {"output_mw": 0.0, "on": 1.0}
    arrays = {
        name: own.reindex(columns=data["unit"], fill_value=filled[name]).to_numpy(float).T
        for name, own in found.items()
    }
    np.savez(folder / "schedule.npz", allow_pickle=False, **arrays)


if __name__ == "__main__":
    solve(Path(sys.argv[1]), float(sys.argv[2]))
