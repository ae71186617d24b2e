"""Where a back-test misses, on cases whose prices are 10 up to 100 MW and 30 above."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo.methods.backtest import comparison
from tests.methods.test_backtest import LEVELS, UNITS
from tests.support.cases import make_case, write_case
from tests.support.commands import tanteo, tanteo_json

# The last two hours of January and the first two of February.
TIMES = pd.date_range("2024-01-31 22:00", periods=4, freq="h").strftime("%F %R")


def by_time(heading, values, times=TIMES):
    return "\n".join([f"time,{heading}", *map("{},{}".format, times, values)])


# The wind is curtailed in the first hour, so the model's prices are 0, 10, 30 and 30.
NIGHT = {
    "units": f"{UNITS}\nmill,wind,100,0",
    "availability": by_time("wind", [1, 0.2, 0, 0]),
    "demand": by_time("demand_mw", [60, 70, 120, 180]),
    "observed_prices": by_time("price", [-4, 0, 26, 50]),
}
TWO_BUSES = {
    "units": "unit,technology,bus,capacity_mw,variable_cost\nC,coal,a,100,10\nG,gas,b,100,30",
    "links": "link,from_bus,to_bus,limit_mw\nab,a,b,10",
    "borders": "border,bus,import_mw,export_mw\nNorth,b,5,5",
    "border_prices": by_time("North", [1] * 4),
    "demand": by_time("bus,demand_mw", ["b,50"] * 4),
    "observed_prices": by_time("bus,price", ["a,12"] * 4 + ["b,25"] * 2, [*TIMES] * 2),
}


def misses(tables, **options):
    return comparison.tested(make_case(**tables), **options)


def test_by_month_and_by_hour_of_the_day():
    found = misses(NIGHT, hourly=True)
    months = found.by_period().set_index("period")
    assert months["bias"].to_dict() == approx({"2024-01": 7, "2024-02": -8})
    assert months["mae"].tolist() == approx([7, 12])
    assert months[["zero_hours", "observed_zero_hours"]].to_numpy().tolist() == [[1, 2], [0, 0]]
    hours = found.by_hour().set_index("hour")["bias"]
    assert hours.to_dict() == approx({0: 4, 1: -20, 22: 4, 23: 10}, abs=1e-5)
    assert hours.index.is_monotonic_increasing


def test_the_extremes_are_chosen_by_what_was_observed():
    found = misses(NIGHT, hourly=True)
    groups = found.extremes().set_index("group")[["hours", "model_price", "observed_price"]]
    assert groups.to_numpy() == approx(np.array([[4, 17.5, 18], [2, 5, -2], [1, 30, 50]]), abs=1e-5)
    curves = found.durations().set_index("percent").loc[[0, 50, 75, 100]]
    assert curves["observed_price"].tolist() == [50, 26, 0, -4]
    assert curves["model_price"].tolist() == approx([30, 30, 10, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("output", "weights", "captured"),
    [
        # The model runs gas at 20 and 80 MW in February.
        ({}, "model's output", 0.2 * 26 + 0.8 * 50),
        ({"observed_output": "time,gas\n2024-02,7"}, "model's output", 0.2 * 26 + 0.8 * 50),
        ({"observed_output": by_time("gas", [0, 20, 10, 10])}, "observed output", (26 + 50) / 4),
        ({"observed_output": by_time("gas", [0, 20, 10, ""])}, "observed output", 26 / 3),
    ],
)
def test_what_an_observed_capture_price_is_weighted_by(output, weights, captured):
    table = misses(NIGHT | output, hourly=True).capture_prices().set_index("technology")
    assert table.loc["gas"].tolist() == [approx(30), approx(captured), weights]
    assert table.loc["wind"].tolist() == [approx(2.5), approx(-3), "model's output"]  # 60 and 20 MW


def test_a_reduced_case_keeps_its_hours_but_not_the_output_observed_in_them():
    found = misses(NIGHT | {"observed_output": by_time("gas", [0, 20, 10, 10])}, levels=1)
    # One level a month: 65 MW with 60 of wind, and 150 MW.
    assert found.by_hour()["bias"].tolist() == approx([4, -20, 14, 10])
    assert found.capture_prices().set_index("technology").loc["gas"].tolist() == [
        approx(30),
        approx(38),
        "model's output",
    ]
    output = found.output_by_period()[["energy_mwh", "observed_energy_mwh"]].to_numpy()
    assert output == approx(np.array([[0, 20], [100, 20]]), abs=1e-4)


def test_load_levels_have_all_but_the_hours_of_the_day():
    found = misses(LEVELS)
    assert found.by_hour().empty
    assert found.by_period()["mae"].tolist() == approx([3, 5])
    assert found.extremes()["hours"].tolist() == [8, 0, 4]
    # Coal makes 100, 150 and 400 MWh in the levels that have a price.
    coal = found.capture_prices().iloc[0]
    assert coal["capture_price"] == approx((100 * 30 + 150 * 10 + 400 * 30) / 650)
    assert coal["observed_capture_price"] == approx((100 * 24 + 150 * 12 + 400 * 35) / 650)
    assert found.output_by_period().values.tolist() == [["coal", "a", approx(250), 280]]


def test_each_bus_has_its_own_misses_and_a_border_no_capture_price():
    found = misses(TWO_BUSES, hourly=True)
    rows = found.by_period()[["bus", "period", "bias"]].values.tolist()
    assert rows == [
        ["a", "2024-01", approx(-2)],
        ["a", "2024-02", approx(-2)],
        ["b", "2024-01", approx(5)],
    ]
    captured = found.capture_prices().set_index("technology")["observed_capture_price"]
    assert captured.to_dict() == approx({"coal": 12, "gas": 25})


def test_the_command_prints_them_and_gives_them_as_json(tmp_path):
    border = {"borders": "border,import_mw,export_mw\nNorth,1,1"}
    case = write_case(tmp_path, **NIGHT, **border, border_prices=by_time("North", [20] * 4))
    content = tanteo_json("backtest", case, "--hourly")
    assert content["border_baseline"]["North"]["mae"] == approx((24 + 20 + 6 + 30) / 4)
    assert content["by_period"]["system"]["2024-02"]["mae"] == approx(12)
    assert content["by_hour"]["system"]["1"]["observed_price"] == 50
    assert content["extremes"]["system"]["zero"]["zero_hours"] == 1
    assert content["duration"]["system"]["50"]["observed_price"] == 26
    assert content["capture"]["gas"]["weighted_by"] == "model's output"
    printed = tanteo("backtest", case, "--hourly").stdout
    for words in ("North's price", "worst: 01:00", "model's own output", "much of the answer"):
        assert words in printed
