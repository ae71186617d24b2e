"""With no on/off decisions, ramps or offers, windows have the dispatch's answer."""

import numpy as np
import pytest
from pytest import approx

import tanteo
from tests.support.cases import make_case
from tests.support.hourly import sunny
from tests.support.seeds import seeds

EXACT = tanteo.SolverSettings("open", gap=1e-9)


def convex(case):
    case = case.setting(~case["must_run"] & ~case.has_store, min_mw=0, tier_cost=0)
    assert case.is_always_on[~case["must_run"]].all()
    return case


def renamed(case, seed):
    """Units are kept in name order, so new names reorder them. Returns the names too."""
    old, tables = case.names("unit"), case.to_tables()
    names = dict(
        zip(
            old,
            map("U{:02}".format, np.random.default_rng(seed).permutation(len(old))),
            strict=True,
        )
    )
    for name, table in tables.items():
        table = table.rename(columns=names)
        tables[name] = table.assign(unit=table["unit"].replace(names)) if "unit" in table else table
    return tanteo.Case.from_tables(**tables), list(names.values())


@pytest.mark.parametrize("seed", seeds(20))
def test_windows_of_any_length_cost_what_the_dispatch_does(seed):
    case, (window, ahead) = (
        convex(sunny(seed)),
        [(24, 0), (13, 5), (7, 0), (40, 24), (3, 1)][seed % 5],
    )
    found = tanteo.simulate(case, window_hours=window, lookahead_hours=ahead, solver=EXACT)
    assert paid(case, found) == approx(float(tanteo.dispatch(case)["objective"]), rel=1e-6)


def paid(case, result):
    """The cost, and the penalty on emissions beyond the cap."""
    beyond = max(float(result["emissions_t"]) - 1500, 0)
    return float(result["cost"]) + beyond * np.nan_to_num(case["limit_penalty"], posinf=0).sum()


def test_a_window_leaves_the_water_that_later_reserve_needs():
    # Only Lake can hold the last hour's 50 MW of reserve, so Gas makes 300 - (100 - 50) MWh.
    case = make_case(
        units="unit,capacity_mw,variable_cost,max_reserve_mw\nGas,200,10,0",
        hydro="unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nLake,200,100,100,0",
        demand="time,demand_mw,reserve_mw\n1,100,0\n2,100,0\n3,100,50",
    )
    assert tanteo.simulate(case, window_hours=1, lookahead_hours=0)["cost"] == approx(2500)


@pytest.mark.parametrize("seed", seeds(10))
def test_a_run_cut_short_leaves_the_lake_where_the_dispatch_has_it(seed):
    case, until = convex(sunny(2 * seed)), "2027-05-02 05:00"
    planned = tanteo.dispatch(case)["level_mwh"].sel(unit="Lake")[28]
    found = tanteo.simulate(case, until=until, window_hours=12, lookahead_hours=0, solver=EXACT)
    assert found["level_mwh"].sel(unit="Lake")[-1] >= planned - 1e-4


def test_a_run_cut_short_comes_as_near_to_the_plans_level_as_its_states_allow():
    # The plan keeps the lake full. Gas is held off for the first hour, which Lake must serve.
    case = make_case(
        units="unit,capacity_mw,variable_cost,min_down_hours,initial_hours\nGas,200,10,2,-1",
        hydro="unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nLake,200,500,500,500",
        demand="time,demand_mw\n1,100\n2,100\n3,100",
    )
    found = tanteo.simulate(case, until="2")
    assert found["level_mwh"].sel(unit="Lake").values == approx([400, 400])
    assert "Lake ends 100 MWh below" in found.attrs["warnings"]


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("in_windows", [True, False])
def test_renaming_and_reordering_units_changes_nothing(in_windows, seed):
    def solved(case):
        theta = 40 * (seed % 3 == 1)
        if in_windows:
            return tanteo.simulate(case, theta, window_hours=30, lookahead_hours=6, solver=EXACT)
        return tanteo.dispatch(case, theta, solver=EXACT)

    other, names = renamed(case := convex(sunny(seed)), seed)
    first, second = solved(case), solved(other).sel(unit=names)
    for name in ("output_mw", "price", *["day_ahead_mw"] * in_windows):
        np.testing.assert_allclose(first[name], second[name], atol=0.05, err_msg=name)
