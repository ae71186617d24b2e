"""Which units share a pool, and the unit that stands for them."""

import pytest
from pytest import approx

from tanteo.system.pooling import Pooling, is_plain
from tests.support.cases import make_case

UNITS = """unit,firm,capacity_mw,min_mw,variable_cost,co2_t_per_mwh
A,F,30,0,5,0.2
B,F,90,0,5,0.2
C,F,50,0,5,0.4
D,F,50,0,9,0.2
E,F,50,10,5,0.2
"""
DEMAND = "time,demand_mw\n1,100\n2,120"


def test_plain_units_of_one_cost_become_one_as_large_as_them_all():
    case = make_case(units=UNITS, demand=DEMAND)
    pooling = Pooling(case, is_plain(case))
    # D is dearer, and E has a minimum load.
    assert pooling.pool_of_unit.tolist() == [0, 0, 0, 1, 2]
    assert pooling.fleet(pooling.sizes > 1).max_mw[:, 0] == approx([30 + 90 + 50, 50, 50])


@pytest.mark.parametrize(
    ("limits", "pools"),
    [
        ("limit,measure,unit,max\ncap,energy_mwh,A,10", [0, 1, 1, 2, 3]),  # only A counts
        ("limit,measure,max\ncap,co2_t,100", [0, 0, 1, 2, 3]),  # C counts twice as much
    ],
)
def test_units_that_a_limit_counts_differently_are_kept_apart(limits, pools):
    case = make_case(units=UNITS, demand=DEMAND, limits=limits)
    assert Pooling(case, is_plain(case)).pool_of_unit.tolist() == pools
