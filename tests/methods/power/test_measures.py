"""The measures of market power, on cases that are solved by hand."""

import numpy as np
import pytest
from pytest import approx

import tanteo
from tanteo import InfeasibleError
from tanteo.results.power import before_of, profit_changes
from tests.support.cases import TWO_FIRMS, make_case
from tests.support.duopoly import DUOPOLY

HEADLINES = ("mean_price", "lerner", "hhi_output", "consumer_payment", "deadweight_loss")


def figures(result, *names):
    return [float(result[name]) for name in names]


def named(values):
    return values.to_series().to_dict()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [30, 0.2, 3400, 300_000, 4000]),  # 100 MW move from a cost of 20 to one of 24
        ({"merge": "A+B"}, [40, 0.4, 6400, 400_000, 0]),  # 24 + 0.02 x 800
        ({"transfer": {"A2": "C"}}, [28, 1 / 7, 2400, 280_000, 0]),  # 400, 200 and 200
        ({"merge": "A+B", "transfer": {"A2": "C"}}, [36, 1 / 3, 4000, 360_000, 0]),
        ({"close": "A2"}, [32, 0.25, 3200, 320_000, 0]),  # 400 each
    ],
)
def test_the_duopoly(changes, expected):
    found = tanteo.power(make_case(**DUOPOLY), 20, **changes)
    assert figures(found, *HEADLINES) == approx(expected, abs=1e-3)
    assert figures(before_of(found), *HEADLINES) == approx([30, 0.2, 3400, 300_000, 4000])
    assert named(found.before_profit) == approx({"A": 50_000, "B": 18_000, "fringe": 40_000})


def test_a_firm_is_pivotal_only_below_one_and_a_price_taker_never():
    demand = "time,hours,demand_mw\n1,2,1300\n2,3,1000\n3,5,800\n4,1,0"
    found = tanteo.power(make_case(**DUOPOLY | {"demand": demand}), 20)
    assert found.rsi.sel(firm="A").values == approx([8 / 13, 0.8, 1, np.nan], nan_ok=True)
    assert found.rsi.sel(firm="fringe")[0] == approx(12 / 13)
    assert named(found.pivotal_hours) == {"A": 5, "B": 5, "fringe": 0}


def test_a_monopolist_loses_the_textbook_triangle():
    # Demand is 1000 - 10 p and cost 20. Cournot's θ is 100 per GW: 400 MW at 60, against 800 at 20.
    case = make_case(
        units="unit,capacity_mw,variable_cost\nM,900,20",
        demand="time,demand_mw,slope_mw\n1,1000,10",
    )
    expected = [60, 2 / 3, 10_000, 24_000, 400 * 40 / 2]
    assert figures(tanteo.power(case, 100), *HEADLINES) == approx(expected)


def test_contracts_add_up_in_a_merger():
    case = make_case(**DUOPOLY, contracts="firm,forward_mw\nA,300\nB,200")
    assert tanteo.power(case, 20, merge="A+B").mean_price == approx(24 + 0.02 * (800 - 500))


def test_a_conjecture_for_the_merged_firm_leaves_the_case_before_alone():
    found = tanteo.power(make_case(**DUOPOLY), {"default": 20, "A+B": 5}, merge="A+B")
    assert figures(found, "before_mean_price", "mean_price") == approx([30, 28])
    assert profit_changes(found).loc["A+B"].tolist() == approx([68_000, 56_000, -12_000])


def test_a_closure_has_its_own_benchmark_and_lost_load_is_no_firm():
    case = make_case(**DUOPOLY)
    with pytest.raises(InfeasibleError, match=r"Once B1 closes:\n.*only 800 MW is available"):
        tanteo.power(case, 20, close="B1")
    found = tanteo.power(case, 20, close="B1", voll=500)
    names = ("before_competitive_price", "competitive_price", "consumer_payment", "lost_load_mwh")
    assert figures(found, *names) == approx([24, 500, 500 * 8000, 2000])
    assert named(found.output_share) == approx({"A": 0.75, "fringe": 0.25})
    assert profit_changes(found).loc["B", "change"] == approx(-18_000)


def test_on_a_network_each_bus_has_its_price_and_a_shared_unit_counts_by_share():
    # The link is full: 150 MW at 10 in the north, and 50 MW at 30 + 0.1 x 25 in the south.
    case = make_case(
        units="unit,firm,bus,capacity_mw,variable_cost\nN,fringe,n,300,10\nS,A,s,100,30",
        ownership="unit,firm,share\nS,A,0.5\nS,B,0.5",
        firms=DUOPOLY["firms"],
        links="link,from_bus,to_bus,limit_mw\nL,n,s,50",
        demand="time,bus,demand_mw\n1,n,100\n1,s,100",
    )
    found = tanteo.power(case, 100, merge="A+B")
    assert figures(found, "before_mean_price", "mean_price") == approx([21.25, 22.5])
    assert named(found.before_profit) == approx({"A": 62.5, "B": 62.5, "fringe": 0}, abs=1e-4)
    assert figures(found, "before_hhi_capacity", "hhi_capacity") == approx([2 * 12.5**2, 25**2])


def test_with_fixed_demand_what_consumers_lose_is_profit_or_waste():
    found = tanteo.power(make_case(**TWO_FIRMS), 10, transfer={"H": "A"})
    for state in (found, before_of(found)):
        gained = float((state.profit - state.competitive_profit).sum() + state.deadweight_loss)
        assert (
            gained == approx(float(state.consumer_payment - state.competitive_payment))
            and gained > 0
        )


def test_a_new_firm_that_theta_leaves_out_is_warned_of():
    case, sold = make_case(**DUOPOLY), {"A2": "C"}
    assert "C has no conjecture" in tanteo.power(case, {"A": 20}, transfer=sold).attrs["warnings"]
    assert tanteo.power(case, {"A": 20, "C": 0}, transfer=sold).attrs["warnings"] == ""
