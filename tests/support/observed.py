"""Small markets whose observed prices are a known model's."""

import numpy as np

from tanteo import SolverSettings
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.system.scaling import with_added_cost
from tests.support.cases import make_case

UNITS = """unit,firm,technology,capacity_mw,variable_cost,quadratic_cost
A1,A,coal,1500,30,0.002
A2,A,gas,1500,45,0.002
B1,B,coal,1000,32,0.002
B2,B,gas,2000,47,0.002
P,B,oil,500,900,0"""

BORDER = {
    "borders": "border,import_mw,export_mw\nNorth,100,100",
    "border_prices": "period,North\n1,35\n2,50",
}


def levels_table(heading, values):
    rows = (f"{at // 3 + 1},all,{at % 3 + 1},{value}" for at, value in enumerate(values))
    return "\n".join([f"period,subperiod,level,{heading}", *rows])


def market(periods=6):
    demand = np.linspace(900, 5200, 3 * periods).reshape(3, -1).T.ravel().round()
    return {"units": UNITS, "demand": levels_table("hours,demand_mw", [f"100,{d}" for d in demand])}


def solved(tables, theta, **added):
    return solve_relaxed(with_added_cost(make_case(**tables), added), theta, SolverSettings())


def observed_market(theta, periods=6, **added):
    """The tables, with the prices of that conjecture and those added costs as observed."""
    tables = market(periods)
    prices = solved(tables, theta, **added)["price"].values[0]
    return tables | {"observed_prices": levels_table("price", prices.round(6))}
