"""A download serves as a case's demand, or as the actual demand, through the metered reader."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, read_case
from tanteo.cli.levels import levels
from tanteo.inputs.actual import read_paths
from tests.inputs.test_downloads import TIMES
from tests.inputs.test_metered import FORMS, hourly
from tests.support.cases import make_case, write_case

UNITS = "unit,capacity_mw\nA,50000"
SPANS = [("2024-03-30", "2024-04-02"), ("2024-10-26", "2024-10-29")]


def case_of(heading, rows, **tables):
    return make_case(units=UNITS, demand="\n".join([heading, *rows]), **tables)


def instants(case):
    return pd.to_datetime(case.names("step"), utc=True)


def clock(case):
    return pd.to_datetime([label[:16] for label in case.names("step")])


@pytest.mark.parametrize("span", SPANS)
def test_every_way_to_write_times_gives_the_same_steps(span):
    load = hourly(*span)
    for heading, written in TIMES:
        case = case_of(f"{heading},MWh", [f"{written(time)},{mw}" for time, mw in load.items()])
        if len(case.names("step")[0]) > len("2024-03-30 00:00"):
            assert list(instants(case)) == list(load.index), heading
        else:
            assert list(clock(case)) == list(load.index.tz_localize(None)), heading
        assert case["demand_mw"][0] == approx(load.to_numpy()), heading
        assert (case.timeline.hours == 1).all(), heading


@pytest.mark.parametrize("form", FORMS)
def test_every_form_keeps_its_energy(form):
    load = hourly("2024-10-22", "2024-10-29")
    case = case_of(*FORMS[form](load)[::-1])
    assert case.timeline.hours.sum() == len(load)
    assert case.timeline.hours @ case["demand_mw"][0] == approx(load.sum())


@pytest.mark.parametrize("zone", ["Europe/Madrid", "Europe/Lisbon", "America/New_York"])
@pytest.mark.parametrize("style", ["%F %R", "%FT%R%z"])
def test_labels_are_local_starts_with_offsets_only_if_the_file_gives_them(zone, style):
    starts = pd.date_range("2024-10-26", "2024-11-05", freq="h", tz=zone)
    case = case_of("Hour Ending,Load", [f"{end:{style}},5" for end in starts[1:]])
    labels = [start.isoformat(" ", "minutes") for start in starts[:-1]]
    if "%z" not in style:
        labels = [
            start.strftime("%F %R") + " B" * start.to_pydatetime().fold for start in starts[:-1]
        ]
    assert case.names("step") == labels


def test_local_times_beside_utc_give_the_labels_their_clock():
    starts = pd.date_range("2024-11-03", periods=5, freq="h", tz="America/Denver")
    rows = [f"{start.tz_convert('UTC'):%F %R},{start:%F %R},5" for start in starts]
    case = case_of("start_utc,start_local,mw", rows)
    assert case.names("step") == [start.isoformat(" ", "minutes") for start in starts]


def entsoe_label(start):
    """Only the times of the repeated hour name their zone."""
    times = start, start + pd.Timedelta("15min")
    change = pd.Timestamp("2025-10-26 01:00", tz="UTC")
    return " - ".join(
        f"{t:%d/%m/%Y %T}" + f" ({t:%Z})" * (-3600 <= (t - change).total_seconds() < 3600)
        for t in times
    )


@pytest.mark.parametrize("zone", ["Europe/Madrid", "Europe/Helsinki"])
def test_intervals_that_name_a_zone_only_in_the_repeated_hour(zone):
    starts = pd.date_range("2025-10-26", periods=24, freq="15min", tz=zone)
    labels = list(map(entsoe_label, starts))
    case = case_of(
        "time,demand_mw",
        [f"{label},9" for label in labels],
        availability="\n".join(
            ["unit,time,availability", *(f"A,{t},{n / 100}" for n, t in enumerate(labels))]
        ),
    )
    assert list(instants(case)) == list(starts) and (case.timeline.hours == 0.25).all()
    assert case["availability"][0] == approx(np.arange(24) / 100)


def test_other_tables_name_a_downloads_steps_on_its_own_clock():
    times = ["01:00", "02:00", "02:00", "03:00"]
    case = case_of(
        "Timestamp,Load",
        [f"2024-10-27 {time},9" for time in times],
        availability="unit,time,availability\n"
        + "\n".join(f"A,27/10/2024 {time},0.{n + 1}" for n, time in enumerate(times)),
    )
    assert case["availability"][0].tolist() == [0.1, 0.2, 0.3, 0.4]


def test_buses_and_reserve_stay_with_their_rows():
    times = ["01:00", "02:00", "02:00", "03:00"]
    rows = [
        f"2024-10-27 {t},{bus},{n + mw},{n}"
        for n, t in enumerate(times)
        for bus, mw in (("a", 10), ("b", 20))
    ]
    case = make_case(
        units="unit,capacity_mw,bus\nA,99,a",
        lines="line,from_bus,to_bus,reactance\nL,a,b,1",
        demand="\n".join(["time,bus,demand_mw,reserve_mw", *rows]),
    )
    assert case["demand_mw"].tolist() == [[10, 11, 12, 13], [20, 21, 22, 23]]
    assert case["reserve_mw"].tolist() == [0, 2, 4, 6]


def test_demand_mw_is_the_series_and_no_column_is_lost_in_silence(caplog):
    rows = [f"2024-10-27 0{hour}:00,5,6,7" for hour in (1, 2, 2, 3)]
    assert (case_of("time,demand_mw,load,huors", rows)["demand_mw"] == 5).all()
    assert "ignoring 'load' and 'huors'" in caplog.text


def test_a_table_that_reads_as_it_stands_keeps_its_labels(caplog):
    labels = ["15/01/2024 23:00", "15/01/2024 24:00"]
    assert case_of("time,demand_mw", [f"{t},40000" for t in labels]).names("step") == labels
    assert not caplog.text


@pytest.mark.parametrize(
    ("heading", "cells", "message"),
    [
        ("time,demand_mw,reserve_mv", "5,1", "Did you mean reserve_mw"),
        ("time,demand_mw", "lots", "row 2: demand_mw is 'lots'"),
        ("Timestamp,North,South", "5,1", "(?s)head its column demand_mw.*North"),
    ],
)
def test_refusals(heading, cells, message):
    with pytest.raises(InputError, match=message):
        case_of(heading, [f"2024-01-15 0{hour}:00,{cells}" for hour in range(3)])


def test_the_command_writes_the_chronology_that_its_options_choose(tmp_path):
    rows = [f"2024-01-15,{hour},1,{hour}" for hour in range(1, 25)]
    write_case(tmp_path, load="\n".join(["Date,HE,North,South", *rows]))
    output = write_case(tmp_path / "case", units=UNITS) / "demand.csv"
    levels(tmp_path / "load.csv", "South", output, "Asia/Kolkata", chronology=True)
    case = read_case(output.parent)
    assert case.names("step")[0] == "2024-01-15 00:00+05:30"
    assert case["demand_mw"][0].tolist() == list(range(1, 25))


@pytest.mark.parametrize("offset", ["", "-05:00"])
def test_a_download_as_actual_demand(tmp_path, offset):
    case = case_of("time,demand_mw", [f"2024-02-01 0{hour}:00{offset},5" for hour in range(2)])
    rows = [f"02/01/2024,{end},{n}" for n, end in enumerate(["0:30", "1:00", "1:30", "2:00"], 1)]
    write_case(tmp_path, actual="\n".join(["Date,Interval End,Load (MWh)", *rows, "Provisional"]))
    [actual] = read_paths([tmp_path / "actual.csv"], case)
    assert actual.demand_mw.tolist() == [[2, 4, 6, 8]]
    assert actual.forecast_step.tolist() == [0, 0, 1, 1]


def test_a_download_in_place_of_the_cases_own_demand(tmp_path):
    write_case(tmp_path, load="Date,Hour,Load (GW)\n2024-07-15,1,1.5\n2024-07-15,2,2")
    folder = write_case(tmp_path / "case", units=UNITS, demand="time,demand_mw\n1,1")
    case = read_case(folder, demand=tmp_path / "load.csv")
    assert case.names("step") == ["2024-07-15 00:00", "2024-07-15 01:00"]
    assert case["demand_mw"].tolist() == [[1500, 2000]]
