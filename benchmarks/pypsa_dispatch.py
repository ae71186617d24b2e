"""The peer's side of the dispatch's benchmark: the year as one linear problem in PyPSA.

It reads the arrays that `benchmarks.dispatch` wrote, and prints the optimum.
"""

import json
import sys
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.pypsa_system import add_generators, add_storage, with_demand

data = dict(np.load(sys.argv[1]))
network, names, stores = with_demand(data), data["unit"], data["kind"] == "storage"
add_generators(network, data, ~stores)
last_level = pd.DataFrame(np.nan, network.snapshots, names[stores])
last_level.iloc[-1] = data["final_mwh"][stores]
add_storage(network, data, state_of_charge_set=last_level)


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
