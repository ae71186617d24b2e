"""An infeasible case names the step, and the unit or limit at fault."""

import pytest

from tanteo import InfeasibleError, solve_equilibrium
from tests.support.cases import make_case

LEVELS = "period,subperiod,level,hours,demand_mw\n7,working,peak,10,{}\n7,working,valley,20,{}"
HOURS = "time,demand_mw\n1,{}\n2,{}"
CASES = {
    "capacity": (
        {"units": "unit,capacity_mw,availability\nG,4000,0.5", "demand": LEVELS.format(3000, 9)},
        ["Period 7, working, peak", "3,000 MW", "only 2,000 MW", "voll"],
    ),
    "must run": (
        {"units": "unit,capacity_mw,min_mw,must_run\nN,99,80,yes", "demand": LEVELS.format(90, 50)},
        ["working, valley", "N (80 MW)", "only 50 MW"],
    ),
    "minimum flow": (
        {
            "units": "unit,capacity_mw\nG,100",
            "hydro": "unit,capacity_mw,min_mw\nH,50,10",
            "inflows": "unit,energy_mwh\nH,200",
            "demand": LEVELS.format(90, 50),
        },
        ["Period 7", "H needs 300 MWh", "200 MWh"],
    ),
    "water": (
        {
            "units": "unit,capacity_mw\nG,60",
            "hydro": "unit,capacity_mw\nH,50",
            "inflows": "unit,energy_mwh\nH,200",
            "demand": LEVELS.format(90, 50),
        },
        ["working, peak", "10 MW short", "water of H"],
    ),
    "minimum loads": (
        {"units": "unit,capacity_mw,min_mw\nA,50,40\nB,50,45", "demand": HOURS.format(45, 60)},
        ["Time 2", "no set of units", "60 MW", "10 MW short", "min_mw) of A and B"],
    ),
    "one state for a subperiod": (
        {"units": "unit,capacity_mw,min_mw\nA,100,60", "demand": LEVELS.format(100, 30)},
        ["Period 7, working", "on for all"],
    ),
    "ramp": (
        {
            "units": "unit,capacity_mw,ramp_up_mw,initial_mw\nslow,100,10,20",
            "demand": HOURS.format(30, 55),
        },
        ["Time 2", "15 MW short", "upward ramp of slow"],
    ),
    "line": (
        {
            "units": "unit,capacity_mw,bus\nG,100,north",
            "lines": "line,from_bus,to_bus,reactance,limit_mw\nlink,north,south,1,40",
            "demand": "time,bus,demand_mw\n1,south,50",
        },
        ["Time 1", "10 MW short at bus south", "line link"],
    ),
    "reserve": (
        {
            "units": "unit,capacity_mw,max_reserve_mw\nG,100,5",
            "demand": "time,demand_mw,reserve_mw\n1,50,20",
        },
        ["Time 1", "15 MW short of reserve", "max_reserve_mw of unit G"],
    ),
    "a unit's own limits": (
        {
            "units": "unit,capacity_mw,min_mw,startup_ramp_mw,must_run\nN,99,50,9,1\nG,99,0,,",
            "demand": HOURS.format(60, 60),
        },
        ["limits of N,"],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_cause_is_named(name, solver):
    tables, words = CASES[name]
    with pytest.raises(InfeasibleError) as refusal:
        solve_equilibrium(make_case(**tables), solver=solver)
    assert [word for word in words if word not in str(refusal.value)] == []


def test_the_cause_of_a_surplus_comes_before_its_hours(solver):
    # It falls by 10 MW an hour from 100, so it gives 90 and then 80 against a demand of 50.
    units = "unit,capacity_mw,ramp_down_mw,initial_mw,must_run\nslow,100,10,100,yes"
    with pytest.raises(InfeasibleError) as refusal:
        solve_equilibrium(make_case(units=units, demand=HOURS.format(50, 50)), solver=solver)
    cause, first, second = str(refusal.value).splitlines()
    assert "downward ramp of slow" in cause
    assert "40 MW over" in first and "30 MW over" in second


@pytest.mark.parametrize(
    ("unit", "reserve_mw", "words"),
    [
        ("G,100,0", 20, ["cannot hold a reserve of 20 MW", "max_reserve_mw, which is 0 for G"]),
        ("G,100,5", 20, ["cannot hold a reserve of 20 MW", "15 MW short of reserve"]),
        ("G,100,100", 120, ["reserve is 120 MW but only 100 MW is available"]),
    ],
)
def test_reserve_that_is_short_is_not_blamed_on_demand(unit, reserve_mw, words):
    case = make_case(
        units=f"unit,capacity_mw,max_reserve_mw\n{unit}",
        demand=f"time,demand_mw,reserve_mw\n1,50,{reserve_mw}",
    )
    with pytest.raises(InfeasibleError, match="lower reserve_mw") as refusal:
        solve_equilibrium(case, voll=300)
    said = str(refusal.value)
    assert [word for word in words if word not in said] == []
    assert "demand" not in said and "voll" not in said
