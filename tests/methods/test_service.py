"""Dates of service and forced outage rates, in the methods that hand a state on."""

import pandas as pd
import pytest
from pytest import approx

import tanteo
from tanteo.system import couplings
from tests.support.cases import make_case

EXACT = tanteo.SolverSettings("open", gap=1e-9)
HOURS = pd.date_range("2027-01-01", periods=6, freq="h").strftime("%Y-%m-%d %H:%M")
METHODS = {
    "dispatch": tanteo.dispatch,
    "discrete": lambda case: tanteo.solve_equilibrium(case, solver=EXACT).discrete,
    "windows": lambda case: tanteo.simulate(case, window_hours=1, lookahead_hours=1, solver=EXACT),
    "roll": lambda case: tanteo.roll(case, "conditional-clearing", window=1),
    "exchange": tanteo.exchange,
}
every_method = pytest.mark.parametrize("solve", METHODS.values(), ids=METHODS)
# Its price is a tenth of its output, so a store does best to level that.
STEAM = "unit,capacity_mw,quadratic_cost\nSteam,1000,0.05"


def demand(*mw):
    return pd.DataFrame({"time": HOURS, "demand_mw": mw})


def output(result, unit):
    return result["output_mw"].sel(unit=unit).values


@every_method
def test_a_unit_leaves_whatever_its_minimum_time_and_another_enters(solve):
    units = f"""
        unit,capacity_mw,min_mw,variable_cost,min_up_hours,must_run,in_service_from,in_service_until,forced_outage_rate
        Old,100,50,20,24,1,,{HOURS[2]},
        New,100,50,30,0,0,{HOURS[3]},,0.2
        Spare,200,0,90,0,0,,,"""
    result = solve(make_case(units=units, demand=demand(*[150] * 6)))
    assert output(result, "Old") == approx([100, 100, 0, 0, 0, 0], abs=1e-6)
    assert output(result, "New") == approx([0, 0, 0, 80, 80, 80], abs=1e-6)


@every_method
def test_storage_enters_at_its_initial_level_and_leaves_at_its_final_one(solve):
    # It has 40 MWh to spare. To make its two hours alike it takes 30 more, and gives 70.
    storage = f"""
        unit,capacity_mw,storage_mwh,efficiency,initial_mwh,final_mwh,in_service_from,in_service_until
        Cell,100,200,1,50,10,{HOURS[2]},{HOURS[4]}"""
    case = make_case(units=STEAM, storage=storage, demand=demand(900, 10, 100, 200, 900, 10))
    result = solve(case)
    assert output(result, "Cell") == approx([0, 0, -30, 70, 0, 0], abs=1e-3)
    assert result["level_mwh"].sel(unit="Cell").values == approx([50, 50, 80, 10, 10, 10], abs=1e-3)


@every_method
def test_a_reservoir_has_no_inflow_outside_its_service(solve):
    # It gets 10 MW in each of its two hours, and may draw its level down by 40.
    hydro = f"""
        unit,capacity_mw,min_mw,storage_mwh,initial_mwh,final_mwh,in_service_from,in_service_until
        Lake,100,5,200,50,10,{HOURS[2]},{HOURS[4]}"""
    inflows = pd.DataFrame({"unit": "Lake", "time": HOURS, "energy_mwh": 10})
    steps = demand(900, 10, 200, 220, 900, 10)
    result = solve(make_case(units=STEAM, hydro=hydro, inflows=inflows, demand=steps))
    assert output(result, "Lake") == approx([0, 0, 20, 40, 0, 0], abs=1e-3)


@pytest.mark.parametrize("solve", [tanteo.dispatch, tanteo.simulate])
def test_a_run_may_start_after_a_store_has_left_fuller_than_it_came(solve):
    storage = f"""
        unit,capacity_mw,storage_mwh,efficiency,initial_mwh,final_mwh,in_service_until
        Cell,100,200,1,10,50,{HOURS[2]}"""
    case = make_case(units=STEAM, storage=storage, demand=demand(*[100] * 6))
    assert output(solve(case, start=HOURS[3]), "Steam") == approx([100] * 3)


HALF_IN_SERVICE = {
    "units": "unit,capacity_mw,variable_cost\nBase,200,10\nPeak,200,50",
    "storage": "unit,capacity_mw,storage_mwh,efficiency\nCell,100,40,1",
    "demand": "period,subperiod,level,hours,demand_mw\n1,a,peak,24,300\n1,a,valley,24,100",
    "availability": "unit,availability,in_service\nCell,1,0.5",
}


def test_storage_on_load_levels_cycles_only_on_its_days_in_service():
    # One day of the two, so 40 MWh, though its 50 MW could give far more.
    found = tanteo.solve_equilibrium(make_case(**HALF_IN_SERVICE)).relaxed
    assert 24 * found["output_mw"].sel(unit="Cell").values == approx([40, -40])


def test_the_audit_refuses_a_cycle_on_a_day_out_of_service(monkeypatch):
    def every_day(case):
        return couplings.daily_cycles(case.replace(in_service=case["in_service"] * 0 + 1))

    monkeypatch.setattr("tanteo.formulation.couplings.daily_cycles", every_day)
    with pytest.raises(tanteo.AuditError, match="daily cycle, unit Cell.*80 against 40"):
        tanteo.solve_equilibrium(make_case(**HALF_IN_SERVICE))
