"""Demand tables whose days run from 01:00 to 24:00, so that each time is the end of its step."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import reduce
from tanteo.inputs.actual import read_paths
from tanteo.inputs.observed import with_observed
from tests.support.cases import make_case

UNITS = "unit,capacity_mw,variable_cost\nA,100,10"


def ending(days, minutes=60, form="2025-01-{:02}"):
    return [
        f"{form.format(day + 1)} {end // 60:02}:{end % 60:02}"
        for day in range(days)
        for end in range(minutes, 1441, minutes)
    ]


def starting(days, first="2025-01-01"):
    return list(pd.date_range(first, periods=24 * days, freq="h").strftime("%Y-%m-%d %H:%M"))


def table(heading, times, values):
    return "\n".join([f"time,{heading}", *map("{},{}".format, times, values)])


def tables(times):
    return {"units": UNITS, "demand": table("demand_mw", times, [9] * len(times))}


def test_a_month_keeps_its_last_hour():
    case = make_case(
        **tables(ending(31)),
        hydro="unit,capacity_mw,storage_mwh\nH,10,1000",
        inflows="unit,time,energy_mwh\nH,2025-01,744",
        availability="time,A\n2025-01,0.5",
    )
    assert case["inflow_mw"][-1] == approx(np.ones(744))
    levels = reduce(case, 2)
    assert np.bincount(levels.timeline.period, levels["hours"]).tolist() == [744]


@pytest.mark.parametrize("minutes", [15, 60, 1440])
@pytest.mark.parametrize(
    "first_day",
    [
        {"outages": "unit,from,until\nA,2025-01-01,2025-01-01"},
        {"availability": "time,A\n2025-01-01,0\n2025-01-02,1"},
    ],
)
def test_a_day_ends_with_its_24_00(first_day, minutes):
    case = make_case(**tables(ending(2, minutes)), **first_day)
    assert case["availability"][0].tolist() == np.repeat([0, 1], 1440 // minutes).tolist()


def test_an_outage_among_hours_with_no_date():
    times = [f"{hour:02}:00" for hour in range(1, 25)]
    case = make_case(**tables(times), outages="unit,from,until\nA,00:00,02:00")
    assert case["availability"][0].tolist() == [0, 0] + [1] * 22


def test_a_missing_row_lengthens_the_step_after_it():
    times = ending(1)
    assert make_case(**tables(times[:2] + times[3:]))["hours"][:4].tolist() == [1, 1, 2, 1]


def test_a_few_rows_meet_the_steps_of_their_labels():
    rows = (
        "unit,time,availability\nA,2025-01-01 01:00,0\nA,2025-01-01 24:00,0\nA,2025-01-02T01:00,0"
    )
    case = make_case(**tables(ending(2)), availability=rows)
    assert np.flatnonzero(case["availability"][0] == 0).tolist() == [0, 23, 24]


@pytest.mark.parametrize(
    "times",
    [ending(2), ending(2, form="{:02}/01/2025"), starting(2, "2025-01-01 01:00"), starting(2)],
)
def test_the_same_hours_however_they_are_written(times):
    values = np.arange(48) / 64
    case = make_case(
        **tables(ending(2)),
        availability=table("A", times, values),
        observed_prices=table("price", times, values),
    )
    assert case["availability"][0].tolist() == case["observed_price"][0].tolist() == list(values)


def test_quarters_that_end_in_an_hour_are_its_mean():
    case = make_case(**tables(ending(1)), observed_prices=table("price", ending(1, 15), range(96)))
    assert case["observed_price"][0] == approx(4 * np.arange(24) + 1.5)


@pytest.mark.parametrize("heading", ["price", "Day-ahead Price [EUR/MWh]"])
@pytest.mark.parametrize("zone", ["", "+01:00"])
def test_a_download_of_starts_meets_the_right_hour(tmp_path, heading, zone):
    path = tmp_path / "prices.csv"
    path.write_text(table(heading, [time + zone for time in starting(2)], range(48)))
    case = with_observed(make_case(**tables(ending(2))), path)
    assert case["observed_price"][0].tolist() == list(range(48))


@pytest.mark.parametrize("times", [ending(1), ending(1, 15), starting(1)])
def test_actual_demand_fills_the_forecasts_hours(tmp_path, times):
    (tmp_path / "actual.csv").write_text(tables(times)["demand"])
    [path] = read_paths([tmp_path / "actual.csv"], make_case(**tables(ending(1))))
    assert path.forecast_step.tolist() == np.arange(24).repeat(len(times) // 24).tolist()
