"""Models with no rows, or no entries, over enough steps to be built from arrays."""

import numpy as np
import pandas as pd

from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_program, build_units_alone
from tests.support.cases import make_case


def a_day():
    demand = pd.DataFrame({"time": range(1, 25), "demand_mw": 10})
    hydro = "unit,firm,capacity_mw\nDam,A,5"
    units = "unit,firm,capacity_mw,variable_cost\nGas,A,20,50"
    return make_case(units=units, demand=demand, hydro=hydro, inflows="unit,energy_mwh\nDam,30")


def test_a_market_with_no_units_keeps_its_balances():
    program = build_program(a_day().only(np.zeros(0, int)), Conduct())
    assert program.matrix.shape == (24, 0)
    assert program.row_lower.tolist() == [10] * 24


def test_no_units_alone_have_no_rows():
    assert build_units_alone(a_day().only(np.zeros(0, int))).matrix.shape == (0, 0)
