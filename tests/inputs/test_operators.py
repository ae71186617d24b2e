"""The habits of operators' exports: closing notes, marked hours, misdated ends and 24:00."""

import datetime as dt

import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, Metering, load_levels
from tests.inputs.test_metered import totals

HOURS = pd.date_range("2024-01-15", periods=24, freq="h")
DAY = [f"{time},1000" for time in HOURS]


@pytest.fixture
def levels(tmp_path):
    def read(heading, rows, **settings):
        (tmp_path / "load.csv").write_text("\n".join([heading, *rows]), encoding="utf-8")
        return load_levels(tmp_path / "load.csv", Metering(**settings))

    return read


@pytest.mark.parametrize(
    "footer",
    [
        ["These figures are indicative, and the publisher, its staff, and others deny them."],
        ['"First, a note"', '"Second, a note"', '"Third, a note"'],
        ["", "© 2024 The operator", "Generated,2024-02-01 10:00", "Rows,24"],
        ["2024 figures are provisional"],
        ['"Provisional" figures, which may change'],
    ],
)
def test_whatever_follows_the_last_reading_is_left_out(levels, footer, caplog):
    assert totals(levels("time,load", DAY + footer)) == approx((24, 24_000))
    assert "ignoring a total or a note" in caplog.text


@pytest.mark.parametrize("last", ["2024-01-16 0O:00,1000", ",1000"])
def test_a_last_reading_with_a_faulty_time_is_no_footer(levels, last):
    with pytest.raises(InputError, match="row 26: time is"):
        levels("time,load", [*DAY, last])


@pytest.mark.parametrize(
    ("heading", "hour", "again"),
    [
        ("Hour Ending", " {:02}:00", " 02:00 DST"),
        ("Hour Ending", " {:02}:00", " 02:00*"),
        ("Hour Ending", " {:02}:00", " 02:00 CST"),
        ("Date,Hour Ending", ",{:02}:00", ",02:00 (DST)"),
        ("Date,Hour Ending", ",{:02}", ",02X"),
        ("Date,HE", ",{}", ",2*"),
    ],
)
def test_a_marked_repeat_of_an_hour(levels, heading, hour, again, caplog):
    rows = [f"11/0{day}/2024{hour.format(n)},40" for day in (2, 3, 4) for n in range(1, 25)]
    rows.insert(26, f"11/03/2024{again},30")
    table = levels(f"{heading},load", rows, time_zone="America/Chicago")
    assert totals(table) == approx((73, 72 * 40 + 30)) and not caplog.text


@pytest.mark.parametrize("end", ["14.01.2024 06:00", "15.01.2024 05:00", "15.01.2023 06:00"])
def test_an_end_that_is_not_after_its_start(levels, end):
    rows = [f"{t:%d.%m.%Y %R},{t + pd.Timedelta('1h'):%d.%m.%Y %R},1000" for t in HOURS]
    rows[5] = f"15.01.2024 05:00,{end},700"
    assert totals(levels("from,to,load (MWh)", rows)) == approx((24, 23_700))


@pytest.mark.parametrize("midnight", [(1, "h:mm"), (1, "[h]:mm"), (0, "h:mm")])
@pytest.mark.parametrize("headings", [["Time"], ["From", "To"]])
def test_a_spreadsheets_24_00(tmp_path, headings, midnight):
    book = openpyxl.Workbook()
    book.active.append(["Date", "Load", *headings])
    for day in (30, 31):
        for hour in range(1, 25):
            times = [(hour - 1) / 24, hour / 24 if hour < 24 else midnight[0]][-len(headings) :]
            book.active.append([dt.datetime(2024, 1, day), hour, *times])
    for row in book.active.iter_rows(min_row=2, min_col=3):
        for cell in row:
            cell.number_format = midnight[1]
    book.save(tmp_path / "load.xlsx")
    table = load_levels(tmp_path / "load.xlsx")
    assert totals(table) == approx((48, 600)) and set(table.period) == {"1"}


@pytest.mark.parametrize("midnight", ["1900-01-01 00:00:00", "01/01/1900 0:00", "24:00:00"])
def test_24_00_as_a_spreadsheet_exports_it(levels, midnight):
    times = [f"{hour:02}:00:00" for hour in range(24)] + [midnight]
    spans = [f"2024-01-31,{times[n]},{times[n + 1]},5" for n in range(24)]
    assert totals(levels("Date,From,To,Load", spans)) == approx((24, 120))
    table = levels("Date,Time,Load", [f"2024-01-31,{time},5" for time in times[1:]])
    assert totals(table) == approx((24, 120)) and set(table.period) == {"1"}


@pytest.mark.parametrize(
    "names",
    [
        "ND,TSD,ENGLAND_WALES_DEMAND",
        "Market Demand,Ontario Demand,Price",
        "North actual load,South load,Price",
        "SCOTLAND_DEMAND,SCOTLAND_DEMAND_FORECAST,ND",
        "Demanda Costa,Demanda Sierra,Temperatura",
        "Load ES,Load DE,Load PT",
        "load_es_mw,load_de_mw,load_pt_mw",
        "DE_load_actual_entsoe,FR_load_actual_entsoe,ES_load_actual_entsoe",
        "Load N,Load S,Load W",
        "IL demand,IN demand,OH demand",
        "National Grid load,Con Edison load,NYSEG load",
        "Load 1,Total,Price",
        "Net demand,Solar,Wind",
        "Demanda Canarias,Precio,Temperatura",
        "Scotland demand,Scotland wind,Price",
        "ERCOT North load,Price,Temperature",
        "PJM load 2,Price,Temperature",
    ],
)
def test_a_regions_demand_is_not_taken_for_the_systems(levels, names):
    with pytest.raises(InputError, match="(?s)--series.*" + names.replace(",", "\n  ")):
        levels(f"time,{names}", [f"{time},1,2,3" for time in HOURS])


@pytest.mark.parametrize(
    "names",
    [
        "North load,Total load,South load",
        "RRP,TOTALDEMAND,Net demand",
        "Price,ERCOT load (MW),Temperature",
        "Price,Electricity demand,Temperature",
        "Scotland demand,National demand in MW,Wales demand",
        "Demanda Norte,Demanda de energía (10^3 kW),Demanda Sur",
        "Production in Finland,Consumption in Finland,Temperature",
        "Pumpspeicher [MWh] Berechnet,Netzlast [MWh] Berechnet,Residuallast [MWh] Berechnet",
        "DE_load_forecast_entsoe,DE_load_actual_entsoe,DE_solar_generation_actual",
    ],
)
def test_the_whole_systems_demand_is_taken_unasked(levels, names):
    assert totals(levels(f"time,{names}", [f"{time},1,2,3" for time in HOURS])) == approx((24, 48))


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Hourly demand in gigawatts\ntime,load", 1),
        ("Demanda en megavatios hora\ntime,load", 500),
        ("Verbrauch in Kilowattstunden\ntime,load", 500_000),
        ("Load, thousand MW\ntime,load", 1),
        ("Million kilowatt-hours\ntime,load", 0.5),
        ("Load, and prices in EUR/MWh\ntime,load", 1000),
        ("time,Load (gigawatts)", 1),
        ("time,実績(万kW)", 100),
    ],
)
def test_a_gigawatt_with_its_unit_spelt_out(levels, heading, value):
    rows = [f"{time},{value}" for time in pd.date_range("2024-01-15", periods=48, freq="30min")]
    assert totals(levels(heading, rows)) == approx((24, 24_000))


@pytest.mark.parametrize(
    ("heading", "mw"),
    [
        *[
            (f"time,Demand ({by} MW)", 1000)
            for by in ("x1000", "000", "'000", "10^3", "10³", "1,000")
        ],
        ("time,Demand (10 MW)", 10),
        ("time,Demand (10^4 kW)", 10),
        ("time,Demand (lakh kW)", 100),
        ("time,Demanda (millones de kWh)", 1000),
        ("time,Demand (100 million kWh)", 100_000),
        ("time,実績(百万kW)", 1000),
        ("time,Demand 2010 MW", 1),
        ("time,Demand\n,10 MW", 10),
        ("Unit: 10 MW\ntime,Demand", 10),
        ("In hundreds of MW\ntime,Demand", 100),
        ("In tens of thousands of kW\ntime,Demand", 10),
        ("A system of 10 000 MW\ntime,Demand", 1),
    ],
)
def test_a_multiplier_is_applied(levels, heading, mw):
    heading = heading.replace("Demand (1,000 MW)", '"Demand (1,000 MW)"')
    assert totals(levels(heading, [f"{time},1" for time in HOURS])) == approx((24, 24 * mw))


@pytest.mark.parametrize("unit", ["(thousands)", "(MW/10)", "(MW x 1000)", "(50 MW)", "100 MW"])
def test_a_multiplier_that_is_not_plain_is_refused(levels, unit):
    with pytest.raises(InputError, match="not plain how"):
        levels(f"time,Demand {unit}", DAY)


def test_a_regions_demand_is_refused_though_it_is_the_only_one(levels):
    rows = [f"{row},9" for row in DAY]
    with pytest.raises(InputError, match="(?s)--series.*Scotland demand\n  Price"):
        levels("time,Scotland demand,Price", rows)
    table = levels("time,Scotland demand,Price", rows, series="Scotland demand")
    assert totals(table) == approx((24, 24_000))


def test_a_title_with_a_bare_multiplier_gets_a_warning(levels, caplog):
    table = levels("In thousands\ntime,Demanda,Temperatura", [f"{row},9" for row in DAY])
    assert totals(table) == approx((24, 24_000))
    assert "'In thousands', which is not" in caplog.text


def test_a_zones_number_is_no_series(levels):
    rows = [f"{t},EST,{zone}" for t in HOURS for zone in ("WEST,61752,1", "N.Y.C.,61761,5")]
    heading = "Time Stamp,Time Zone,Name,PTID,Integrated Load"
    assert totals(levels(heading, rows, series="N.Y.C.")) == approx((24, 120))
    assert totals(levels(heading, rows[::2])) == approx((24, 24))


@pytest.mark.parametrize("name", ["Ontario Demand", "MW"])
def test_headings_below_a_title_are_no_row_of_units(levels, name):
    rows = [f"2024-01-15,{hour},7,5" for hour in range(1, 25)]
    table = levels(f"For 2024,,,\nDate,Hour,Market Demand,{name}", rows, series=name)
    assert totals(table) == approx((24, 120))


def test_a_heading_beats_a_title_with_a_warning(levels, caplog):
    assert totals(levels("Demand in gigawatts\ntime,Load (MW)", DAY)) == approx((24, 24_000))
    assert "says GW, but the heading" in caplog.text


def test_a_short_row_is_named(levels, caplog):
    levels("time,forecast,load", [f"{time},{'5,' * (time.hour != 3)}7" for time in HOURS])
    assert "row 5: there are 2 cells under 3 headings" in caplog.text


@pytest.mark.parametrize(("calendar", "year"), [("ES", 2003), ("DE", 1985)])
def test_a_year_that_the_calendar_lacks_is_said(levels, calendar, year, caplog):
    levels("time,load", [row.replace("2024", str(year)) for row in DAY], holidays=calendar)
    assert f"calendar {calendar} has no days in {year}" in caplog.text


@pytest.mark.parametrize(
    ("calendar", "kind"),
    [("DE-Augsburg", "non-working"), ("de-augsburg", "non-working"), ("de-by", "working")],
)
def test_a_region_by_name_in_any_case(levels, calendar, kind):
    # Thursday 8 August is Augsburg's peace festival.
    rows = [row.replace("01-15", "08-08") for row in DAY]
    assert set(levels("time,load", rows, holidays=calendar).subperiod) == {kind}
