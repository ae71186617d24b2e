"""One clock: a stated zone holds wherever it is stated, and a guessed one moves nothing."""

import datetime as dt
import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pypsa
import pytest
from pytest import approx

from tanteo import InputError, read_case
from tanteo.inputs import writing
from tanteo.inputs.clock.zones import stated_zone
from tanteo.inputs.observed import with_observed
from tanteo.system.inflows import inflow_mw
from tests.support.cases import make_case, write_case
from tests.support.commands import tanteo
from tests.support.networks import saved

UNITS = "unit,capacity_mw\nSun,100"
DAM = "unit,capacity_mw,storage_mwh\nDam,500,9000"
MADRID = "Europe/Madrid"
AUTUMN = pd.date_range("2024-10-26 22:00", periods=8, freq="h", tz=MADRID)
SPRING = pd.date_range("2024-03-30 22:00", periods=8, freq="h", tz=MADRID)


def rows(heading, times, values=None):
    values = np.arange(len(times)) / 100 if values is None else values
    return "\n".join(
        [heading, *(f"{time},{value}" for time, value in zip(times, values, strict=True))]
    )


def demand(times, heading="time"):
    return rows(f"{heading},demand_mw", times, [50] * len(times))


def stated(times):
    return [time.isoformat(" ", "minutes") for time in times]


def local(times, zone=MADRID):
    return times.tz_convert(zone).strftime("%F %R")


def intervals(times, zone, suffix=""):
    starts, ends = local(times, zone), local(times + pd.Timedelta("1h"), zone)
    return [f"{start} - {end}{suffix}" for start, end in zip(starts, ends, strict=True)]


# Each gives a heading, with any lines above it, and the times below it.
STATEMENTS = {
    "heading": lambda t: ("time (UTC)", local(t, "UTC")),
    "heading with summer time": lambda t: ("Time (CET/CEST)", local(t)),
    "heading with a place": lambda t: ("time [America/Chicago]", local(t, "America/Chicago")),
    "heading with an offset": lambda t: ("time (UTC+3)", local(t, "Etc/GMT-3")),
    "heading with no brackets": lambda t: ("time_utc", local(t, "UTC")),
    "title": lambda t: ("All times in EET\ntime", local(t, "Europe/Athens")),
    "comment": lambda t: ("# time in UTC, local_time in Europe/Madrid\ntime", local(t, "UTC")),
    "interval": lambda t: ("time", intervals(t, MADRID, " (CET/CEST)")),
    "interval in UTC": lambda t: ("time", intervals(t, "UTC", " (UTC)")),
}


@pytest.mark.parametrize("times", [AUTUMN, SPRING], ids=["autumn", "spring"])
@pytest.mark.parametrize("where", STATEMENTS)
class TestAStatedZoneHolds:
    def test_in_a_table(self, where, times):
        heading, written = STATEMENTS[where](times)
        for zone in ("UTC", MADRID):
            steps = demand(stated(times.tz_convert(zone)))
            case = make_case(
                units=UNITS, demand=steps, availability=rows(f"{heading},Sun", written)
            )
            assert case["availability"][0] == approx(np.arange(8) / 100)

    def test_in_the_demand_table(self, where, times):
        heading, written = STATEMENTS[where](times)
        sun = rows("time,Sun", stated(times.tz_convert("Asia/Tokyo")))
        case = make_case(units=UNITS, demand=demand(written, heading), availability=sun)
        assert case["availability"][0] == approx(np.arange(8) / 100)
        assert (case.timeline.hours == 1).all()

    @pytest.mark.parametrize("value", ["price", "Day-ahead price (EUR/MWh)"])
    def test_in_observed_prices(self, where, times, value, tmp_path):
        heading, written = STATEMENTS[where](times)
        write_case(tmp_path, prices=rows(f"{heading},{value}", written))
        case = make_case(units=UNITS, demand=demand(stated(times.tz_convert("Asia/Tokyo"))))
        observed = with_observed(case, tmp_path / "prices.csv")["observed_price"]
        assert observed[0] == approx(np.arange(8) / 100)


def test_a_zone_in_the_heading_of_an_outage_holds_for_both_ends():
    outages = "unit,from (UTC),until\nSun,2024-10-26 21:00,2024-10-26 23:00"
    case = make_case(units=UNITS, demand=demand(stated(AUTUMN)), outages=outages)
    assert case["availability"][0].tolist() == [1, 0, 0, 1, 1, 1, 1, 1]


@pytest.mark.parametrize(
    ("remarks", "zone"),
    [
        (["Downloaded 2024-05-01 12:00 UTC"], None),
        (["# Last update: 2024-07-01T10:00:00Z (UTC)", "Stand: 01.07.2024 10:00 UTC"], None),
        (["converted from UTC to local time"], None),
        (["Converted from UTC to Europe/Madrid time"], "Europe/Madrid"),
        (["times in US/Eastern"], "US/Eastern"),
        (["# times in utc"], dt.UTC),
        (["Times in UTC−05:00"], dt.timezone(dt.timedelta(hours=-5))),
        (["WET YEAR", "Iberia West"], None),
        (["Local time, not UTC"], None),
        (["Created on 01/05/2024 12:00 UTC; times in CET"], "CET"),
        (["01.01.2016 00:00 - 01.01.2017 00:00 - CET/CEST"], "CET"),
        (["Times are CET (UTC+1)"], "CET"),
        (["Hours in Eastern Time"], "America/New_York"),
    ],
)
def test_what_a_title_says_of_the_zone(remarks, zone, caplog):
    assert stated_zone("time", remarks, "a.csv") == zone and not caplog.text


@pytest.mark.parametrize(
    ("heading", "remark"),
    [
        ("time", "Times in UTC or in Europe/Madrid"),
        ("time", "Local time (UTC+1/+2)"),
        ("time", "(UTC+01:00) Brussels"),
        ("time (CST)", ""),
    ],
)
def test_a_zone_in_doubt_moves_nothing(heading, remark, caplog):
    assert stated_zone(heading, [remark], "a.csv") is None
    assert "matched by the clock" in caplog.text


@pytest.mark.parametrize("heading", ["time,demand_mw", "Timestamp,Load"])
@pytest.mark.parametrize("is_converted", [False, True])
def test_a_case_with_no_zone_is_matched_by_the_clock(heading, is_converted, tmp_path, caplog):
    times = pd.date_range("2024-11-02 22:00", periods=8, freq="h", tz="America/Chicago")
    write_case(tmp_path, prices=rows("Interval Start,LMP", stated(times)))
    case = make_case(
        units=UNITS,
        demand=rows(heading, local(times, times.tz), [50] * 8),
        availability=rows("time,Sun", stated(times)),
    )
    assert "availability.csv states its time zone" in caplog.text
    if is_converted:
        writing.write_case(case, tmp_path / "converted")
        case = read_case(tmp_path / "converted")
    case = with_observed(case, tmp_path / "prices.csv")
    assert case["availability"][0] == approx(np.arange(8) / 100)
    assert case["observed_price"][0] == approx(np.arange(8) / 100)
    assert "prices.csv states its time zone" in caplog.text and "time (UTC)" in caplog.text


def test_a_download_with_no_zone_is_matched_by_the_clock(tmp_path, caplog):
    times = pd.date_range("2024-01-15", periods=8, freq="h", tz="America/Chicago")
    write_case(tmp_path, prices=rows("Interval Start,LMP", local(times, times.tz)))
    case = make_case(units=UNITS, demand=demand(stated(times)))
    assert with_observed(case, tmp_path / "prices.csv")["observed_price"][0] == approx(
        np.arange(8) / 100
    )
    assert "states no time zone" in caplog.text


@pytest.mark.parametrize("heading", ["time,demand_mw", "Timestamp,Load"])
def test_the_caller_can_state_the_zone(heading, tmp_path):
    write_case(
        tmp_path,
        units=UNITS,
        demand=rows(heading, local(AUTUMN), [50] * 8),
        availability=rows("time (UTC),Sun", local(AUTUMN, "UTC")),
    )
    case = read_case(tmp_path, time_zone=MADRID)
    assert case.names("step") == stated(AUTUMN)
    assert case["availability"][0] == approx(np.arange(8) / 100)
    with pytest.raises(InputError, match="no time zone 'Europe/Madird'.*Europe/Madrid"):
        read_case(tmp_path, time_zone="Europe/Madird")


@pytest.mark.parametrize("weight", [7, 0.25])
def test_a_weight_is_no_length(weight, tmp_path):
    days = [pd.date_range(day, periods=24, freq="h") for day in ("2024-01-15", "2024-07-15")]
    steps = pd.DataFrame({"time": days[0].append(days[1]), "hours": weight, "demand_mw": 50})
    quarters = pd.date_range("2024-01-15", "2024-07-17", freq="15min")
    write_case(tmp_path, prices=rows("Start,LMP", quarters, quarters.hour + quarters.minute / 60))
    case = make_case(
        units=UNITS,
        demand=steps,
        hydro=DAM,
        inflows="time,Dam\n2024-01,744\n2024-07,1488",
        outages="unit,from,until\nSun,2024-01-15 23:00,2024-01-16 00:00",
    )
    observed = with_observed(case, tmp_path / "prices.csv")["observed_price"][0]
    assert observed == approx(np.arange(48) % 24 + 0.375)
    assert inflow_mw(case)[case.names("unit").index("Dam")] == approx(np.repeat([1, 2], 24))
    assert case["availability"][case.names("unit").index("Sun")] == approx(
        1.0 * (np.arange(48) != 23)
    )


def test_an_intervals_end_settles_the_order_of_day_and_month(tmp_path):
    times = pd.date_range("2025-03-05", periods=25, freq="h", tz=MADRID).strftime("%m/%d/%Y %R")
    spans = [f"{start},{end}" for start, end in pairwise(times)]
    case = make_case(units=UNITS, demand=rows("Start,End,Load", spans, [50] * 24))
    assert case.names("step")[0] == "2025-03-05 00:00"


WEEKS = {
    "intervals": ["2024-03-18 00:00 - 2024-03-25 00:00", "2024-03-25 00:00 - 2024-04-01 00:00"],
    "dates, both included": ["18/03/2024 - 24/03/2024", "25/03/2024 - 31/03/2024"],
    "dates that meet": ["2024-03-18/2024-03-25", "2024-03-25/2024-04-01"],
    "ISO weeks": ["2024-W12", "2024-W13"],
    "weeks with no year": ["Week 12", "Week 13"],
    "German weeks": ["KW 12/2024", "KW 13/2024"],
}


@pytest.mark.parametrize("form", WEEKS)
def test_a_weeks_energy_is_spread_over_it_and_its_limits_hold_in_it(form):
    # The case starts on a Wednesday, and the second week has 167 hours.
    times = pd.date_range("2024-03-20", "2024-04-01", freq="h", tz=MADRID, inclusive="left")
    weeks = [f"Dam,{week}" for week in WEEKS[form]]
    case = make_case(
        units=UNITS,
        demand=demand(stated(times)),
        hydro=DAM,
        inflows=rows("unit,time,energy_mwh", weeks, [168, 334]),
        reservoirs=rows("unit,time,min_mwh", weeks, [4100, 3900]),
    )
    dam = case.names("unit").index("Dam")
    assert inflow_mw(case)[dam] == approx(np.repeat([1, 2], [120, 167]))
    assert case["min_level_mwh"][dam] == approx(np.repeat([4100, 3900], [120, 167]))


def test_a_week_with_no_year_is_refused_in_a_case_of_two_years():
    days = pd.date_range("2023-01-01", "2024-12-31").strftime("%F")
    with pytest.raises(InputError, match="'Week 12', which is not a time.*2018-W09"):
        make_case(units=UNITS, demand=demand(days), hydro=DAM, inflows="time,Dam\nWeek 12,5")


def test_overlapping_intervals_give_way_to_later_rows():
    rng = np.random.default_rng(1)
    hours = pd.date_range("2024-01-01", periods=49, freq="h").strftime("%F %R")
    spans = [sorted(rng.choice(49, 2, replace=False)) for _ in range(30)]
    expected = np.ones(48)
    for row, (first, stop) in enumerate(spans):
        expected[first:stop] = row / 100
    table = rows("unit,time,availability", [f"Sun,{hours[a]} - {hours[b]}" for a, b in spans])
    case = make_case(units=UNITS, demand=demand(hours[:48]), availability=table)
    assert case["availability"][0] == approx(expected)


@pytest.mark.parametrize("where", ["meta", "flag", "nowhere"])
def test_a_networks_zone_is_stated_or_said_to_be_missing(where, tmp_path):
    network = pypsa.Network(snapshots=pd.date_range("2024-07-15", periods=4, freq="h"))
    network.add("Bus", "b")
    network.add("Load", "l", bus="b", p_set=[50, 50, 150, 150])
    network.add("Generator", ["A", "B"], bus="b", p_nom=100, marginal_cost=[10, 90])
    network.meta = {"time_zone": "UTC"} if where == "meta" else {}
    times = pd.date_range("2024-07-15", periods=6, freq="h", tz=MADRID)
    write_case(tmp_path, prices=rows("Start,LMP", stated(times), [90, 90, 10, 10, 90, 90]))
    flag = ["--time-zone", "UTC"] * (where == "flag")
    done = tanteo(
        "backtest", saved(network, tmp_path), "--observed", tmp_path / "prices.csv", "--json", *flag
    )
    assert json.loads(done.stdout)["mae"] == approx(80 * (where == "nowhere"), abs=1e-6)
    assert ("n.meta['time_zone']" in done.stderr) == (where == "nowhere")


def test_a_column_of_zones_holds_in_a_table(caplog):
    written = [f"{time},Asia/Tokyo" for time in local(AUTUMN, "Asia/Tokyo")]
    sun = rows("time,timezone,Sun", written)
    case = make_case(units=UNITS, demand=demand(stated(AUTUMN)), availability=sun)
    assert case["availability"][0] == approx(np.arange(8) / 100) and "ignoring" not in caplog.text


def test_weeks_may_be_numbered_under_their_heading():
    days = pd.date_range("2024-01-01", periods=14).strftime("%F")
    case = make_case(units=UNITS, demand=demand(days), hydro=DAM, inflows="Week,Dam\n1,168\n2,336")
    assert inflow_mw(case)[case.names("unit").index("Dam")] == approx(np.repeat([1, 2], 7))


def test_a_ninja_profile_is_in_utc():
    sun = """# Units: time in UTC, local_time in Europe/Madrid, electricity in kW
        time,local_time,Sun
        2024-06-03 05:00,2024-06-03 07:00,0.1
        2024-06-03 06:00,2024-06-03 08:00,0.3"""
    steps = demand(["2024-06-03 07:00", "2024-06-03 08:00"], "time (Europe/Madrid)")
    case = make_case(units=UNITS, demand=steps, availability=sun)
    assert case["availability"][0] == approx([0.1, 0.3])


def days_case(count=14, freq="D", **tables):
    days = pd.date_range("2024-01-01", periods=count, freq=freq, tz=MADRID)
    return make_case(**{"units": UNITS, "demand": demand(stated(days)), "hydro": DAM} | tables)


def test_an_empty_row_for_the_skipped_hour_does_not_lose_the_zone():
    steps = demand(stated(pd.date_range("2024-03-31", periods=3, freq="h", tz="UTC")))
    prices = rows("time (CET),price", [f"2024-03-31 0{h}:00" for h in range(1, 5)], [1, "", 3, 4])
    case = make_case(units=UNITS, demand=steps, observed_prices=prices)
    assert case["observed_price"][0].tolist() == [1, 3, 4]


def test_an_interval_that_cuts_a_step_gives_it_its_part():
    weeks = ["2024-01-01 06:00 - 2024-01-08 06:00", "2024-01-08 06:00 - 2024-01-15 06:00"]
    mw = inflow_mw(days_case(inflows=rows("time,Dam", weeks, [168, 336])))
    assert mw[0] == approx([0.75, *[1] * 6, 1.75, *[2] * 6])


def test_weeks_add_up_in_longer_steps_and_days_with_no_row_are_named(caplog):
    weeks = rows("unit,time,energy_mwh", [f"Dam,2024-W0{n}" for n in (1, 2, 3)], [168, 504, 672])
    assert inflow_mw(days_case(2, "14D", inflows=weeks))[0] == approx([2, 2])
    days_case(22, inflows=weeks)
    assert "no row gives Dam an inflow in time 2024-01-22" in caplog.text


def test_levels_by_week_and_year_are_refused_with_advice():
    filling = "Week,Stored Energy Value 2024 [MWh]\nWeek 1,4100\nWeek 2,3900"
    with pytest.raises(InputError, match="head one year's min_mwh"):
        days_case(reservoirs=filling)


@pytest.mark.parametrize(
    ("freq", "prices", "expected"),
    [
        ("12h", "Date,price\n2023-12-29 17:00,70\n2024-01-02 17:00,80", [70, 70, 80, 80]),
        (
            "2D",
            rows("Date,price", [f"2024-01-0{n}" for n in range(1, 9)], range(8)),
            [0.5, 2.5, 4.5, 6.5],
        ),
        ("12h", "price,date\n70,2023-06-30", [70] * 4),
    ],
    ids=["closes", "longer steps", "one quotation"],
)
def test_an_exchanges_prices(freq, prices, expected):
    assert days_case(4, freq, carbon_prices=prices)["carbon_price"] == approx(expected)
