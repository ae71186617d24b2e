"""Fuels, reservoirs, storage and links, on cases small enough to work by hand."""

import pandas as pd
import pytest
from pytest import approx

from tanteo import InfeasibleError, commit, exchange, price, roll, solve_equilibrium
from tanteo.system.scaling import scenario_case
from tests.support.cases import make_case

# Steam's price is 10 + 0.1 × its output.
SEASONS = {
    "units": "unit,capacity_mw,variable_cost,quadratic_cost\nSteam,600,10,0.05",
    "demand": """period,subperiod,level,hours,demand_mw
        spring,all,all,100,300\nsummer,all,all,100,500\nautumn,all,all,100,400""",
    "hydro": "unit,capacity_mw,storage_mwh,initial_mwh\nDam,300,20000,5000",
    "inflows": "unit,period,energy_mwh\nDam,spring,30000",
}
COAL_AND_GAS = "unit,capacity_mw,variable_cost\nCoal,100,10\nGas,200,50"


def hours(*demand, **more):
    return pd.DataFrame({"time": range(1, len(demand) + 1), "demand_mw": demand, **more})


def test_a_reservoir_levels_prices_but_for_when_it_is_full(solver):
    # It fills in spring and must run 150 MW. The other 15,000 MWh hold Steam at 375 MW.
    case = make_case(**SEASONS)
    found = solve_equilibrium(case, solver=solver)
    dam = found.relaxed.sel(unit="Dam")
    assert dam.water_value.values == approx([25, 47.5, 47.5])
    assert dam.level_mwh.values == approx([20_000, 7500, 5000])
    assert found.discrete.output_mw.sel(unit="Dam").values == approx([150, 125, 25])
    assert price(case, "convex-hull", prices_only=True).price.values[0] == approx([25, 47.5, 47.5])


def test_a_price_that_the_plan_leaves_open_is_the_relaxed_one():
    # Given its water, the dam alone serves summer at any price up to 50. The plan's is Coal's 10.
    case = make_case(
        units="unit,capacity_mw,variable_cost\nCoal,100,10\nGas,100,50",
        availability="unit,period,availability\nCoal,summer,0",
        demand="period,subperiod,level,hours,demand_mw\nspring,all,all,10,80\nsummer,all,all,10,30",
        hydro="unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nDam,100,900,500,0",
    )
    for rule in ("restricted", "relaxed", "convex-hull"):
        priced = price(case, rule)
        assert priced.price.values[0] == approx([10, 10])
        assert priced.price_is_unique.values[0].tolist() == [1, 0]
    assert exchange(case).central_price.values[0] == approx([10, 10])


def test_a_period_with_no_integer_solution_on_the_plans_water_is_named():
    # The plan spends all the water on dear winter. Summer's 30 MW is then below Coal's minimum.
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost\nCoal,100,60,10\nGas,100,60,50",
        demand="""period,subperiod,level,hours,demand_mw
            winter,all,all,10,190\nsummer,all,all,10,30""",
        hydro="unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nDam,100,900,300,0",
    )
    with pytest.raises(InfeasibleError, match="Period summer has only the water that the relaxed"):
        solve_equilibrium(case)


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        (
            {"hydro": "unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nDam,300,9e4,5000,4e4"},
            "Period autumn: Dam can end with 35,000 MWh at most, short of its final_mwh of 40,000",
        ),
        (
            {
                "inflows": "unit,energy_mwh\nDam,100",
                "reservoirs": "unit,period,min_mwh\nDam,summer,6000",
            },
            "Period summer: Dam can end with 5,200 MWh at most, short of its min_mwh of 6,000",
        ),
    ],
)
def test_a_level_that_cannot_be_reached_is_refused(changed, words):
    with pytest.raises(InfeasibleError, match=words):
        solve_equilibrium(make_case(**SEASONS | changed))


@pytest.mark.parametrize(("cyclic", "cost"), [("no", 4000), ("yes", 2600)])
def test_an_empty_battery_cannot_help_first_but_a_cyclic_one_can(cyclic, cost):
    # Cyclic, it gives 36 MWh and then takes 40 of Coal's: 190 MWh at 10 and 14 at 50, 2,600.
    case = make_case(
        units=COAL_AND_GAS,
        demand=hours(150, 50),
        storage=f"unit,capacity_mw,storage_mwh,efficiency,cyclic\nCell,40,45,0.9,{cyclic}",
    )
    for result in (commit(case), roll(case, "conditional-clearing")):
        assert result.cost == approx(cost)
        assert result.level_mwh.sel(unit="Cell").values == approx(
            [0, 36 * (cyclic == "yes")], abs=1e-7
        )


def test_a_battery_holds_no_more_reserve_than_is_in_it():
    # Coal has no headroom at 100 MW, so the cell charges 25 MWh to have 20 in store. It may hold
    # them, or give them and leave Coal the headroom: 155 MWh of Coal.
    case = make_case(
        units="unit,capacity_mw,variable_cost\nCoal,100,10",
        demand=hours(50, 100, reserve_mw=[0, 20]),
        storage="unit,capacity_mw,storage_mwh,efficiency\nCell,40,45,0.8",
    )
    assert commit(case).cost == approx(1550)
    with pytest.raises(InfeasibleError, match="short of reserve"):
        commit(case.setting(case.is_hydro, storage_mwh=15))


def test_storage_that_is_empty_is_named_in_the_diagnosis():
    case = make_case(
        units="unit,capacity_mw,variable_cost\nCoal,100,10",
        demand=hours(120, 50),
        storage="unit,capacity_mw,storage_mwh,efficiency\nCell,40,45,0.8",
    )
    with pytest.raises(InfeasibleError, match="Time 1: .* 20 MW short.*\n.*of Cell"):
        commit(case)


def test_each_day_of_inflow_is_its_own_budget_in_real_time_too():
    # 24 MWh a day, of which the case holds two hours' share of each: none crosses midnight.
    times = ["2024-01-01 22:00", "2024-01-01 23:00", "2024-01-02 00:00", "2024-01-02 01:00"]
    case = make_case(
        units=COAL_AND_GAS,
        demand=pd.DataFrame({"time": times, "demand_mw": [50, 50, 150, 50]}),
        hydro="unit,capacity_mw\nDam,50",
        inflows="unit,time,energy_mwh\nDam,2024-01-01,24\nDam,2024-01-02,240",
    )
    for result in (commit(case), roll(case, "conditional-dual", window=1)):
        assert result.output_mw.sel(unit="Dam").values == approx([1, 1, 20, 0], abs=1e-6)


def test_power_does_not_circle_round_a_loop_of_links(solver):
    case = make_case(
        units="unit,bus,capacity_mw,variable_cost\nAtom,a,500,10",
        demand=hours(90, bus="b"),
        links="link,from_bus,to_bus,limit_mw\nab,a,b,200\nbc,b,c,200\nca,c,a,200",
    )
    assert commit(case, solver=solver).flow_mw.values.ravel() == approx([60, -30, -30])


def test_a_link_beside_a_line_obeys_no_voltage_law_and_is_named_when_full():
    tables = {
        "units": "unit,bus,capacity_mw,variable_cost\nAtom,a,500,10\nOil,b,20,70",
        "lines": "line,from_bus,to_bus,reactance,limit_mw\nwire,a,b,0.1,30",
        "links": "link,from_bus,to_bus,limit_mw,reverse_mw\ncable,b,a,500,50",
    }
    priced = price(make_case(**tables, demand=hours(90, bus="b")), "convex-hull")
    assert (priced.congestion_rent, priced.network_uplift) == approx((80 * 60, 0), abs=1e-6)
    with pytest.raises(InfeasibleError, match="limit_mw of .*cable"):
        commit(make_case(**tables, demand=hours(110, bus="b")))


FUELS = {
    "units": """unit,technology,capacity_mw,min_mw,variable_cost,fuel,efficiency,co2_t_per_mwh
        Coal,coal,100,100,2,coal,0.4,0.9\nGas,gas,100,0,1,gas,0.5,0.4""",
    "fuel_prices": "fuel,price\ncoal,10\ngas,25",
    "carbon_prices": "price\n10",
    "demand": "time,demand_mw\n1,150",
}


def test_a_scenario_scales_fuel_and_carbon_and_then_adds_to_the_cost():
    scale = {"cost": {"gas": 2}, "fuel_price": {"gas": 1.2}, "carbon_price": 3, "availability": {}}
    scale |= dict.fromkeys(("demand", "inflows", "contracts"), 1)
    case = scenario_case(
        make_case(**FUELS), {"scale": scale, "add_cost": {"gas": -5}, "voll": None}
    )
    relaxed = solve_equilibrium(case).relaxed
    assert relaxed.price.item() == approx(2 * (1 + 30 / 0.5 + 30 * 0.4) - 5)
    assert relaxed.emissions_t == approx(100 * 0.9 + 50 * 0.4)


def test_a_block_loaded_unit_offers_its_fuel_once():
    # Coal is dearer here, at 2 + 25 + 81, and runs only because Gas, at 87, is too small.
    case = make_case(**FUELS | {"carbon_prices": "price\n90"})
    assert price(case, "block-loaded").price.item() == approx(108)
    assert price(case, "uk-pool").price.item() == approx(108)
