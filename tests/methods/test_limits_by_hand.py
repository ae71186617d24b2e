"""Limits on cases small enough to work out by hand."""

import numpy as np
import pandas as pd
import pytest
from pyomo.core import Constraint
from pytest import approx

import tanteo
from tanteo import InfeasibleError, InputError, SolverError
from tanteo.formulation import model as formulation
from tanteo.formulation.parts import constraint
from tanteo.results.limits import limit_table
from tests.support import trees
from tests.support.cases import make_case
from tests.support.limited import OPEN

# Moving a MWh from coal to gas costs 20 and saves 0.6 t, so a tonne is worth 33.33.
FLEET = "unit,capacity_mw,variable_cost,co2_t_per_mwh\nCoal,100,20,1\nGas,100,40,0.4"
CLEAN_AND_DIRTY = """unit,capacity_mw,min_mw,variable_cost,co2_t_per_mwh
Clean,100,90,10,0
Dirty,50,0,20,1"""
OLD_AND_NEW = "unit,capacity_mw,min_mw,variable_cost\nOld,100,50,20\nNew,100,0,50"


def hours(*mw):
    return pd.DataFrame(
        {"time": pd.date_range("2027-03-01", periods=len(mw), freq="h"), "demand_mw": mw}
    )


def periods(*mw):
    keys = {"period": range(1, len(mw) + 1), "subperiod": "all", "level": "flat", "hours": 10}
    return pd.DataFrame(keys | {"demand_mw": mw})


def capped(demand, tonnes, units=FLEET):
    return make_case(units=units, demand=demand, limits=f"limit,measure,max\ncap,co2_t,{tonnes}")


def test_periods_share_a_cap_and_none_gets_the_whole(solver):
    case = capped(periods(100, 100, 100), 2100)
    found = tanteo.solve_equilibrium(case, 0, [0.1], solver=solver)
    assert found.relaxed["price"].values == approx(160 / 3)
    assert limit_table(case, found.relaxed)["price"].tolist() == approx([100 / 3])
    for result in (found.relaxed, found.discrete, found.auxiliary[0.1]):
        assert [result["cost"], result["emissions_t"]] == approx([90_000, 2100])
    for rule in ("restricted", "convex-hull"):
        priced = tanteo.price(case, rule, solver=solver)
        assert priced["price"].values == approx(160 / 3) and priced["total_uplift"] == approx(
            0, abs=1e-4
        )


@pytest.mark.parametrize("window", [1, 2, 6])
def test_windows_share_a_cap(window):
    found = tanteo.simulate(capped(hours(*[100] * 6), 420), window_hours=window, lookahead_hours=0)
    assert [found["cost"], found["emissions_t"]] == approx([18_000, 420], rel=1e-5)


def test_a_run_that_is_cut_short_keeps_a_limits_share_by_hours():
    found = tanteo.simulate(capped(hours(*[100] * 6), 420), until="2027-03-01 02:00")
    assert found["emissions_t"] == approx(140)


def test_a_limit_with_slack_is_not_shared_out():
    # Block runs in the first period only, and takes nearly all of the cap there.
    units = "unit,capacity_mw,min_mw,variable_cost,co2_t_per_mwh\nBlock,100,90,10,1\nGas,100,0,40,0"
    found = tanteo.commit(capped(periods(100, 20), 1300, units), solver=OPEN)
    assert found["cost"] == approx(10_000 + 8000) and np.isinf(found["limit_max_per_hour"]).all()


def test_a_limit_that_only_the_discrete_model_breaks_is_then_shared():
    # Half on, Clean serves the 50 MW. It cannot when on or off, and Dirty may give only 600 MWh.
    units = f"{CLEAN_AND_DIRTY}\nDear,50,0,60,0"
    found = tanteo.solve_equilibrium(capped(periods(50, 50), 600, units), solver=OPEN)
    assert [found.relaxed["emissions_t"], found.discrete["emissions_t"]] == approx(
        [0, 600], abs=1e-5
    )


def test_periods_are_solved_as_one_where_a_share_has_no_schedule():
    # The plan emits nothing, so each period gets 300 t. But the first needs 500.
    units = f"{CLEAN_AND_DIRTY}\nSpare,10,0,30,2"
    case = make_case(
        units=units, demand=periods(50, 100), limits="limit,measure,min,max\ncap,co2_t,0,600"
    )
    found = tanteo.solve_equilibrium(case, solver=OPEN).discrete
    assert found["limit_used"].values[0] == approx([500, 0], abs=1e-5) and found["gap"] < 1e-6


@pytest.mark.parametrize(
    ("demand", "each"), [(hours(60, 100, 80, 70), 1), (periods(60, 100, 80, 70), 10)]
)
def test_a_permit_takes_the_hours_of_most_use(demand, each, solver):
    limits = f"limit,measure,max,unit\npermit,hours_on,{2 * each},Old"
    case = make_case(units=OLD_AND_NEW, demand=demand, limits=limits)
    found = tanteo.commit(case, solver=solver)
    assert found["output_mw"].sel(unit="Old").values == approx([0, 100, 80, 0])
    assert found["cost"] == approx(10_100 * each)
    assert (
        tanteo.price(case, "convex-hull", commitment=found, solver=solver)["total_uplift"] >= -1e-6
    )


def test_a_window_may_take_the_starts_that_are_left():
    case = make_case(
        units=OLD_AND_NEW,
        demand=hours(100, 10, 100, 10, 100, 10),
        limits="limit,measure,max,unit\nwear,starts,2,Old",
    )
    found = tanteo.simulate(case, window_hours=2, lookahead_hours=0)
    assert found["output_mw"].sel(unit="Old").values == approx([100, 0, 100, 0, 0, 0])


def test_a_window_comes_as_near_to_the_plan_as_its_states_allow():
    # The plan runs Big for a fifth in the first hour. It cannot, so the dam gives those 20 MWh.
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost\nBig,100,50,10\nDear,100,0,90",
        hydro="unit,capacity_mw\nDam,50",
        inflows="unit,energy_mwh\nDam,30",
        demand=hours(20, 130),
        outages="unit,until\nDear,2027-03-01 01:00",
    )
    for voll in (None, 3000):
        found = tanteo.simulate(case, window_hours=1, lookahead_hours=0, voll=voll)
        assert found["output_mw"].sel(unit="Dam").values == approx([20, 10], abs=1e-4)


@pytest.mark.parametrize(
    ("penalty", "burnt", "price", "objective"), [("", 400, -10, 16_000), (6, 0, -6, 14_400)]
)
@pytest.mark.parametrize("demand", [hours(*[100] * 4), periods(100, 100).assign(hours=2)])
def test_take_or_pay(demand, penalty, burnt, price, objective, solver):
    # 400 MWh of gas make 200 MWh, at 20 more than coal: 10 for each MWh of gas.
    case = make_case(
        units="unit,capacity_mw,variable_cost,fuel,efficiency\nCoal,100,30,,\nCycle,100,0,gas,0.5",
        demand=demand,
        fuel_prices="fuel,price\ngas,25",
        limits=f"limit,measure,min,fuel,penalty\ncontract,fuel_mwh,400,gas,{penalty}",
    )
    found = tanteo.solve_equilibrium(case, solver=solver)
    [row] = limit_table(case, found.relaxed).to_dict("records")
    assert [row["used"], row["price"]] == approx([burnt, price], abs=1e-5)
    assert [found.relaxed["objective"], found.discrete["objective"]] == approx([objective] * 2)
    assert found.discrete["cost"] == approx(12_000 + 10 * burnt)


def test_on_a_tree_the_path_that_needs_the_cap_pays_for_it():
    # Low emits 1,500 t of its 1,700 on coal alone. High would emit 2,000, and saves 300.
    case = capped(periods(100, 100), 1700)
    tree = "period,outcome,probability,demand\n2,low,0.5,0.5\n2,high,0.5,1"
    relaxed = trees.solve(case, tree)["relaxed"].to_dataset()
    table = limit_table(trees.grow(case, tree), relaxed).set_index("path")
    assert table.loc[["low", "high"], "used"].tolist() == approx([1500, 1700])
    assert table.loc[["low", "high"], "price"].tolist() == approx([0, 100 / 3], abs=1e-5)


@pytest.mark.parametrize("method", [tanteo.solve_equilibrium, tanteo.commit, tanteo.simulate])
def test_a_limit_that_cannot_be_met_is_named_with_its_span_and_by_how_much(method):
    said = (
        "'cap' cannot be met from 2027-03-01 00:00.* to .*03:00.*100 t.*160, which is 60 too much"
    )
    with pytest.raises(InfeasibleError, match=said):
        method(capped(hours(*[100] * 4), 100))


@pytest.mark.parametrize("method", ["roll", "exchange"])
def test_a_method_that_cannot_honour_a_limit_names_both(method):
    arguments = ["restricted"] * (method == "roll")
    with pytest.raises(InputError, match=f"{method} cannot honour the limit cap"):
        getattr(tanteo, method)(capped(hours(100, 100), 150), *arguments)


def add_undeclared(model):
    model.cap = Constraint(expr=sum(model.output[0, t] for i, t in model.output if not i) <= 300)


def add_by_unit(model):
    constraint(model, "cap", "unit", [(0,)], lambda i: sum(model.output[i, :]) <= 300)


def add_by_step(model):
    constraint(model, "cap", "step", [(0,)], lambda t: sum(model.output[:, t]) <= 300)


CUTS = {
    "period": lambda: tanteo.solve_equilibrium(make_case(units=FLEET, demand=periods(90, 90))),
    "window": lambda: tanteo.simulate(make_case(units=FLEET, demand=hours(90, 90)), window_hours=1),
    "node": lambda: trees.solve(
        make_case(units=FLEET, demand=periods(90, 90)), "period,outcome,probability\n2,a,1"
    ),
    "unit": lambda: tanteo.price(
        make_case(units=OLD_AND_NEW, demand=hours(90)), "convex-hull", prices_only=True
    ),
}


@pytest.mark.parametrize("add", [add_undeclared, add_by_unit, add_by_step])
@pytest.mark.parametrize("cut", CUTS)
def test_every_cut_refuses_a_row_that_is_added_from_outside(cut, add, monkeypatch):
    add_conduct = formulation.add_conduct

    def with_a_cap(model, *arguments):
        add(model)
        return add_conduct(model, *arguments)

    monkeypatch.setattr(formulation, "add_conduct", with_a_cap)
    with pytest.raises(SolverError, match="family 'cap', which a cut by"):
        CUTS[cut]()


def test_a_node_whose_paths_miss_a_limit_on_different_sides():
    # Coal alone emits 1,500 t or 2,000 t, and to pay 1 for each tonne is cheaper than to use gas.
    limits = "limit,measure,min,max,penalty\nquota,co2_t,1700,1700,1"
    case = make_case(units=FLEET, demand=periods(100, 100), limits=limits)
    tree = "period,outcome,probability,demand\n2,low,0.5,0.5\n2,high,0.5,1"
    found = trees.solve(case, tree, 0, [0.1], rules=["convex-hull"])
    assert found["path_objective"].sel(path=["low", "high"]).values == approx([30_200, 40_300])
    assert found["discrete"]["cost"] == approx(35_000)


def test_a_sale_that_frees_a_unit_from_its_firms_limit_is_no_market_power():
    units = "unit,firm,capacity_mw,variable_cost\nA,F,100,20\nB,G,100,40"
    limits = "limit,measure,firm,max\ncap,energy_mwh,F,100"
    case = make_case(units=units, demand=hours(90, 90), limits=limits)
    found = tanteo.power(case, 0, transfer={"A": "G"})
    assert [found["deadweight_loss"], found["before_deadweight_loss"]] == approx([0, 0], abs=1e-6)


def test_a_part_of_a_span_or_of_a_load_level_is_warned_of(caplog):
    limits = "limit,measure,max,until,per\nban,co2_t,150,2027-03-01 02:00,year"
    case = make_case(units=FLEET, demand=hours(*[100] * 4), limits=limits)
    assert "only 2 h of one year" in caplog.text
    tanteo.reduce(case, 1)
    assert "Only some hours of a load level are within the limit ban" in caplog.text
