import itertools

import numpy as np
import pytest
from pytest import approx

from tanteo.report.cost_function import cost_function
from tanteo.report.plots import technology_markers
from tests.support.cases import TWO_UNITS, make_case


def test_sioshansis_two_units():
    output, cost, envelope = cost_function(make_case(**TWO_UNITS), 0)
    assert np.interp([1000, 1010, 1100], output, cost) == approx([10_000, 11_150, 12_500])
    assert np.interp(1010, output, envelope) == approx(10_250)


@pytest.mark.parametrize("seed", range(5))
def test_it_matches_a_listing_of_every_output(seed):
    rng = np.random.default_rng(seed)
    units = [
        (low, low + rng.integers(0, 6), rng.integers(1, 30), rng.integers(0, 90))
        for low in rng.integers(1, 7, 3)
    ]
    rows = [f"G{at},{','.join(map(str, unit))}" for at, unit in enumerate(units)]
    heading = "unit,min_mw,capacity_mw,variable_cost,no_load_cost"
    output, cost, envelope = cost_function(
        make_case(units="\n".join([heading, *rows]), demand="time,demand_mw\n1,5"), 0
    )
    choices = [
        [(0, 0), *((p, fixed + each * p) for p in range(low, high + 1))]
        for low, high, each, fixed in units
    ]
    listed = np.full(round(output[-1]) + 1, np.nan)
    for mw, total in (np.sum(choice, axis=0) for choice in itertools.product(*choices)):
        listed[mw] = np.fmin(listed[mw], total)
    assert cost[output % 1 == 0] == approx(listed, nan_ok=True)
    assert not (envelope > cost + 1e-6).any() and (np.diff(envelope, 2) > -1e-6).all()


def test_no_two_technologies_look_alike():
    names = ["gas", "Gas", "coal", *(f"other {n}" for n in range(25))]
    assert len({str(marker) for marker in technology_markers(names).values()}) == len(names)
