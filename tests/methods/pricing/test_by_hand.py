import numpy as np
import pytest
from pytest import approx

from tanteo import InfeasibleError, InputError, SolverSettings, commit, price
from tanteo.market.lagrangian import Lagrangian
from tanteo.solvers.solver import Solver
from tests.support.cases import TWO_FIRMS, TWO_UNITS, make_case, write_case
from tests.support.commands import tanteo, tanteo_json

RAMPED = {
    "units": """
        unit,capacity_mw,variable_cost,no_load_cost,ramp_up_mw,ramp_down_mw,startup_ramp_mw,shutdown_ramp_mw
        G1,100,60,,,,,
        G2,100,56,600,60,60,60,60""",
    "demand": "time,demand_mw\n1,70\n2,100\n3,170",
}
TWO_BUSES = {
    "units": "unit,capacity_mw,variable_cost,bus,min_mw,must_run\nG1,50,50,1,10,1\nG2,50,10,2,50,0",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\nL,2,1,1,10",
    "demand": "time,bus,demand_mw\n1,1,35",
}


@pytest.fixture
def two_units():
    return make_case(**TWO_UNITS)


def test_make_whole_leaves_the_inframarginal_rent(two_units, solver):
    result = price(two_units, "restricted", solver=solver)
    assert result.price.item() == approx(15)
    assert result.net_profit.values == approx([5000, 0])
    assert result.demand_pays == approx(15 * 1010 + 1000)


def test_oneill_prices_leave_no_inframarginal_rent(two_units, solver):
    # G1 earns (15 − 10) × 1000 MW on energy, and its commitment payment takes it all back.
    result = price(two_units, "oneill", solver=solver)
    assert result.commitment_payment.values == approx([-5000, 1000])
    assert result.demand_pays == approx(11_150)
    assert result.profit_per_mw.item() == approx(0)


def test_sioshansis_four_cases():
    # At a price of 15, `big` would make 7 × 2000 − 9000 but does not fit, and `dear` would lose.
    units = """
        unit,technology,capacity_mw,min_mw,variable_cost,startup_cost
        G1,base,1000,0,10,0
        G2,peak,100,0,15,1000
        big,base,2000,2000,8,9000
        dear,peak,100,10,90,400"""
    case = make_case(**TWO_UNITS | {"units": units})
    result = price(case, "oneill")
    assert result.commitment_price.values == approx([-5000, 1000, -5000, 1150])
    assert result.sioshansi_case.values.tolist() == [
        "running, negative",
        "running, positive",
        "idle, negative",
        "idle, positive",
    ]
    assert price(case, "restricted").profit_per_mw.sel(fleet="base") == approx(5000 / 3000)


def test_the_hull_is_more_than_any_plain_relaxation(solver):
    # Hua and Baldick's second example.
    case = make_case(**RAMPED)
    hull = price(case, "convex-hull", solver=solver)
    assert hull.price.values.ravel() == approx([60, 60, 65.6])
    assert hull.uplift.values == approx([168, 0], abs=1e-6)
    assert price(case, "relaxed", solver=solver).objective < hull.objective - 100


def test_the_hull_of_a_quadratic_cost_is_its_least_average_cost():
    # 100 + p² is cheapest for each MWh at p = 10, where it is 20. The relaxation gives 100/40 + 8.
    case = make_case(
        units="unit,capacity_mw,quadratic_cost,no_load_cost\nG,40,1,100",
        demand="time,demand_mw\n1,4",
    )
    assert price(case, "convex-hull").price.item() == approx(20, abs=1e-3)
    assert price(case, "relaxed").price.item() == approx(10.5)


def test_the_duality_gap_can_be_all_shortfall_on_rights():
    case = make_case(**TWO_BUSES, rights="holder,from_bus,to_bus,size_mw\nTrader,2,1,6")
    hull = price(case, "convex-hull")
    assert (hull.network_uplift, hull.total_uplift, hull.congestion_rent) == approx((400, 400, 0))
    assert hull.rights_shortfall == approx(6 * 40)


def test_losses_raise_the_price_at_the_far_end():
    # f − 0.0001·f² = 100, and one more MW there takes (1 + 0.0002·f) / (1 − 0.0002·f).
    flow = (1 - np.sqrt(1 - 0.04)) / 0.0002
    case = make_case(
        units="unit,bus,capacity_mw,variable_cost\nG,1,300,20",
        lines="line,from_bus,to_bus,reactance,resistance\nL,1,2,0.1,0.02",
        demand="time,bus,demand_mw\n1,2,100",
    )
    for rule in ("restricted", "convex-hull"):
        far = price(case, rule).price.sel(bus="2").item()
        assert far == approx(20 * (1 + 0.0002 * flow) / (1 - 0.0002 * flow), rel=1e-5)
    assert "not physical" in commit(case.replace(variable_cost=[-5.0])).attrs["warnings"]


def test_energy_pays_for_the_reserve_that_it_displaces():
    case = make_case(
        units="unit,capacity_mw,variable_cost\nG,100,20",
        demand="time,demand_mw\n1,90",
        reserve_curve="size_mw,value\n5,500\n10,100\n20,10",
    )
    result = price(case, "restricted")
    assert (result.price.item(), result.reserve_price.item()) == approx((120, 100))
    assert result.profit.item() == approx(10_000)


def test_units_share_reserve_by_what_each_could_hold():
    case = make_case(
        units="unit,capacity_mw,variable_cost,max_reserve_mw\nA,100,10,\nB,100,20,10",
        demand="time,demand_mw,reserve_mw\n1,70,20",
    )
    assert commit(case).reserve_mw.values.ravel() == approx([15, 5])


def test_make_whole_is_by_period():
    case = make_case(
        units="unit,capacity_mw,variable_cost,no_load_cost\nA,100,10,300\nB,100,30,0",
        demand="period,subperiod,level,hours,demand_mw\n1,d,l,1,50\n2,d,l,1,150",
    )
    result = price(case, "restricted").sel(unit="A")
    assert (result.profit, result.make_whole) == approx((-300 + 1700, 300))


def test_under_market_power_profits_are_on_offers():
    # A monopolist with θ = 0.1 per MW offers 10 + 0.1 × 80.
    case = make_case(
        units="unit,capacity_mw,variable_cost\nA,100,10", demand="time,demand_mw\n1,80"
    )
    result = price(case, "restricted", theta=100)
    assert (result.price.item(), result.profit.item()) == approx((18, 0))


@pytest.mark.parametrize("rule", ["restricted", "relaxed", "convex-hull"])
def test_a_price_that_is_not_unique_is_flagged_with_its_range(rule):
    case = make_case(
        units="unit,capacity_mw,variable_cost\nA,100,10\nB,100,30",
        demand="time,demand_mw\n1,100\n2,150\n3,200\n4,0",
    )
    result = price(case, rule, ranges=True).sel(bus="system")
    assert result.price_is_unique.values.tolist() == [0, 1, 0, 0]
    assert result.price.values == approx([10, 30, 30, 0], abs=1e-6)
    assert result.price_low.values == approx([10, 30, 30, -np.inf])
    assert result.price_high.values == approx([30, 30, np.inf, 10])


def test_a_hull_that_runs_out_of_time_says_so_with_both_bounds():
    case = make_case(**RAMPED)
    hull = price(case, "convex-hull", prices_only=True, solver=SolverSettings(time_limit_s=1e-9))
    assert hull.objective < 20_792 < hull.upper_bound < np.inf
    assert "time limit" in hull.attrs["warnings"] and hull.gap > 1e-6


def test_an_infeasible_hull_names_the_step():
    case = make_case(
        units="unit,capacity_mw,min_mw,ramp_up_mw,initial_mw,must_run\nslow,100,5,10,20,1",
        demand="time,demand_mw\n1,30\n2,55",
    )
    with pytest.raises(InfeasibleError, match="Time 2"):
        price(case, "convex-hull", prices_only=True)


def test_bad_arguments(two_units):
    with pytest.raises(InputError, match="Did you mean 'convex-hull'"):
        price(two_units, "convexhull")
    with pytest.raises(InputError, match="needs the commitment"):
        price(two_units, "oneill", prices_only=True)
    with pytest.raises(InputError, match="for this case"):
        price(make_case(**TWO_FIRMS), "relaxed", commitment=commit(two_units))


def test_the_command(tmp_path):
    found = tanteo_json("price", write_case(tmp_path, **TWO_UNITS))
    assert found["dispatch"] == {"G1": [approx(1000)], "G2": [approx(10)]}
    assert found["rules"]["oneill"]["total_commitment_payment"] == approx(-4000)
    assert found["rules"]["convex-hull"]["upper_bound"] == approx(10_250)
    assert found["rules"]["relaxed"]["price_is_unique"] == {"system": [True]}
    assert "25.00" in tanteo("price", tmp_path, "--prices-only").stdout


def test_a_lossy_line_between_nearly_equal_prices_collects_almost_nothing():
    case = make_case(
        units="unit,bus,capacity_mw\nG,a,500",
        lines="line,from_bus,to_bus,reactance,resistance\nab,a,b,0.1,0.02",
        demand="time,bus,demand_mw\n1,b,10\n2,b,10\n3,b,10",
    )
    prices = np.array([[45, 8e-10, 20], [45 + 1e-5, 8e-10, 20.2], [0, 0, 0]])
    market = Lagrangian(case, np.zeros((1, 3)), Solver(SolverSettings("open")))
    # In the last hour, 0.2·f − 20.1·0.0002·f² is greatest at 0.2² / (4 · 20.1 · 0.0002).
    assert market.at(prices).rent == approx(0.04 / 0.01608, rel=1e-7)
