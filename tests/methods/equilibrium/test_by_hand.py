import numpy as np
import pytest
from pytest import approx

from tanteo import InputError, solve_equilibrium
from tests.support.cases import TWO_FIRMS, TWO_UNITS, make_case, write_case


def test_the_marginal_unit_is_owed_the_rest_of_its_start(solver):
    # Relaxed, G2 is a tenth on and the price is its average cost, 15 + 1000 / 100.
    found = solve_equilibrium(make_case(**TWO_UNITS), penalties=[1], solver=solver)
    assert found.relaxed.price.item() == approx(25)
    assert found.relaxed.cost == approx(10_250)
    for settled in (found.discrete, found.auxiliary[1]):
        assert settled.unit_additional_revenue.sum("step").values == approx([0, 900], abs=1e-6)
        assert settled.unit_revenue.sel(unit="G2").item() == approx(1150)  # exactly its cost
        assert settled.total_price.item() == approx(25 + 900 / 1010)
        assert settled.price_increase_pct == approx(100 * 900 / 25_250)


@pytest.mark.parametrize(("forward_mw", "price"), [(0, 40), (15, 30), (45, 10)])
def test_cournot_duopoly_with_contracts(forward_mw, price, solver):
    # Price is 100 − Q and cost is 10, so each firm makes (90 + F) / 3.
    case = make_case(
        units="unit,capacity_mw,variable_cost\nA,100,10\nB,100,10",
        demand="time,demand_mw,slope_mw\n1,100,1",
        contracts=f"firm,forward_mw\nA,{forward_mw}\nB,{forward_mw}",
    )
    relaxed = solve_equilibrium(case, theta=1000, solver=solver).relaxed
    assert relaxed.price.item() == approx(price)
    assert relaxed.marginal_cost.values.ravel() == approx([10, 10])


def test_a_start_counts_once_a_week_and_is_spread_over_the_stage_entered():
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost,startup_cost\nbase,100,0,10,0\nG,50,50,20,700",
        demand="""
            period,subperiod,level,hours,demand_mw
            1,working,peak,60,150
            1,working,valley,180,120
            1,holiday,all,96,40""",
    )
    switching = solve_equilibrium(case).discrete.switching_cost.sel(unit="G")
    assert switching.values == approx([2 * 700 / 4, 2 * 700 * 3 / 4, 0])


def test_water_is_worth_the_fuel_that_it_saves_and_pumping_narrows_prices(solver):
    case = make_case(
        units="unit,capacity_mw,variable_cost\ncheap,100,12\ndear,100,50",
        hydro="unit,capacity_mw,pump_mw,efficiency\nP,80,80,0.75",
        demand="time,hours,demand_mw\nnight,2,60\nday,1,190",
    )
    relaxed = solve_equilibrium(case, solver=solver).relaxed
    assert relaxed.output_mw.sel(unit="P").values == approx([-40, 60])
    assert relaxed.price.values.ravel() == approx([0.75 * 50, 50])
    assert relaxed.water_value.sel(unit="P").item() == approx(50)


def test_ties_go_by_capacity(solver):
    case = make_case(
        units="unit,capacity_mw,variable_cost\nA,100,10\nB,300,10", demand="time,demand_mw\n1,200"
    )
    found = solve_equilibrium(case, penalties=[0], solver=solver)
    for result in (found.relaxed, found.discrete, found.auxiliary[0]):
        assert result.output_mw.values.ravel() == approx([50, 150])


def test_a_price_that_is_not_unique_is_the_least(solver):
    case = make_case(
        units="unit,capacity_mw,variable_cost\nA,100,10\nB,100,30", demand="time,demand_mw\n1,100"
    )
    assert solve_equilibrium(case, solver=solver).relaxed.price.item() == approx(10)


def test_lost_load_sets_the_price_bears_no_penalty_and_is_no_deviation(solver):
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost\nA,100,0,10\nB,150,150,20",
        demand="time,demand_mw\n1,130\n2,260",
    )
    found = solve_equilibrium(case, theta=1, penalties=[1], voll=1000, solver=solver)
    assert found.relaxed.price.values[0, 1] == approx(1000)
    assert not found.relaxed.theta.sel(firm="lost load").any()
    auxiliary = found.auxiliary[1]
    assert auxiliary.output_mw.sel(unit="lost load").values == approx([30, 10])
    assert not auxiliary.deviation_penalty.sel(firm="lost load").any()
    assert (auxiliary.deviation_min_mwh, auxiliary.deviation_max_mwh) == approx((-30, 0), abs=1e-6)


def test_a_unit_with_no_capacity_or_no_availability_is_legal():
    units = "unit,capacity_mw,variable_cost,availability\nA,100,10,1\nB,0,1,1\nC,50,1,0"
    found = solve_equilibrium(make_case(units=units, demand="time,demand_mw\n1,60\n2,0"), 5, [1])
    assert found.auxiliary[1].cost == approx(600)
    assert np.isfinite(found.auxiliary[1].total_price).all()


def test_theta_and_the_penalty_vary_by_firm_and_step(tmp_path):
    write_case(
        tmp_path,
        theta="firm,level,theta\nA,,2\nA,peak,9",
        scale="firm,period,penalty_scale\nB,2,0",
    )
    found = solve_equilibrium(
        make_case(**TWO_FIRMS), tmp_path / "theta.csv", [3], penalty_scale=tmp_path / "scale.csv"
    )
    assert found.relaxed.theta.values.tolist() == [[9, 2] * 4, [0] * 8]
    multiple = found.auxiliary[3].deviation_penalty / abs(found.relaxed.marginal_cost)
    assert multiple.values == approx(np.array([[3] * 8, [3] * 4 + [0] * 4]))


def test_periods_need_not_be_together_in_the_file():
    heading, *rows = TWO_FIRMS["demand"].split()
    woven = [row for pair in zip(rows[:4], rows[4:], strict=True) for row in pair]
    plain = solve_equilibrium(make_case(**TWO_FIRMS), 3).discrete
    mixed = solve_equilibrium(make_case(**TWO_FIRMS | {"demand": "\n".join([heading, *woven])}), 3)
    assert mixed.discrete.total_price.sel(step=plain.step).values == approx(
        plain.total_price.values
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"theta": {"Aa": 1}}, "no firm 'Aa'. Did you mean 'A'"),
        ({"theta": -1}, "theta is -1"),
        ({"theta": float("nan")}, "theta is nan"),
        ({"penalties": [-1]}, "penalty is -1"),
        ({"penalty_scale": {"Z": 1}}, "penalty_scale: there is no firm 'Z'"),
        ({"voll": 0}, "voll is 0"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        solve_equilibrium(make_case(**TWO_FIRMS), **arguments)
