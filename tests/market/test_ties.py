import numpy as np
import pytest
from pytest import approx

from tanteo import SolverSettings, exchange, price
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tests.support.cases import make_case, random_tables


def a_pump_that_just_fills_the_peak():
    """Pumping 20 MW in hour 1 yields 10 MW in hour 2, and both hours' units are then full.

    The water value w may be anything from 60 to 100, and the prices are w/2 and w.
    """
    return make_case(
        units="unit,capacity_mw,variable_cost\nA,100,30\nB,100,100",
        hydro="unit,capacity_mw,pump_mw,efficiency\nP,50,50,0.5",
        demand="time,demand_mw\n1,80\n2,110",
    )


def a_dam_behind_a_full_line():
    """With the dam's 30 MWh and 60 MW from A, the line from b to c is exactly full."""
    return make_case(
        units="unit,bus,capacity_mw,variable_cost\nA,a,100,10\nC,c,100,90",
        hydro="unit,bus,capacity_mw\nH,b,100",
        inflows="unit,energy_mwh\nH,30",
        lines="line,from_bus,to_bus,reactance,limit_mw\nab,a,b,1,\nbc,b,c,1,40\nca,c,a,1,",
        demand="time,bus,demand_mw\n1,c,90",
    )


def test_prices_come_first_and_then_water_values(solver):
    relaxed = solve_relaxed(a_pump_that_just_fills_the_peak(), 0, solver)
    assert relaxed.price.values[0] == approx([30, 60])
    assert relaxed.water_value.sel(unit="P").item() == approx(60)


def test_a_water_value_does_not_pull_on_the_price(solver):
    # With the line's rent 3·r, the prices are 10, 10 − r and 10 + r, and the water is worth
    # 10 − r. Their squares are least at r = 0. Counting the water's too would give r = 10/3.
    case = a_dam_behind_a_full_line()
    relaxed = solve_relaxed(case, 0, solver)
    assert relaxed.water_value.sel(unit="H").item() == approx(10)
    for result in (relaxed, price(case, "relaxed", solver=solver), exchange(case, solver=solver)):
        assert result.price.values.ravel() == approx([10, 10, 10])


def degenerate_case(seed):
    """Round water and round sizes, so that limits often meet and leave a price open."""
    rng = np.random.default_rng([seed, 2])
    tables = random_tables(
        seed, network=seed % 3 > 0, dynamics=seed % 2 == 0, reserve=seed % 5 == 0, quadratic=False
    )
    if "inflows" in tables:
        tables["hydro"]["min_mw"] = 0
        hours = tables["demand"]["hours"]
        tables["inflows"]["energy_mwh"] = hours @ rng.choice([0, 20, 40], hours.size)
    return make_case(**tables)


@pytest.mark.parametrize("theta", [0, {"default": 50, "B": 200}], ids=["competitive", "strategic"])
def test_the_relaxed_model_and_the_relaxed_rule_give_one_price(theta):
    # At the relaxed markups the linear problem has the same optimal duals as the quadratic one.
    settings, ties = SolverSettings("open"), 0
    for seed in range(16):
        case = degenerate_case(seed)
        model = solve_relaxed(case, theta, settings)
        rule = price(case, "relaxed", theta, prices_only=True, solver=settings)
        for name in ("price", "reserve_price"):
            assert rule[name].values == approx(model[name].values, abs=1e-4), seed
        ties += not rule.price_is_unique.all()
    assert ties
