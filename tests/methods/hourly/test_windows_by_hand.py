import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tanteo import InfeasibleError, InputError, SolverSettings, simulate
from tanteo.methods.hourly import run
from tests.support.cases import TWO_FIRMS, WATER_FOR_FUEL, make_case, write_case
from tests.support.commands import tanteo, tanteo_json

EXACT = SolverSettings("open")
PEAKER = """unit,capacity_mw,min_mw,variable_cost,startup_cost,min_up_hours
Base,120,0,10,0,0
Peak,100,40,30,200,3"""
SLOW = """unit,capacity_mw,min_mw,variable_cost,no_load_cost,min_down_hours,initial_hours
Base,120,0,10,0,0,
Slow,100,0,30,50,3,5"""


def hourly(demand_mw, first="2024-05-01"):
    time = pd.date_range(first, periods=len(demand_mw), freq="h").strftime("%Y-%m-%d %H:%M")
    return pd.DataFrame({"time": time, "demand_mw": demand_mw})


TWO_PEAKS = {"units": PEAKER, "demand": hourly([100, 100, 180, 100, 100, 100, 170, 100, 100])}
STRANDED = {"units": SLOW, "demand": hourly([100, 100, 180, 100])}


def windows(tables, window, ahead, *arguments, **options):
    options = {"window_hours": window, "lookahead_hours": ahead, "solver": EXACT} | options
    return simulate(make_case(**tables), *arguments, **options)


def test_a_minimum_up_time_carries_into_the_next_window(solver):
    # Peak makes 270 MWh at 30 with two starts, and Base 780 MWh at 10.
    found = windows(TWO_PEAKS, 3, 0, solver=solver)
    assert list(found.on.sel(unit="Peak")) == [0, 0, 1, 1, 1, 0, 1, 1, 1]
    assert (found.cost, found.starts, found.sizes["window"]) == approx((16_300, 2, 3))


def test_a_look_ahead_is_solved_and_dropped():
    # Seeing the second peak, Peak stays on: 230 MWh, one start, and 820 MWh from Base.
    found = windows(TWO_PEAKS, 3, 6)
    assert (found.cost, found.starts, found.sizes["step"]) == approx((15_300, 1, 9))


def test_the_day_ahead_price_is_the_hulls_and_the_rest_is_additional_revenue():
    # In the hull Peak is 0.6 on, at 30 + 200 / 100. Whole, it pays the other 0.4 of its start.
    found = windows({"units": PEAKER, "demand": hourly([180])}, 1, 0)
    assert (found.price.item(), found.restricted_price.item()) == approx((32, 30))
    assert found.additional_revenue == approx(80)
    assert found.total_price.item() == approx(32 + 80 / 180)


def test_two_like_firms_mark_up_as_cournot_does():
    # Each makes 50 MW, and adds 0.1 a MW to its cost of 20.
    units = "unit,firm,capacity_mw,variable_cost\nA1,A,200,20\nB1,B,200,20"
    found = windows({"units": units, "demand": hourly([100] * 4)}, 2, 1, 100)
    assert found.price.values == approx(25) and found.markup.values == approx(5)


def test_a_penalty_holds_firms_to_their_positions():
    # B sold 60 MW, and cannot make less than 80 on B1. At k = 10 it would rather run dear B2.
    units = """unit,firm,capacity_mw,min_mw,variable_cost
    A1,A,120,0,10
    B1,B,100,80,30
    B2,B,100,0,40"""
    tables = {"units": units, "demand": hourly([180])}
    assert windows(tables, 1, 0).cost == approx(100 * 10 + 80 * 30)
    assert windows(tables, 1, 0, penalty=10).cost == approx(120 * 10 + 60 * 40)


def test_storage_is_not_emptied_to_be_filled_again_at_a_loss():
    units = "unit,capacity_mw,variable_cost\nG,200,10"
    storage = "unit,capacity_mw,storage_mwh,efficiency,initial_mwh\nCell,20,20,0.8,20"
    found = windows({"units": units, "storage": storage, "demand": hourly([100] * 4)}, 2, 0)
    assert found.level_mwh.sel(unit="Cell").values[[1, 3]] == approx([20, 20])
    assert found.cost == approx(10 * 400)


@pytest.mark.parametrize("storage_mwh", [None, 1000])
def test_water_waits_for_the_hours_that_the_plan_gave_it_to(storage_mwh):
    # All 60 MWh belong to the last two hours, which the first windows cannot see.
    tables = {
        "units": "unit,capacity_mw,variable_cost\nCheap,100,10\nDear,100,50",
        "hydro": pd.DataFrame([{"unit": "H", "capacity_mw": 50, "storage_mwh": storage_mwh}]),
        "inflows": "unit,energy_mwh\nH,60",
        "demand": hourly([80, 80, 80, 80, 130, 130]),
    }
    found = windows(tables, 2, 0)
    assert found.output_mw.sel(unit="H").values == approx([0, 0, 0, 0, 30, 30], abs=1e-5)


def with_dam(demand_mw, inflow_mwh, dam):
    demand = hourly(demand_mw)
    return {
        "units": "unit,capacity_mw,variable_cost\nCheap,100,10\nDear,100,100",
        "hydro": f"unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nH,50,{dam}",
        "inflows": demand[["time"]].assign(unit="H", energy_mwh=inflow_mwh),
        "demand": demand,
    }


def test_a_flood_takes_no_water_from_the_hours_before_it():
    assert windows(with_dam([150] * 4, [50, 50, 50, 1000], "50,0,0"), 4, 0).cost == approx(4000)


def test_what_a_flood_leaves_is_released():
    # H serves the three flooded hours. Its last 100 MWh then save 100 of Dear's 300.
    tables = with_dam([50] * 6 + [150] * 6, [200] * 3 + [0] * 9, "100,100,0")
    assert windows(tables, 4, 4).cost == approx(10 * (150 + 600) + 100 * 200)


def test_water_is_kept_for_the_one_hour_that_needs_it():
    found = windows(with_dam([100] * 9 + [230, 100, 100], 0, "30,30,0"), 1, 2, levels=1)
    assert found.output_mw.sel(unit="H")[9] == approx(30)


def test_a_pump_that_borrows_water_gets_its_warning():
    tables = with_dam([190, 50], 0, ",,") | {
        "hydro": "unit,capacity_mw,pump_mw,efficiency\nH,50,50,0.8"
    }
    del tables["inflows"]
    assert "Storage is not tracked for H" in windows(tables, 2, 0).attrs["warnings"]


@pytest.mark.parametrize("first, dear_mwh", [("2024-05-01 12:00", 0), ("2024-05-01 23:00", 10)])
def test_unused_water_passes_on_but_lapses_with_its_budget(first, dear_mwh):
    # In the first hour Must leaves the water no room.
    demand = hourly([100, 140], first)
    days = demand["time"].str[:10].drop_duplicates()
    tables = {
        "units": "unit,capacity_mw,min_mw,variable_cost,must_run\nMust,100,100,1,1\nDear,99,0,50,0",
        "hydro": "unit,capacity_mw\nH,50",
        "inflows": pd.DataFrame(
            {"time": days, "unit": "H", "energy_mwh": 480 + 240 * dear_mwh / 10}
        ),
        "demand": demand,
    }
    found = windows(tables, 1, 0, levels=1)
    # Across midnight each hour has 30 MWh of its day's, and the second needs 40.
    assert found.output_mw.sel(unit="Dear").sum() == approx(dear_mwh, abs=1e-5)


@pytest.mark.parametrize(
    "span, steps",
    [
        ({"start": "2024-05-02"}, (24, 72)),
        ({"until": "2024-05-02"}, (0, 48)),
        ({"start": "2024-05-01 06:00", "until": "2024-05-01 09:00"}, (6, 9)),
        ({"start": "2024-05", "until": "2024"}, (0, 72)),
    ],
)
def test_a_span_reads_as_an_outage_does(span, steps):
    demand = hourly([100] * 72)
    found = windows({"units": PEAKER, "demand": demand}, 72, 0, **span)
    assert list(found.step.values) == list(demand["time"][slice(*steps)])


@pytest.mark.parametrize("times, until", [([1, 2, 3], "2"), (["00:00", "01:00", "02:00"], "2:00")])
def test_a_span_of_steps_without_dates(times, until):
    demand = pd.DataFrame({"time": times, "demand_mw": 100})
    assert windows({"units": PEAKER, "demand": demand}, 9, 0, until=until).sizes["step"] == 2


@pytest.mark.parametrize(
    "options, words",
    [
        ({"window_hours": 0.5}, "shorter than a step"),
        ({"lookahead_hours": -1}, "look-ahead is -1"),
        ({"start": "2023-01-01"}, "outside the case, which runs from 2024-05-01 00:00"),
        ({"start": "2024-04"}, "outside the case"),
        ({"levels": 0}, "levels is 0"),
        ({"until": "2024-06-01"}, "outside the case"),
        ({"until": "soon"}, "until is 'soon'"),
        ({"start": "05/01/2024"}, "its day or its month first"),
        ({"start": "2024-05-01 05:00", "until": "2024-05-01 03:00"}, "No step begins"),
        ({"penalty": -1}, "penalty is -1"),
        ({"output": "year.csv"}, "expected a NetCDF file"),
    ],
)
def test_bad_settings_are_refused(options, words):
    with pytest.raises(InputError, match=words):
        windows(TWO_PEAKS, 3, 0, **options)


def test_load_levels_are_refused():
    with pytest.raises(InputError, match="only a chronology"):
        windows(TWO_FIRMS, 3, 0)


def test_a_stranded_window_is_explained_and_what_came_before_is_kept(tmp_path):
    # Slow stops in the first hour to save its no-load cost, and cannot be back for the third.
    with pytest.raises(InfeasibleError) as refusal:
        windows(STRANDED, 1, 0, output=tmp_path / "run.nc")
    for words in ("2024-05-01 02:00", "Slow", "--lookahead 3", "voll", "2 windows"):
        assert words in str(refusal.value)
    assert xr.load_dataset(tmp_path / "run.partial.nc").cost == approx(2000)
    assert windows(STRANDED, 1, 3, output=tmp_path / "run.nc").cost == approx(4200 + 1800 + 150)
    assert [path.name for path in tmp_path.iterdir()] == ["run.nc"]
    assert windows(STRANDED, 1, 0, voll=1000).cost == approx(4200 + 60_000)


def test_a_stopped_run_goes_on_from_its_last_window(tmp_path, monkeypatch):
    solve, solved = run.solve_window, []

    def stopping(case, *rest):
        solved.append(case["step"][0][-5:])
        if len(solved) == 3:
            raise KeyboardInterrupt
        return solve(case, *rest)

    whole = windows(TWO_PEAKS, 3, 1)
    monkeypatch.setattr(run, "solve_window", stopping)
    with pytest.raises(KeyboardInterrupt):
        windows(TWO_PEAKS, 3, 1, output=tmp_path / "run.nc")
    xr.testing.assert_identical(windows(TWO_PEAKS, 3, 1, output=tmp_path / "run.nc"), whole)
    assert solved == ["00:00", "03:00", "06:00", "06:00"]


def test_kept_windows_are_not_taken_for_other_data_or_when_damaged(tmp_path):
    for damaged in (False, True):
        with pytest.raises(InfeasibleError):
            windows(STRANDED, 1, 0, output=tmp_path / "run.nc")
        for file in (tmp_path / "run.windows").iterdir() if damaged else ():
            file.write_bytes(file.read_bytes()[:999])
        cost = 10 if damaged else 11
        tables = {"units": SLOW.replace(",10,", f",{cost},"), "demand": hourly([100, 100])}
        assert windows(tables, 1, 0, output=tmp_path / "run.nc").cost == approx(200 * cost)


def test_observed_prices_are_scored(tmp_path):
    # The price is 10 in every hour, and 12 and 7 were observed.
    demand = hourly([100, 110, 90])
    observed = demand[["time"]].assign(price=[12, np.nan, 7]).dropna()
    case = write_case(tmp_path, units=PEAKER, demand=demand, observed_prices=observed)
    found = tanteo_json("simulate", case, "--window", "2")
    assert (found["mae"], found["bias"], found["windows"]) == approx((2.5, 0.5, 2))
    said = tanteo("simulate", case).stdout
    assert "misses the observed one by 2.50" in said and "\n\nDay-ahead prices" in said


def test_the_command_says_why_additional_revenue_is_negative(tmp_path):
    case = write_case(tmp_path, **WATER_FOR_FUEL)
    cut = tanteo("simulate", case, "--window", "1", "--lookahead", "1").stdout
    assert "revenue of -350" in cut and "negative because" in cut
    # In one window, the 10 MWh that Dear must then make cost 400.
    whole = tanteo("simulate", case).stdout
    assert "revenue of 50" in whole and "negative" not in whole
