"""On load levels a unit pays its no-load cost for the hours that it is there, as by the hour."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tanteo
from tanteo import AuditError
from tanteo.audit.equilibrium import audit_relaxed
from tests.support.cases import make_case

UNITS = """unit,capacity_mw,variable_cost,no_load_cost,must_run
    Base,500,10,1000,yes\nGas,1200,80,0,no"""


def two_days(availability, units=UNITS):
    """Base has this availability on the first. With one or two levels, each spans both days."""
    times = pd.date_range("2030-05-06", periods=48, freq="h")
    demand = pd.DataFrame({"time": times, "demand_mw": np.tile(np.repeat([1200, 600], 12), 2)})
    outages = f"unit,from,until,availability\nBase,2030-05-06,2030-05-06,{availability}"
    return make_case(units=units, demand=demand, outages=outages)


def cost_by_hand(availability):
    base_mwh, hours_there = 500 * 24 * (1 + availability), 48 if availability else 24
    return 10 * base_mwh + 80 * (900 * 48 - base_mwh) + 1000 * hours_there


@pytest.mark.parametrize("availability", [0, 0.5], ids=["out", "derated"])
@pytest.mark.parametrize("levels", [1, 2, 4])
def test_load_levels_cost_what_the_hours_do(availability, levels):
    hourly = two_days(availability)
    case = tanteo.reduce(hourly, levels)
    solved = tanteo.solve_equilibrium(case)
    hull = tanteo.price(case, "convex-hull")
    costs = tanteo.commit(hourly).cost, solved.relaxed.cost, solved.discrete.cost, hull.objective
    assert np.array(costs) == approx(cost_by_hand(availability))
    assert hull.total_uplift == approx(0, abs=1e-3)


def test_a_level_with_no_availability_has_no_no_load_cost():
    case = make_case(
        units=UNITS,
        demand="period,subperiod,level,hours,demand_mw\n1,all,peak,10,300\n1,all,low,20,200",
        availability="unit,level,availability\nBase,peak,0",
    )
    assert tanteo.commit(case).cost == approx(10 * 300 * 80 + 20 * (200 * 10 + 1000))


def test_the_audit_refuses_a_no_load_cost_for_the_hours_of_an_outage():
    case = tanteo.reduce(two_days(0), 2)
    overpaid = tanteo.solve_equilibrium(case.replace(outage_share=case["outage_share"] * 0)).relaxed
    assert overpaid.cost == approx(cost_by_hand(0) + 24 * 1000)
    with pytest.raises(AuditError, match="cost, unit Base"):
        audit_relaxed(case, overpaid, 0)


def test_the_tables_of_a_reduced_case_cost_the_same():
    case = tanteo.Case.from_tables(**tanteo.reduce(two_days(0), 2).to_tables())
    assert tanteo.commit(case).cost == approx(cost_by_hand(0))


def test_the_audit_of_a_curved_cost_leaves_out_the_same_hours():
    units = """unit,capacity_mw,variable_cost,no_load_cost,quadratic_cost
        Base,500,10,1000,0.01\nGas,1200,80,50,0.01"""
    case = tanteo.reduce(two_days(0, units), 2)
    relaxed = tanteo.solve_equilibrium(case).relaxed
    assert tanteo.price(case, "relaxed").objective == approx(float(relaxed.cost))


def test_the_pool_spreads_the_no_load_cost_that_was_paid():
    case = make_case(
        units=UNITS.replace("Gas,1200,80", "Gas,100,5"),
        demand="period,subperiod,level,hours,demand_mw\n1,all,out,10,50\n1,all,in,20,300",
        availability="unit,level,availability\nBase,out,0",
    )
    assert tanteo.price(case, "uk-pool").price.values[0] == approx([5, 10 + 1000 / 200])
