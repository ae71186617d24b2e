"""Small cases on trees of scenarios."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import tanteo
from tanteo.inputs.tree import read_tree
from tanteo.system.tree import on_tree
from tests.support.cases import make_case, random_tables, write_case

OPEN = tanteo.SolverSettings("open")
# Steam's price is 10 + 0.1 × its output.
DAM = {
    "units": "unit,technology,capacity_mw,variable_cost,quadratic_cost\nSteam,coal,600,10,0.05",
    "hydro": "unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nDam,400,100000,20000,0",
    "inflows": "unit,period,energy_mwh\nDam,later,10000",
    "demand": "period,subperiod,level,hours,demand_mw\nnow,all,all,100,400\nlater,all,all,100,400",
}
EVEN = "period,outcome,probability,inflows\nlater,dry,0.5,0\nlater,wet,0.5,3"


def solve(case, tree, *arguments, **options):
    with tempfile.TemporaryDirectory() as folder:
        path = write_case(Path(folder), tree=tree) / "tree.csv"
        return tanteo.stochastic(case, path, *arguments, **{"solver": OPEN} | options)


def grow(case, tree):
    with tempfile.TemporaryDirectory() as folder:
        return on_tree(case, read_tree(write_case(Path(folder), tree=tree) / "tree.csv", case))


def random_case(seed, *, reservoirs=True, **also):
    """Three periods, with a battery and usually a network or reserve."""
    rng = np.random.default_rng(seed)
    also = {"network": seed % 3 == 1, "reserve": seed % 3 == 2} | also
    tables = random_tables(seed, chronological=False, **also)
    one = tables["demand"]
    tables["demand"] = pd.concat(
        one.assign(period=str(at), demand_mw=one["demand_mw"] * rng.uniform(0.8, 1.2))
        for at in (1, 2, 3)
    )
    tables["units"]["technology"] = ["coal", "coal", "gas", "oil"]
    bus, hours = {"bus": "c"} if also["network"] else {}, one["hours"].sum()
    size = {"storage_mwh": hours * rng.uniform(5, 30, 2)} if reservoirs else {}
    hydro = {"unit": ["H", "P"], "firm": ["A", "B"], "capacity_mw": [60, 30], "pump_mw": [0, 25]}
    tables["hydro"] = pd.DataFrame(hydro | {"efficiency": [None, 0.75]} | size | bus)
    tables["hydro"]["run_of_river"] = [0.2 * (seed % 2), 0]
    water = hours * rng.uniform(3, 25, 3)
    tables["inflows"] = pd.DataFrame({"unit": "H", "period": [1, 2, 3], "energy_mwh": water})
    battery = {"unit": ["Cell"], "capacity_mw": 10, "storage_mwh": 30, "efficiency": 0.9}
    return make_case(**tables, storage=pd.DataFrame(battery | bus))


def random_tree(seed):
    """It branches twice, the second time according to the first, and uses every kind of factor."""
    rng = np.random.default_rng(seed)
    first, second = rng.choice([0.5, 0.3, 1e-3, 1e-5], 2)
    tree = pd.DataFrame(
        {
            "period": [2, 2, 3, 3, 3],
            "outcome": ["dry", "wet", "dry", "wet", "same"],
            "probability": [first, 1 - first, second, 1 - second, 1],
            "after": ["", "", "dry", "dry", ""],
        }
    )
    spans = {"inflows": 0.9, "demand": 0.1, "coal_cost": 0.5, "gas_availability": 0.5}
    return tree.assign(**{n: rng.uniform(1 - by, 1 + by, 5).round(2) for n, by in spans.items()})
