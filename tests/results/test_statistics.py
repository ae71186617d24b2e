"""Statistics against values known by hand."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import tanteo
from tanteo.market.results import labelled
from tests.support import trees
from tests.support.cases import TWO_UNITS, make_case

# Gas costs 20 / 0.5 + 0.4 x 25 = 50. Thursday has sun from 10:00 to 16:00, which is more than
# demand in the middle two hours, and New Year's Day is dull, with three hours of oil from 18:00.
TIME = pd.date_range("2026-12-31", periods=48, freq="h")
SUN, DEMAND = np.zeros(48), np.full(48, 100.0)
SUN[10:16], DEMAND[42:45] = [0.2, 0.2, 0.5, 0.5, 0.2, 0.2], 160
NEW_YEAR = {
    "units": """
        unit,technology,capacity_mw,variable_cost,fuel,efficiency,co2_t_per_mwh
        Sun,solar,300,-4,,,
        Cycle,gas,150,0,gas,0.5,0.4
        Peaker,oil,50,130,,,""",
    "demand": pd.DataFrame({"time": TIME, "demand_mw": DEMAND}),
    "availability": pd.DataFrame({"time": TIME, "solar": SUN}),
    "fuel_prices": "time,gas\n2026,20\n2027,20",
    "carbon_prices": "time,price\n2026,25\n2027,25",
}
THURSDAY = {
    "base_price/system": (22 * 50 - 2 * 4) / 24,
    "peak_price/system": (10 * 50 - 2 * 4) / 12,
    "zero_hours/system": 2,
    "daily_spread/system": 50 - (2 * 50 - 2 * 4) / 4,
    "capture_price/solar": (240 * 50 - 200 * 4) / 440,
    "capture_rate/gas": 50 / 45.5,
    "capture_price/oil": np.nan,
    "clean_spread/gas": 45.5 - 50,
    "curtailed_mwh/solar": 100,
    "marginal_hours/solar": 2,
    "marginal_hours/gas": 22,
    "energy_mwh/gas": 2400 - 440,
    "emissions_t": 0.4 * 1960,
    "margin/Sun": 240 * 54,
}
FRIDAY = {
    "base_price/system": (21 * 50 + 3 * 130) / 24,
    "peak_price/system": (10 * 50 + 2 * 130) / 12,
    "daily_spread/system": 3 * 80 / 4,
    "marginal_hours/oil": 3,
    "margin/Cycle": 3 * 150 * 80,
}


def check(row, expected):
    assert row[list(expected)].to_dict() == approx(expected, abs=1e-3, nan_ok=True)


def relaxed_statistics(case, **options):
    return tanteo.statistics(case, tanteo.solve_equilibrium(case, **options))


def at_prices(times, price):
    """The statistics of one unit that makes 1 MW at these prices."""
    demand = pd.DataFrame({"time": times, "demand_mw": 1})
    case = make_case(units="unit,capacity_mw,variable_cost\nG,2,0", demand=demand)
    one = np.ones((1, len(times)))
    schedule = {"on": one, "output_mw": one, "pump_mw": 0 * one, "unit_cost": 0 * one}
    return tanteo.statistics(case, labelled(case, schedule | {"price": one * np.asarray(price)}))


@pytest.fixture(scope="module")
def new_year():
    return make_case(**NEW_YEAR)


@pytest.mark.parametrize(
    "solve",
    [
        tanteo.dispatch,
        tanteo.solve_equilibrium,
        lambda case: tanteo.solve_equilibrium(case).discrete,
        lambda case: tanteo.simulate(case, window_hours=24, lookahead_hours=0, voll=3000),
    ],
    ids=["dispatch", "relaxed", "discrete", "simulate"],
)
def test_two_days_in_two_years(new_year, solve):
    table = tanteo.statistics(new_year, solve(new_year))
    assert list(table.index) == ["all", "2026", "2027", "2026-Q4", "2027-Q1", "2026-12", "2027-01"]
    for span in table.index[1:]:
        check(table.loc[span], THURSDAY if span.startswith("2026") else FRIDAY)
    check(table.loc["all"], {"base_price/system": 52.75, "daily_spread/system": (27 + 60) / 2})
    assert list(table.filter(like="curtailed")) == ["curtailed_mwh/solar"]


def test_a_stored_part_of_the_case(new_year, tmp_path):
    tanteo.simulate(new_year, start="2027-01-01", output=tmp_path / "part.nc")
    table = tanteo.statistics(new_year, xr.load_dataset(tmp_path / "part.nc"))
    assert list(table.index) == ["all", "2027", "2027-Q1", "2027-01"]
    check(table.loc["all"], FRIDAY | {"curtailed_mwh/solar": 0})


def test_load_levels_go_through_their_hours(new_year):
    # With a level for each hour, nothing is lost.
    case = tanteo.reduce(new_year, 24)
    table = relaxed_statistics(case)
    assert list(table.index) == ["all", *case.names("period")]
    check(table.iloc[1], THURSDAY)
    check(table.iloc[2], FRIDAY)


def test_without_dates_there_is_no_peak():
    table = relaxed_statistics(make_case(**TWO_UNITS))
    assert list(table.index) == ["all"] and table.filter(regex="peak|daily").empty


def test_a_discrete_model_has_the_day_ahead_price_and_its_additional_revenue():
    # G2 is a tenth on, so the price is 15 + 1000 / 100. It is then paid the rest of its start.
    case = make_case(**TWO_UNITS)
    table = tanteo.statistics(case, tanteo.solve_equilibrium(case).discrete)
    check(table.loc["all"], {"base_price/system": 25, "margin/G1": 15_000, "margin/G2": 0})


def test_a_store_is_marginal_as_it_charges():
    # It fills with 50 MWh at 10, and gives 40 at 80. Each time it shares the margin with a plant.
    case = make_case(
        units="unit,technology,capacity_mw,variable_cost\nA,coal,200,10\nB,gas,200,80",
        storage="unit,capacity_mw,storage_mwh,efficiency,initial_mwh\nCell,100,40,0.8,0",
        demand="time,demand_mw\n1,100\n2,300",
    )
    expected = {"cycles/Cell": 1, "capture_price/storage": 80, "energy_mwh/storage": -10}
    expected |= {"margin/Cell": 2700, "marginal_hours/storage": 1, "marginal_hours/coal": 0.5}
    check(relaxed_statistics(case).loc["all"], expected)


def test_a_unit_at_its_minimum_is_not_marginal_and_lost_load_is():
    case = make_case(
        units="""
            unit,technology,capacity_mw,min_mw,variable_cost,must_run
            A,coal,100,0,10,0
            B,gas,100,40,80,1""",
        demand="time,demand_mw\n1,100\n2,230",
    )
    table = relaxed_statistics(case, voll=1000)
    hours = {"marginal_hours/coal": 1, "marginal_hours/gas": 0, "marginal_hours/lost load": 1}
    check(table.loc["all"], hours | {"energy_mwh/lost load": 30, "margin/B": -2800 + 92_000})
    assert "clean_spread/lost load" not in table and "margin/lost load" not in table


def test_zones_have_prices_of_their_own():
    # The link is full, so the north pays 10 and the south 60. A quarter of the gas is in the north.
    case = make_case(
        units="""
            unit,technology,bus,capacity_mw,variable_cost
            A,coal,north,500,10
            B,gas,north,100,40
            C,gas,south,300,60""",
        demand="time,bus,demand_mw\n1,north,100\n1,south,200",
        links="link,from_bus,to_bus,limit_mw\nPass,north,south,50",
    )
    expected = {"base_price/north": 10, "base_price/south": 60, "capture_price/gas": 60}
    expected |= {"capture_rate/gas": 60 / 47.5, "clean_spread/gas": 47.5 - 55}
    check(relaxed_statistics(case).loc["all"], expected)


def test_a_tree_gives_expected_values():
    # The dam keeps 25 MW for later, so steam makes 225 MW now, and then 375 or 75.
    case = make_case(**trees.DAM)
    result = trees.solve(case, trees.EVEN)
    table = tanteo.statistics(case, result)
    check(table.loc["now"], {"base_price/system": 32.5, "energy_mwh/hydro": 17_500})
    # The dam sells 25 MW at 47.5, or 325 MW at 17.5.
    earned = (25 * 47.5 + 325 * 17.5) / 2
    later = {"base_price/system": 32.5, "capture_price/hydro": earned / 175}
    check(table.loc["later"], later | {"margin/Dam": 100 * earned})
    assert table.filter(regex="marginal|clean|curtailed").empty


def test_a_tree_has_the_mean_of_its_days_spreads(new_year):
    # With a tenth less demand on Friday no oil is burnt, and the day is flat.
    case = tanteo.reduce(new_year, 24)
    friday = case.names("period")[1]
    tree = f"period,outcome,probability,demand\n{friday},low,0.25,0.9\n{friday},high,0.75,1"
    table = tanteo.statistics(case, trees.solve(case, tree))
    check(table.loc[friday], {"daily_spread/system": 45, "peak_price/system": 60})


@pytest.mark.parametrize(("sunday", "hours"), [("2027-03-28", 23), ("2027-10-31", 25)])
@pytest.mark.parametrize("minutes", [15, 60])
def test_days_and_months_follow_the_clock(sunday, hours, minutes):
    start = pd.Timestamp(sunday, tz="Europe/Madrid")
    time = pd.date_range(start, periods=(hours + 24) * 60 // minutes, freq=f"{minutes}min")
    # Sunday is free. On Monday the price is the hour's number, from 1.
    table = at_prices(time, (time.day_of_week == 0) * (1 + time.hour))
    expected = {"peak_price/system": 14.5, "daily_spread/system": 20 / 2}
    expected |= {"zero_hours/system": hours, "base_price/system": 300 / (hours + 24)}
    check(table.loc["all"], expected)
    assert table.at[sunday[:7], "energy_mwh/thermal"] == hours + 24 * (hours == 23)


def test_hours_labelled_by_their_ends():
    table = at_prices([f"2027-05-31 {hour:02}:00" for hour in range(1, 25)], np.arange(1, 25))
    assert table.index[-1] == "2027-05"
    check(table.loc["all"], {"peak_price/system": 14.5, "daily_spread/system": 20})


def test_long_steps_count_in_part():
    # The peak has one hour of the step from 06:00, and two of that from 18:00.
    table = at_prices(pd.date_range("2027-05-31", periods=8, freq="3h"), np.arange(8))
    peak, spread = (2 + 3 * (3 + 4 + 5) + 2 * 6) / 12, (3 * 7 + 6 - 1) / 4
    check(table.loc["all"], {"peak_price/system": peak, "daily_spread/system": spread})
    daily = at_prices(pd.date_range("2027-05-31", periods=8, freq="D"), np.arange(8))
    assert daily.filter(regex="peak|daily").empty


def test_part_of_a_day_has_no_spread_and_a_price_is_rounded_to_the_cent():
    price = [-3, 0.004, 0.006, *[8] * 21, 1000, 8]
    table = at_prices(pd.date_range("2027-05-01", periods=26, freq="h"), price)
    expected = {"daily_spread/system": 8 - 5.01 / 4, "zero_hours/system": 2}
    check(table.loc["all"], expected | {"peak_price/system": np.nan})


def test_results_that_have_no_statistics(new_year):
    case = make_case(**TWO_UNITS)
    relaxed = tanteo.solve_equilibrium(case).relaxed
    for given, result, message in (
        (case, tanteo.commit(case), "has no prices"),
        (case, tanteo.price(case, "restricted"), "has no schedule"),
        (case, relaxed.expand_dims(scenario=["a", "b"]), r"Choose one, with .sel\(scenario"),
        (new_year, relaxed, "Give the case that it was solved from"),
        (relaxed, case, "takes a case, and then a result"),
    ):
        with pytest.raises(tanteo.InputError, match=message):
            tanteo.statistics(given, result)
