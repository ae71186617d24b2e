"""The peer: Egret's tight relaxation of a pglib-uc day on HiGHS. It runs in its own environment."""

import json
import sys
import time

from egret.models.unit_commitment import create_tight_unit_commitment_model
from egret.parsers.pglib_uc_parser import create_ModelData
from pyomo.environ import SolverFactory, check_optimal_termination, value

began = time.perf_counter()
model = create_tight_unit_commitment_model(
    create_ModelData(sys.argv[1]), network_constraints="copperplate_power_flow", relaxed=True
)
if not check_optimal_termination(SolverFactory("appsi_highs").solve(model)):
    sys.exit("HiGHS did not solve Egret's relaxation.")
print(json.dumps([value(model.TotalCostObjective), time.perf_counter() - began]))
