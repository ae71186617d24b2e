"""The ways in which downloads state their times, their units and their series."""

import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, Metering, load_levels
from tests.inputs.test_metered import hourly, lines, totals

HOUR = pd.Timedelta("1h")
QUARTERS = pd.date_range("2024-01-15", periods=96, freq="15min")


@pytest.fixture
def levels(tmp_path):
    def read(heading, rows, **settings):
        (tmp_path / "load.csv").write_text("\n".join([heading, *rows]), encoding="utf-8")
        return load_levels(tmp_path / "load.csv", Metering(**settings))

    return read


def utc(time):
    return time.tz_convert("UTC").tz_localize(None)


def number(time):
    return (time - time.normalize()) // HOUR + 1


def lettered(time):
    repeats = (time.month, time.day, time.hour) == (10, 27, 2)
    return f"{time:%F} " + (("2A" if time.dst() else "2B") if repeats else f"{time:%H}") + ":00"


TIMES = [
    ("HourUTC", utc),
    ("Date (UTC+1)", lambda t: utc(t) + HOUR),
    ("time,timezone", lambda t: f"{utc(t)},UTC"),
    ("time,Time Zone", lambda t: f"{t:%F %R,%Z}"),
    ("Date,Heures", lambda t: f"{t:%F,%R}"),
    ("Datum,Anfang,Ende", lambda t: f"{t:%d.%m.%Y,%R},{t + HOUR:%R}"),
    ("SETTLEMENT_DATE,SETTLEMENT_PERIOD", lambda t: f"{t:%d-%b-%Y},{number(t)}"),
    ("Date,Hour", lambda t: f"{t:%F},{t.hour + 1}"),
    ("time", lambda t: f"{t:%F} {t.hour + 1:02}:00"),
    ("Hora", lettered),
    ("Year,Month,Day,Hour", lambda t: f"{t.year},{t.month},{t.day},{number(t)}"),
    ("Year,Month,Day,Hour,Minute", lambda t: f"{t.year},{t.month},{t.day},{t.hour},0"),
    ("time", lambda t: (t.tz_localize(None) - pd.Timestamp("1899-12-30")) / HOUR / 24),
    ("timestamp", lambda t: int(t.timestamp())),
    ("Hour Ending", lambda t: f"{t + HOUR:%F %R}"),
    ("Date,Hour Ending", lambda t: f"{t:%F},{t + HOUR:%R}"),
    ("Interval End (UTC)", lambda t: utc(t) + HOUR),
    ("Data Date,UTC Time at End of Hour", lambda t: f"{t:%F},{utc(t) + HOUR}"),
    ("from,to", lambda t: f"{t:%F %R},{t:%F %H}:59"),
]


@pytest.mark.parametrize("span", [("2024-03-29", "2024-04-03"), ("2024-10-25", "2024-11-02")])
@pytest.mark.parametrize(("heading", "written"), TIMES, ids=[heading for heading, _ in TIMES])
def test_times_across_a_change_of_clocks(levels, heading, written, span, caplog):
    load = hourly(*span)
    table = levels(f"{heading},MWh", [f"{written(time)},{mw}" for time, mw in load.items()])
    pd.testing.assert_frame_equal(table, levels("time,MW", lines(load, "%Y-%m-%dT%H:%M%z")))
    assert not caplog.text


@pytest.mark.parametrize("month", ["2024-03", "2024-10"])
def test_24_numbered_hours_on_every_day(levels, month, caplog):
    rows = [f"{month}-{day},{hour},5" for day in range(26, 32) for hour in range(1, 25)]
    assert totals(levels("Date,Hour,Demand", rows)) == approx((144, 720))
    assert "no summer time" in caplog.text


@pytest.mark.parametrize(("counts", "hours"), [((96, 24), 48), ((24, 96), 48), ((96, 10), 26.5)])
def test_each_day_has_its_own_length_of_step(levels, counts, hours):
    rows = [f"{20 + d}/10/2025;{n + 1};5" for d, count in enumerate(counts) for n in range(count)]
    assert totals(levels("Fecha;Periodo;Demanda", rows)) == approx((hours, 5 * hours))


@pytest.mark.parametrize("dated", ["MS", "ME"])
def test_twelve_months_are_a_year(levels, dated):
    rows = [f"{day:%F},1" for day in pd.date_range("2023-01-01", periods=12, freq=dated)]
    assert totals(levels("date,Demand (GWh)", rows)) == approx((8760, 12_000))


def test_twelve_days_that_could_be_months_are_refused(levels):
    with pytest.raises(InputError, match="--day-first"):
        levels("date,demand", [f"01/{month:02}/2023,1" for month in range(1, 13)])


def test_a_column_for_each_hour_is_refused_as_that(levels):
    with pytest.raises(InputError, match="a column for each hour, 'H1' to 'H24'"):
        levels("Fecha" + "".join(f";H{n}" for n in range(1, 25)), ["15/01/2024" + ";5" * 24])


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("time,Consumption (MWh/h)", "1000"),
        ("time,DemandMWh", "250"),
        ("time,ConsumptionkWh", "250000"),
        ("time,Energía (MW·h)", "250"),
        ("time,Consumo (Wh)", "250000000"),
        ("time,value,unit", "1000000,kW"),
        ("time,unit,value", "MWh,250"),
        ("Consumption in kWh\ntime,value", "250000"),
        ("Contract: 50 kW\ntime,Load BKW zone W", "1000"),
        ("time,Prevista,Real", "5,1000"),
        ("time,ES forecast,ES", "5,1000"),
        ("time,Residual load,Load,Last price", "5,1000,5"),
    ],
)
def test_a_steady_gigawatt_in_any_unit_and_among_other_series(levels, heading, cells):
    assert totals(levels(heading, [f"{time},{cells}" for time in QUARTERS])) == approx((24, 24_000))


@pytest.mark.parametrize(
    "names",
    [
        "Demand forecast,Temperature",
        "Demanda programada,Semana",
        "Total [MW],Residual load [MW]",
        "ES,Last price",
    ],
)
def test_a_series_is_not_guessed(levels, names):
    with pytest.raises(InputError, match="--series"):
        levels(f"time,{names}", [f"{time},25000,12" for time in QUARTERS])


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        (["25.100"] * 96, "could mark thousands"),
        ([25000] * 70 + [0] * 26, "row 72: demand is 0, in 26 row"),
        ([25000] * 95 + [999999], "row 97: demand is 999,999 MW"),
    ],
)
def test_doubtful_readings(levels, values, warning, caplog):
    levels("time,load", [f"{time},{mw}" for time, mw in zip(QUARTERS, values, strict=True)])
    assert warning in caplog.text
