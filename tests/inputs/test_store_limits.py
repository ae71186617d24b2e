"""Upper limits that a store cannot get down to."""

import pytest

from tanteo import TanteoError, solve_equilibrium
from tests.support.cases import make_case

HOURS = {
    "units": "unit,capacity_mw,variable_cost\nA,200,10",
    "demand": "time,demand_mw\n1,50\n2,50\n3,50",
}
STORE = "unit,capacity_mw,storage_mwh,efficiency,initial_mwh,final_mwh,cyclic\nS,5,100,0.9,{}"
LIMITS = "unit,time,min_mwh,max_mwh\n"


@pytest.mark.parametrize(
    ("levels", "limits", "message"),
    [
        ("100,0,", "S,2,,89", r"2: S still holds 90 MWh.*max_mwh of 89 MWh.*initial_mwh"),
        ("50,0,", "S,1,54,\nS,3,,43", r"3: S still holds 44 MWh.*max_mwh of 43 MWh.*min_mwh"),
        (",,yes", "S,3,60,\nS,1,,50", r"1: S still holds 55 MWh.*max_mwh of 50 MWh.*min_mwh"),
    ],
)
def test_storage_that_cannot_empty_in_time_is_named(levels, limits, message):
    # It gives 5 MWh an hour at most.
    case = make_case(**HOURS, storage=STORE.format(levels), reservoirs=LIMITS + limits)
    with pytest.raises(TanteoError, match=message):
        solve_equilibrium(case)


@pytest.mark.parametrize(("kind", "most"), [("storage", 90), ("hydro", 10)])
def test_a_limit_just_in_reach_is_met_and_hydro_spills(kind, most):
    store = "unit,capacity_mw,storage_mwh,efficiency,initial_mwh,final_mwh\nS,5,100,0.9,100,0"
    case = make_case(**HOURS, **{kind: store}, reservoirs=f"{LIMITS}S,2,,{most}")
    assert solve_equilibrium(case).relaxed.cost.item() == pytest.approx((150 - 15) * 10)
