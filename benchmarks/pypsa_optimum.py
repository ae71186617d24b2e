"""The peer: a script that loads a network in PyPSA and solves it, with HiGHS on one thread."""

import json
import sys

import pypsa

pypsa.options.general.allow_network_requests = False
network = pypsa.Network(sys.argv[1])
_, condition = network.optimize(solver_options={"threads": 1, "output_flag": False})
if condition != "optimal":
    sys.exit(f"PyPSA's optimisation ended as {condition}.")
print(json.dumps(network.objective))
