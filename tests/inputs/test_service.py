"""Dates of service and forced outage rates."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tanteo
from tanteo import InputError
from tanteo.system.scaling import scaled_case
from tanteo.system.summary import summarise
from tests.support.cases import make_case
from tests.support.round_trips import assert_round_trip

DAYS = "time,hours,demand_mw\n" + "\n".join(f"2027-03-0{day},24,50" for day in range(1, 5))
LEVELS = "period,subperiod,level,hours,demand_mw\n" + "\n".join(f"{p},a,b,24,50" for p in "wxyz")
UNIT = "unit,capacity_mw,in_service_from,in_service_until,forced_outage_rate\nG,100,{},{},{}"
GAS = "unit,capacity_mw,variable_cost\nGas,100,50"
SERVICE = "in_service_from,in_service_until"


@pytest.mark.parametrize(
    ("demand", "since", "until", "expected"),
    [
        (DAYS, "2027-03-02", "2027-03-03", [0, 1, 1, 0]),
        (DAYS, "2027-03-01 18:00", "2027-03-03 00:00", [0.25, 1, 0, 0]),
        (DAYS, "1985", "2027-03", [1, 1, 1, 1]),
        (DAYS, "1985.0", "9999-12-31", [1, 1, 1, 1]),
        (DAYS, "NA", "2027-03-01", [1, 0, 0, 0]),
        (DAYS, "", "2026", [0, 0, 0, 0]),
        (LEVELS, "x", "", [0, 1, 1, 1]),
        (LEVELS, "x", "x", [0, 1, 0, 0]),
    ],
)
def test_dates_read_as_in_outages(demand, since, until, expected, caplog):
    case = make_case(units=UNIT.format(since, until, 0.2), demand=demand)
    assert case.max_mw[0] == approx(80 * np.array(expected))
    assert summarise(case)["capacity_mw"]["G"]["thermal"] == 100 * np.mean(expected)
    assert ("No step of the case is within" in caplog.text) == (not any(expected))
    assert assert_round_trip(case).names("in_service_until") == [until]


def test_a_date_that_may_be_before_or_after_the_case_is_doubted(caplog):
    make_case(units=UNIT.format("01/02/1985", "", 0), demand=DAYS)
    assert not caplog.text
    make_case(units=UNIT.format("", "01/06/2027", 0), demand=DAYS)
    assert "'01/06/2027' is read with the day first" in caplog.text


def test_all_that_takes_capacity_away_multiplies():
    case = make_case(
        units=UNIT.format("2027-03-02", "", 0.1),
        demand=DAYS,
        availability="unit,availability,min_mw\nG,0.5,20",
        outages="unit,from,availability\nG,2027-03-04,0.5",
    )
    assert case.max_mw[0] == approx([0, 45, 45, 22.5])
    assert case.min_mw[0] == approx([0, 18, 18, 9])
    assert_round_trip(case)


@pytest.mark.parametrize(
    ("demand", "cells", "message"),
    [
        (DAYS, ("2027-03-03", "2027-03-02", 0), r"row 2 \(G\): .*ends before it starts. Swap"),
        (LEVELS, ("y", "x", 0), "ends before it starts. Swap"),
        (DAYS, ("soon", "", 0), "in_service_from is 'soon'; expected a date"),
        (LEVELS, ("2027-03-01", "", 0), "not a period of the demand table"),
        (DAYS, ("", "", 1), "forced_outage_rate is 1; expected a share below 1"),
        (DAYS, ("", "", 5), "For 5%, write 0.05"),
    ],
)
def test_bad_input(demand, cells, message):
    with pytest.raises(InputError, match=message):
        make_case(units=UNIT.format(*cells), demand=demand)


@pytest.mark.parametrize(
    ("demand", "dates", "inflows"),
    [
        (DAYS, "2027-03-02,2027-03-03", "unit,energy_mwh\nLake,400"),
        (LEVELS, "x,y", "unit,energy_mwh\nLake,100"),
    ],
)
def test_a_reservoir_enters_and_leaves_at_its_levels(demand, dates, inflows):
    key, last = ("time", "2027-03-04") if demand == DAYS else ("period", "z")
    case = make_case(
        units=GAS,
        demand=demand,
        hydro="unit,capacity_mw,storage_mwh,initial_mwh,final_mwh,run_of_river,"
        f"{SERVICE}\nLake,50,1000,500,300,0.5,{dates}",
        inflows=inflows,
        reservoirs=f"unit,{key},max_mwh\nLake,,450\nLake,{last},100",
    )
    # It gives two days' inflow of 100, and the 200 between its levels. Other days' limits are void.
    output = tanteo.solve_equilibrium(case).relaxed["output_mw"].sel(unit="Lake").values * 24
    assert (output[0], output.sum(), output[3]) == approx((0, 400, 0), abs=1e-4)
    assert_round_trip(case)


def test_a_store_that_is_never_in_service_owes_nothing():
    storage = "unit,capacity_mw,storage_mwh,efficiency,final_mwh,in_service_from\nB,9,9,1,9,2030"
    assert make_case(units=GAS, demand=DAYS, storage=storage)["final_mwh"].tolist() == [0, 0]


def test_a_scenario_cannot_scale_away_forced_outages():
    case = make_case(units=UNIT.format("2027-03-01 12:00", "", 0.2), demand=DAYS)
    scale = {"demand": 1, "inflows": 1, "contracts": 1, "cost": {}, "availability": {"thermal": 3}}
    assert scaled_case(case, {"scale": scale, "voll": None}).max_mw[0] == approx([40, 80, 80, 80])


@pytest.mark.parametrize("seed", range(4))
def test_tables_and_load_levels_keep_service(seed):
    rng, times = np.random.default_rng(seed), pd.date_range("2027-02-25", periods=32, freq="6h")

    def fleet(names, **columns):
        since, until = np.sort([rng.choice(170, 2, replace=False) for _ in names]).T
        dates = {
            end: (times[0] + pd.to_timedelta(hours, "h")).strftime("%Y-%m-%d %H:%M")
            for end, hours in zip(SERVICE.split(","), (since, until), strict=True)
        }
        rate = rng.choice([0, 0.07], len(names))
        return pd.DataFrame(
            {"unit": names, "capacity_mw": 70, "forced_outage_rate": rate, **dates, **columns}
        )

    case = make_case(
        demand=pd.DataFrame({"time": times, "demand_mw": rng.uniform(9, 99, 32)}),
        units=fleet(["G", "W"], no_load_cost=[9, 0], availability=0.9, repair_hours=6),
        hydro=fleet(["Dam", "River"], storage_mwh=[900, None], run_of_river=0.3),
        storage=fleet(["Cell"], storage_mwh=99, efficiency=0.9),
        availability=pd.DataFrame({"time": times, "W": rng.uniform(0, 1, 32).round(3)}),
        inflows="time,Dam,River\n2027-02,2800,1400\n2027-03,930,310",
    )
    assert_round_trip(case)
    levels = assert_round_trip(tanteo.reduce(case, 2))
    assert levels.max_mw @ levels["hours"] == approx(case.max_mw @ case["hours"])
    by_firm = summarise(levels)["capacity_mw"]
    assert by_firm["G"] == approx(summarise(case)["capacity_mw"]["G"])
