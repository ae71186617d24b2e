"""The tables of what was observed. Every answer is a mean that can be taken by hand."""

from math import nan

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, read_case
from tanteo.inputs.reduce import reduce
from tanteo.inputs.writing import write_case
from tanteo.system.digest import commitment_digest

HOURS = [f"2018-03-01 0{hour}:00" for hour in range(4)]
UNITS = "unit,capacity_mw,technology,bus\nA,100,coal,N\nB,100,gas,N\n"
LINK = "link,from_bus,to_bus,limit_mw\nL,N,S,10\n"


@pytest.fixture
def read(tmp_path):
    def case(times=HOURS, **tables):
        demand = "time,demand_mw,bus\n" + "".join(
            f"{t},{90 - at % 50},N\n" for at, t in enumerate(times)
        )
        for name, text in ({"units": UNITS, "demand": demand} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return read_case(tmp_path)

    return case


def prices(*rows):
    return "time,price\n" + "".join(f"2018-03-01{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([" 00:00,-5", " 01:00,", " 02:00,n/e", " 03:00,7", " 09:00,1"], [-5, nan, nan, 7]),
        ([" 00:00,1", " 00:15,2", " 00:30,3", " 00:45,6", " 02:30,8"], [3, nan, 8, nan]),
        ([" 00:00,1", " 03:00,2"], [1, nan, nan, 2]),
        ([",40", " 01:00,9"], [40, 9, 40, 40]),
        ([",40", " 01:00,9", " 03:00,8"], [40, 9, nan, 8]),  # a midnight that lost its 00:00
        ([" 01:00+01:00,9"], [nan, 9, nan, nan]),  # by clock, since the case gives no offset
    ],
)
def test_prices_are_averaged_and_gaps_are_kept(read, rows, expected):
    assert read(observed_prices=prices(*rows))["observed_price"][0] == approx(expected, nan_ok=True)


def test_an_hourly_price_holds_for_its_quarters(read):
    quarters = pd.date_range("2018-03-01", periods=10, freq="15min")
    case = read(quarters, observed_prices=prices(" 00:00,1", " 01:00,2"))
    assert case["observed_price"][0] == approx([1] * 4 + [2] * 4 + [nan] * 2, nan_ok=True)


@pytest.mark.parametrize("times", [("01:00", "02:00", "02:00"), ("00:00+01", "00:00Z", "01:00Z")])
def test_the_repeated_hour_has_two_prices(read, times):
    steps = [f"2018-10-28 {time}" for time in ("01:00+02:00", "02:00+02:00", "02:00+01:00")]
    rows = "".join(f"2018-10-28 {time},{at}\n" for at, time in enumerate(times))
    assert read(steps, observed_prices="time,price\n" + rows)["observed_price"][0] == approx(
        [0, 1, 2]
    )


def test_a_row_with_no_bus_is_for_every_bus(read):
    case = read(links=LINK, observed_prices=f"time,bus,price\n,,30\n{HOURS[1]},S,50\n")
    assert case["observed_price"].tolist() == [[30] * 4, [30, 50, 30, 30]]


def test_several_zones_for_one_bus_are_refused(read):
    with pytest.raises(InputError, match="prices for ES and PT, but the case is one bus"):
        read(observed_prices="bus,price\nES,30\nPT,50\n")


@pytest.mark.parametrize(
    "table",
    [
        "time,Coal (GW),gas\n2018-01,1,1\n2018-02,0.05,\n2018-03,0.06,20\n",
        "technology,time,output_mw\nCoal,2018-02,50\ncoal,2018-03,60\ngas,2018-03-01,20\n",
    ],
)
def test_output_is_long_or_wide(read, table):
    case = read(["2018-02-28 23:00", "2018-03-01 00:00"], observed_output=table)
    assert case.names("observed_technology") == ["coal", "gas"]
    assert case["observed_output_mw"] == approx(np.array([[50, 60], [nan, 20]]), nan_ok=True)


def test_load_levels_take_their_keys(read, caplog):
    demand = "period,subperiod,level,hours,demand_mw\n1,w,peak,1,9\n1,w,base,1,5\n2,w,peak,1,9\n"
    case = read(demand=demand, observed_prices="period,level,price\n,peak,60\n7,base,1\n")
    assert case["observed_price"][0] == approx([60, nan, 60], nan_ok=True)
    assert "'7, base' is outside the case" in caplog.text


def test_observations_are_reduced_and_written_and_leave_the_digest(read, tmp_path, caplog):
    plain = read()
    case = read(
        observed_prices=prices(" 00:00,10", " 01:00,-4", " 02:00,7"),
        observed_output=f"time,coal\n{HOURS[1]},30\n",
    )
    assert commitment_digest(case, np.zeros(1)) == commitment_digest(plain, np.zeros(1))
    levels = reduce(case, 2)
    assert levels["observed_price"].tolist() == [[3, 7]]
    assert levels["observed_output_mw"][0] == approx([30, nan], nan_ok=True)
    assert levels["hour_observed_price"][0] == approx([10, -4, 7, nan], nan_ok=True)
    for name, written in {"hours": case, "levels": levels}.items():
        write_case(written, tmp_path / name)
        for variable in ("observed_price", "observed_output_mw"):
            assert read_case(tmp_path / name)[variable] == approx(written[variable], nan_ok=True)
    assert "cannot hold" not in caplog.text
