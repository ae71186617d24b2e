"""From hours to load levels."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tanteo import InputError, read_case, reduce, solve_equilibrium
from tanteo.inputs.firm_values import conjectures, penalty_scales
from tanteo.results.netcdf import write_dataset
from tanteo.system.costs import variable_cost
from tanteo.system.inflows import inflow_mw
from tests.support.cases import TWO_FIRMS, make_case, write_case
from tests.support.hourly import hourly_tables

GAS = "unit,firm,capacity_mw,variable_cost\nG,A,500,30"


def chronology(demand, time=None, hours=None, **tables):
    time = range(1, len(demand) + 1) if time is None else time
    table = pd.DataFrame({"time": time, "demand_mw": demand, "hours": hours})
    return make_case(**{"units": GAS, "demand": table} | tables)


@pytest.mark.parametrize("seed", range(9))
def test_reducing_keeps_all_energies(seed):
    hourly = make_case(**hourly_tables(seed))
    choice = [{"levels": 1 + seed}, {"shares": {"top": 0.1, "rest": 0.9}, "periods": "week"}]
    levels = reduce(hourly, **choice[seed % 4 == 3])
    period = levels.timeline.period

    def series(case):
        plain = ("demand_mw", "slope_mw", "reserve_mw", "forward_mw", "link_mw", "link_reverse_mw")
        size, value = case["reserve_block_mw"], case["reserve_block_value"]
        others = [case.max_mw, case.max_pump_mw, inflow_mw(case), variable_cost(case)]
        curve = [size.sum(axis=0), (size * value).sum(axis=0)]
        return np.vstack([*(case[n] for n in plain), *others, *curve, np.ones(case.size("step"))])

    for own in range(levels.size("period")):
        before = series(hourly) @ (hourly["hours"] * (period[levels["hour_step"]] == own))
        assert series(levels) @ (levels["hours"] * (period == own)) == approx(before, rel=1e-10)
    assert np.bincount(levels["hour_step"], levels["hour_length"]) == approx(levels["hours"])
    ranked = pd.Series(levels["hour_net_demand_mw"]).groupby(levels["hour_step"])
    follows = np.diff(levels.timeline.stage) == 0
    assert (ranked.min().values[:-1] >= ranked.max().values[1:])[follows].all()


def test_wind_shapes_the_levels():
    case = chronology(
        [100, 90, 80, 70, 60],
        units=GAS + "\nW,A,100,0",
        availability="time,W\n1,1\n2,0\n3,0.5\n4,0\n5,0",
    )
    # Net of wind, demand is 0, 90, 30, 70 and 60. The odd hour goes to the first level.
    levels = reduce(case, 2)
    assert levels.names("step") == ["all, all, 1", "all, all, 2"]
    assert levels["hour_step"].tolist() == [1, 0, 1, 0, 0]
    assert levels["demand_mw"][0] == approx([220 / 3, 90])
    assert levels["availability"].tolist() == [[1, 1], [0, 0.75]]
    assert levels["hour_net_demand_mw"] + 500 == approx([0, 90, 30, 70, 60])
    assert reduce(case, 10**9)["hours"].tolist() == [1] * 5


@pytest.mark.parametrize(
    ("hours", "choice", "expected"),
    [
        ([1, 1, 1, 3], {"levels": 2}, [3, 3]),
        ([20, 1, 1, 1], {"levels": 3}, [20, 1, 2]),
        ([1, 1, 1, 20], {"levels": 3}, [2, 1, 20]),
        ([1, 1, 1, 1], {"shares": {"a": 0.3, "b": 0.7}}, [1, 3]),
        ([1, 1, 1, 1], {"shares": {"a": 0.01, "b": 0.01, "c": 0.98}}, [1, 1, 2]),
    ],
)
def test_levels_are_whole_steps_and_none_is_empty(hours, choice, expected):
    assert reduce(chronology([4, 3, 2, 1], hours=hours), **choice)["hours"].tolist() == expected


def test_days_are_on_the_clock_of_the_timestamps():
    # Monday 30 April and Tuesday 1 May, a holiday, in Sydney. In UTC all four are in April.
    time = ["2018-04-30 22:00", "2018-04-30 23:00", "2018-05-01 00:00", "2018-05-01 01:00"]
    case = chronology([1, 2, 3, 4], [f"{own}+10:00" for own in time])
    assert reduce(case, 1).names("step") == ["4, working, 1", "5, non-working, 1"]
    assert reduce(case, 1, holidays="none", periods="quarter").names("step") == ["2, working, 1"]


def test_a_reservoir_has_the_limit_of_each_period_s_last_hour_and_its_inflow():
    case = chronology(
        [50, 10, 20, 60],
        ["2018-01-30", "2018-01-31", "2018-02-01", "2018-02-02"],
        hydro="unit,capacity_mw,storage_mwh\nH,50,1000",
        inflows="unit,time,energy_mwh\nH,2018-01,3100\nH,2018-02-02,70",
        reservoirs="unit,time,min_mwh\nH,2018-01-30,400\nH,2018-01-31,300\nH,2018-02-01,200",
    )
    levels = reduce(case, 2)
    assert levels["min_level_mwh"][1].tolist() == [300, 300, 0, 0]
    assert levels["inflow_mwh"][1].tolist() == [200, 70]  # two of January's 31 days
    # Of 3,360 MWh, water gives the 270 that flow in.
    assert solve_equilibrium(levels).relaxed.cost == approx(30 * (3360 - 270))


def test_a_period_that_comes_round_again_is_a_doubt_for_reservoirs(caplog):
    hydro = "unit,capacity_mw,storage_mwh\nH,50,1000"
    case = chronology([1, 2, 3], ["2018-01-15", "2018-06-15", "2018-12-15"], 24, hydro=hydro)
    reduce(case, periods={"winter": [12, 1, 2], "rest": range(3, 12)})
    assert "Period winter comes round again at 2018-12-15" in caplog.text


def test_ramps_are_left_out_with_one_warning(caplog):
    case = chronology(
        [1, 2],
        units="unit,capacity_mw,min_up_hours,ramp_up_mw\nG,9,3,2",
        startup_costs="unit,hours_off,cost\nG,0,10\nG,8,70",
    )
    levels = reduce(case, 1)
    solve_equilibrium(levels)
    assert caplog.text.count("do not apply to load levels") == 1
    assert (levels["min_up_hours"], levels["tier_cost"].tolist()) == (0, [[70]])


def test_a_table_of_conjectures_by_time_is_reduced_too(tmp_path):
    case = chronology([4, 3, 2], ["2018-01-30", "2018-01-31", "2018-02-01"])
    write_dataset(reduce(case, 1).data, tmp_path / "case.nc")
    levels = read_case(tmp_path / "case.nc")
    xr.testing.assert_equal(levels.data, reduce(case, 1).data)
    theta = "firm,time,theta\nA,2018-01-30,3\nA,2018-02,5"
    write_case(tmp_path, theta=theta, scale="firm,period,penalty_scale\nA,2,4")
    assert conjectures(levels, tmp_path / "theta.csv").tolist() == [[1.5, 5]]
    assert penalty_scales(levels, tmp_path / "scale.csv").tolist() == [[1, 4]]


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"levels": 0}, "levels is 0; expected a whole number"),
        ({"levels": 2.5}, "levels is 2.5"),
        ({"shares": [0.5, 0.5]}, "expected a number for each level's name"),
        ({"shares": {"a": 0.5}}, "shares sum to 0.5"),
        ({"periods": "moth"}, "Did you mean 'month'"),
        ({"periods": 3}, "periods is 3"),
        ({"day_types": ["mon"]}, "day_types is"),
        ({"holidays": "XX"}, "no holiday calendar 'XX'"),
    ],
)
def test_a_bad_choice_is_refused(choice, message):
    with pytest.raises(InputError, match=message):
        reduce(chronology([1, 2], ["2018-01-01", "2018-01-02"]), **choice)


def test_only_a_chronology_with_all_its_dates_or_none_is_reduced():
    with pytest.raises(InputError, match="on load levels already"):
        reduce(make_case(**TWO_FIRMS))
    with pytest.raises(InputError, match="'later' is not a date"):
        reduce(chronology([1, 2], ["2018-01-01", "later"], 1))


def test_a_row_of_the_next_year_does_not_set_januarys_limits():
    days = pd.date_range("2025-01-01", "2026-01-01").strftime("%Y-%m-%d %H:%M")
    case = chronology(
        [100] * 366,
        days,
        hydro="unit,capacity_mw,storage_mwh\nH,10,1000",
        reservoirs="unit,time,min_mwh,max_mwh\nH,2025-01,400,900\nH,2025-02,300,800",
    )
    levels = reduce(case, 1)
    firsts = [steps[0] for steps in levels.timeline.period_steps]
    assert levels["min_level_mwh"][-1, firsts].tolist() == [400, 300] + [0] * 10
    assert levels["max_level_mwh"][-1, firsts[:2]].tolist() == [900, 800]
