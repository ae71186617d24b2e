"""Invented prices in the layouts of OMIE, ESIOS and ENTSO-E. Every answer is a plain mean."""

import zipfile
from math import nan

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError
from tanteo.inputs.observed import with_observed
from tanteo.inputs.reduce import reduce
from tests.support.cases import make_case

HOUR = pd.Timedelta("1h")
SPRING, AUTUMN, PLAIN = "2024-03-31", "2024-10-27", "2024-01-15"


def hours(day, step="h"):
    end = pd.Timestamp(day) + pd.Timedelta(days=1)
    return pd.date_range(day, end, freq=step, tz="Europe/Madrid", inclusive="left")


def case_at(times, **tables):
    demand = "time,demand_mw,bus\n" + "".join(f"{t},{200 - at},ES\n" for at, t in enumerate(times))
    return make_case(units="unit,capacity_mw,bus\nA,300,ES", demand=demand, **tables)


def omie(day, count, base=0):
    rows = [f"{day.replace('-', ';')};{n + 1};{n + 100};{base + n - 1.5};" for n in range(count)]
    return "\r\n".join(["MARGINALPDBC;", *rows, "*"])


def esios(times, zones=("3;España",)):
    rows = [
        f"600;Precio mercado SPOT Diario;{zone};{n - 1.5 + 100 * at};{time.isoformat()}"
        for n, time in enumerate(times)
        for at, zone in enumerate(zones)
    ]
    return "\n".join(["id;name;geoid;geoname;value;datetime", *rows])


def old_entsoe(times):
    rows = [
        f'"{t:%d.%m.%Y %R} - {t + HOUR:%d.%m.%Y %R}","{n - 1.5}","EUR"'
        for n, t in enumerate(times.tz_localize(None))
    ]
    if len(times) == 23:
        rows.insert(2, '"31.03.2024 02:00 - 31.03.2024 03:00","",""')
    return "\n".join(['"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|ES"', *rows])


def new_entsoe(times, zones=("ES",)):
    def stamp(time):
        return f"{time:%d/%m/%Y %T}" + f" ({time:%Z})" * (1 <= time.hour <= 3)

    heading = (
        "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Period (CET/CEST),"
        "Intraday Price (EUR/MWh)"
    )
    rows = [
        f"{stamp(t)} - {stamp(t + HOUR)},BZN|{zone},Without sequence,{n - 1.5 + 100 * at},,"
        for n, t in enumerate(times)
        for at, zone in enumerate(zones)
    ]
    return "\n".join([heading, *rows])


def table(times, heading="time,price"):
    return "\n".join([heading, *(f"{time},{n - 1.5}" for n, time in enumerate(times))])


@pytest.fixture
def observe(tmp_path):
    def read(case, text, series=None):
        (tmp_path / "prices.csv").write_text(text, encoding="utf-8")
        return with_observed(case, tmp_path / "prices.csv", series)

    return read


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
@pytest.mark.parametrize("zone", ["Europe/Madrid", "UTC"])
def test_every_layout_on_the_days_when_the_clocks_change(observe, day, zone):
    times = hours(day)
    case = case_at(times.tz_convert(zone))
    for text in (
        omie(day, len(times)),
        *(f(times) for f in (esios, old_entsoe, new_entsoe, table)),
    ):
        assert observe(case, text)["observed_price"][0] == approx(np.arange(len(times)) - 1.5)


def test_quoted_cells_between_semicolons(observe):
    text = old_entsoe(hours(PLAIN)).replace(",", ";").replace('.5"', ',5"')
    assert observe(case_at(hours(PLAIN)), text)["observed_price"][0] == approx(np.arange(24) - 1.5)


def test_quarter_hours_are_averaged(observe):
    case = observe(case_at(hours("2025-10-26")), omie("2025-10-26", 100))
    assert case["observed_price"][0] == approx(np.arange(25) * 4)


def test_an_hours_price_holds_for_its_quarters(observe):
    case = observe(case_at(hours(PLAIN, "15min")), omie(PLAIN, 24), "portugal")
    assert case["observed_price"][0] == approx(np.repeat(np.arange(24) + 100, 4))


def test_times_match_by_clock_unless_both_sides_give_a_zone(observe):
    local, expected = hours(PLAIN).tz_localize(None), np.arange(24) - 1.5
    assert observe(case_at(local), esios(hours(PLAIN)))["observed_price"][0] == approx(expected)
    in_tokyo = case_at(local.tz_localize("Asia/Tokyo"))
    assert observe(in_tokyo, table(local, "Date,Spot"))["observed_price"][0] == approx(expected)
    in_utc = observe(case_at(hours(PLAIN)), table(local, "time (UTC),price"))
    assert in_utc["observed_price"][0] == approx([nan, *expected[:-1]], nan_ok=True)


@pytest.mark.parametrize(("unit", "scale"), [("ct/kWh", 10), ("SEK/MWh", 1), ("€/kWh", 1000)])
def test_a_price_is_converted_and_a_gap_is_left(observe, unit, scale):
    lines = table(hours(PLAIN), f"Date,Spot price [{unit}]").replace(",1.5", ",n/e").split("\n")
    expected = [-1.5, -0.5, 0.5, nan, 2.5, nan, 4.5]
    found = observe(case_at(hours(PLAIN)), "\n".join(lines[:6] + lines[7:]))["observed_price"]
    assert found[0, :7] / scale == approx(expected, nan_ok=True)


@pytest.mark.parametrize("is_packed", [False, True])
def test_a_folder_or_an_archive_takes_each_days_last_version(tmp_path, is_packed):
    files = {
        "marginalpdbc_20240115.1": omie(PLAIN, 24, base=900),
        "marginalpdbc_20240115.2": omie(PLAIN, 24),
        "marginalpdbc_20240117.1": omie("2024-01-17", 24, base=50),
        "notes.txt": "From the market operator",
    }
    (folder := tmp_path / "prices").mkdir()
    with zipfile.ZipFile(tmp_path / "prices.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(f"2024/{name}", text)
            (folder / name).write_bytes(text.encode())
    case = case_at(pd.date_range(PLAIN, periods=72, freq="h"))
    found = with_observed(case, tmp_path / "prices.zip" if is_packed else folder)["observed_price"]
    assert found.reshape(3, 24).mean(axis=1) == approx([10, nan, 60], nan_ok=True)


def test_a_reduced_case_keeps_the_hours_and_their_means(observe):
    levels = reduce(case_at(hours(PLAIN)), 2)
    found = observe(levels, omie(PLAIN, 14))
    assert found["observed_price"].tolist() == [[4, 11]]
    assert np.isnan(found["hour_observed_price"][0]).tolist() == [False] * 14 + [True] * 10
    by_level = observe(levels, "level,price\n1,60\n2,40")
    assert by_level["hour_observed_price"].tolist() == [[60] * 12 + [40] * 12]


@pytest.mark.parametrize(
    "text",
    [
        esios(hours(PLAIN), ("3;España", "1;Portugal")),
        new_entsoe(hours(PLAIN), ("ES", "PT")),
        "time,Price ES,Price PT\n" + "\n".join(f"{t},1,98.5" for t in hours(PLAIN)),
        "time,zone,price\n" + "\n".join(f"{t},ES,1\n{t},PT,98.5" for t in hours(PLAIN)),
        "bus,price\nES,1\nPT,98.5",
    ],
    ids=["esios", "entsoe", "wide", "stacked", "table"],
)
def test_a_zone_must_be_chosen(observe, text):
    case = case_at(hours(PLAIN))
    with pytest.raises(InputError, match="(?s)several series.*--series.*(PT|Portugal)"):
        observe(case, text)
    with pytest.raises(InputError, match="no series 'IT'"):
        observe(case, text, "IT")
    assert observe(case, text, "Portugal")["observed_price"][0, 0] == 98.5


def test_a_zone_goes_to_the_bus_of_its_name(observe):
    case = case_at(hours(PLAIN), links="link,from_bus,to_bus,limit_mw\nL,ES,PT,5")
    found = observe(case, old_entsoe(hours(PLAIN)), "ES")["observed_price"]
    assert found[:, 0] == approx([-1.5, nan], nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (esios(hours("2018-05-01")), "do not overlap.*from 2018-05-01 00:00.*from 2024-01-15"),
        ("time,price\n2018-05,40", "do not overlap.*2018-05-01 00:00 to 2018-06-01.*2024-01-16"),
        (omie(PLAIN, 2), "only 2 of the case's 24 hours.*2024-01-15 02:00.*2024-01-16"),
        (omie(PLAIN, 25), "has a step 25, but lasts 24 hours"),
        (omie(PLAIN, 24).replace("3.5", "x", 1), "row 7: price is 'x'"),
        (omie("2024-13-01", 24), "row 2 is '2024;13;01.*expected a year"),
        (table(hours(PLAIN), "time,demand_mw"), "no column holds prices"),
        (table(hours(PLAIN), "Date,Spot (öre/kWh)"), "given in 'öre/kWh'"),
        ("unit,capacity_mw\nA,1", "no file of prices"),
        ("time,price\n2024-01-15,", "has no prices"),
        ("", "no file of prices"),
    ],
    ids=lambda text: text[-20:],
)
def test_refusals(observe, text, message):
    with pytest.raises(InputError, match=message):
        observe(case_at(hours(PLAIN)), text)


def test_a_download_needs_a_case_with_dates(observe):
    with pytest.raises(InputError, match="such as '1', have no dates"):
        observe(case_at([1, 2]), omie(PLAIN, 24))


def test_a_zone_that_no_bus_is_named_for_is_not_spread_in_silence(observe, caplog):
    case = case_at(hours(PLAIN), links="link,from_bus,to_bus,limit_mw\nL,ES,North,5")
    found = observe(case, old_entsoe(hours(PLAIN)).replace("BZN|ES", "BZN|PT"), "PT")[
        "observed_price"
    ]
    assert found[0] == approx(found[1])
    assert "against every bus: ES and North" in caplog.text
