"""The peer's side of the dispatch's benchmark: the year as one linear problem in PyPSA.

It reads the arrays that `benchmarks.dispatch` wrote, and prints the optimum.
"""

import json
import sys
from typing import Any

import numpy as np
import pandas as pd
import pypsa

pypsa.options.general.allow_network_requests = False
data = dict(np.load(sys.argv[1]))
network, names, capacity = pypsa.Network(), data["unit"], data["capacity_mw"]
network.set_snapshots(range(data["demand_mw"].size))
network.add("Bus", "system")
network.add("Load", "demand", bus="system", p_set=data["demand_mw"])
stores = data["kind"] == "storage"


def series(name: str, units: Any, per: Any = 1.0) -> pd.DataFrame:
    return pd.DataFrame((data[name].T / per)[:, units], network.snapshots, names[units])


network.add(
    "Generator",
    names[~stores],
    bus="system",
    p_nom=capacity[~stores],
    p_min_pu=series("min_mw", ~stores, capacity),
    p_max_pu=series("max_mw", ~stores, capacity),
    marginal_cost=series("cost", ~stores),
)
last_level = pd.DataFrame(np.nan, network.snapshots, names[stores])
last_level.iloc[-1] = data["final_mwh"][stores]
network.add(
    "StorageUnit",
    names[stores],
    bus="system",
    p_nom=capacity[stores],
    p_min_pu=-(data["pump_mw"] / capacity)[stores],
    max_hours=(data["storage_mwh"] / capacity)[stores],
    efficiency_store=data["efficiency"][stores],
    state_of_charge_initial=data["initial_mwh"][stores],
    state_of_charge_set=last_level,
)


def add_water(network: Any, _: Any) -> None:
    output = network.model["Generator-p"]
    for unit in np.flatnonzero(data["kind"] == "hydro"):
        for span in np.unique(data["span"][unit]):
            used = output.loc[np.flatnonzero(data["span"][unit] == span), names[unit]].sum()
            network.model.add_constraints(used <= data["water_mwh"][unit, span])


options = {"threads": 1, "output_flag": False}
_, condition = network.optimize(solver_options=options, extra_functionality=add_water)
if condition != "optimal":
    sys.exit(f"PyPSA's optimisation ended as {condition}.")
print(json.dumps(network.objective + float(data["always_paid"])))
