"""Borders, their prices and offers: how they are read, refused, and kept through changes."""

import logging
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import tanteo
from tanteo import Case, InputError, read_case
from tanteo.inputs.inventory import take_inventory
from tanteo.inputs.tables.sources import case_files
from tanteo.results.netcdf import write_dataset
from tanteo.system.changes import changes_in
from tanteo.system.feasibility import contradictions, shortages
from tanteo.system.restructuring import restructured
from tanteo.system.scaling import scaled_case
from tanteo.system.summary import summarise
from tests.support.cases import make_case, write_case
from tests.support.round_trips import assert_round_trip

HOURS = [f"2024-01-15 0{hour}:00+01:00" for hour in range(3)]
SCALE = {"demand": 1, "inflows": 1, "contracts": 1, "cost": {}, "availability": {}}


def by_hour(headings, *rows):
    return "\n".join([f"time,{headings}", *map("{},{}".format, HOURS, rows)])


TABLES = {
    "units": "unit,firm,technology,capacity_mw,variable_cost\nG,A,gas,100,50\nC,B,coal,50,30",
    "demand": by_hour("demand_mw", 100, 120, 170),
    "borders": "border,import_mw,export_mw,slope\nFrance,30,20,3",
    "border_prices": by_hour("France", 10, -5, 90),
}
TWO = {
    "borders": f"border,time,import_mw\nPortugal,,40\nFrance,,30\nFrance,{HOURS[1]},0",
    "border_prices": by_hour("Portugal,France", "1,4", "2,5", "3,6"),
}
LINKED = {
    "units": "unit,bus,capacity_mw\nG,N,200",
    "demand": by_hour("bus,demand_mw", "S,1", "S,2", "S,3"),
    "links": "link,from_bus,to_bus,limit_mw\nL,N,S,10",
}
OFFERS = "technology,share,markup\ngas,1,0.3\ncoal,0,0\nGas,0,-1"


def tables(**changes):
    return {name: table for name, table in (TABLES | changes).items() if table is not None}


def case_with(**changes):
    return make_case(**tables(**changes))


def entsoe(zone, *prices):
    """In UTC, an hour behind the case."""
    edges = pd.date_range("2024-01-14 23:00", "2024-01-15 02:00", len(prices) + 1)
    times = edges.strftime("%d.%m.%Y %H:%M")
    rows = map('"{} - {}","{}","EUR"'.format, times, times[1:], prices)
    return "\n".join([f'"MTU (UTC)","Day-ahead Price [EUR/MWh]","Currency","BZN|{zone}"', *rows])


OMIE = "\n".join(
    ["MARGINALPDBC;", *(f"2024;01;15;{n};{n}.5;{n}0;" for n in range(1, 25)), "*"]
)  # Portugal's price, and then Spain's


def test_a_border_is_a_unit_after_the_fleet():
    case = case_with(**TWO).with_voll(1000)
    assert case.names("unit") == ["C", "G", "France", "Portugal", "lost load"]
    assert case.names("firm") == ["A", "B", "borders", "lost load"]
    assert case.max_mw[2:4].tolist() == [[30, 0, 30], [40, 40, 40]]
    assert (case.min_mw[2:4] == -case.max_mw[2:4]).all()
    assert case["border_price"].tolist() == [[4, 5, 6], [1, 2, 3]]


@pytest.mark.parametrize(
    "prices",
    [
        by_hour("border,price", "France,10", "france,10", "France,90"),
        by_hour("price", 10, 10, 90),
        by_hour("FR", 10, 10, 90),
        f"border,time,price\nFrance,,10\nFrance,{HOURS[2]},90",
        f"time,France\n2024-01,10\n{HOURS[2]},90",
        "time (UTC),France\n2024-01-14 23:00,10\n2024-01-15 00:00,10\n2024-01-15 01:00,90",
        entsoe("FR", 10, 10, 90),
        entsoe("FR", 5, 15, 10, 10, 80, 100),
        "id;name;geoid;geoname;value;datetime\n"
        + "\n".join(
            f"600;Precio mercado SPOT Diario;{place};{price};2024-01-15T0{hour}:00:00+01:00"
            for place, prices in (("3;España", (1, 2, 3)), ("2;Francia", (10, 10, 90)))
            for hour, price in enumerate(prices)
        ),
    ],
)
def test_forms_of_prices(prices):
    assert case_with(border_prices=prices)["border_price"].tolist() == [[10, 10, 90]]


def test_a_download_of_another_zone_is_doubted(caplog):
    case_with(border_prices=entsoe("FR", 1, 2, 3))
    case_with(border_prices=entsoe("FI", 1, 2, 3), borders="border,import_mw\nNorth,9")
    assert "another zone" not in caplog.text
    case_with(border_prices=entsoe("FI", 1, 2, 3))
    assert "France takes the prices of 'BZN|FI" in caplog.text


def test_prices_on_shorter_steps_are_averaged():
    times = pd.date_range(HOURS[0], periods=6, freq="30min")
    prices = pd.DataFrame({"time": times, "France": [1, 3, 5, 7, 0, 0]})
    assert case_with(border_prices=prices)["border_price"].tolist() == [[2, 6, 0]]


def test_a_folder_has_a_download_for_each_border(tmp_path):
    folder = write_case(tmp_path, **tables(borders=TWO["borders"], border_prices=None))
    write_case(folder / "border_prices", France=entsoe("FR", 4, 5, 6))
    with pytest.raises(InputError, match="border_prices: there is no price for Portugal"):
        read_case(folder)
    (daily := folder / "border_prices/Portugal").mkdir()
    (daily / "marginalpdbc_20240115.1").write_text(OMIE)
    assert read_case(folder)["border_price"].tolist() == [[4, 5, 6], [1.5, 2.5, 3.5]]
    assert daily / "marginalpdbc_20240115.1" in case_files(folder)  # so a study sees it change


def test_an_archive_of_daily_files(tmp_path):
    write_case(tmp_path, **tables(borders="border,import_mw\nSpain,9", border_prices=None))
    with zipfile.ZipFile(tmp_path / "border_prices.zip", "w") as archive:
        archive.writestr("marginalpdbc_20240115.1", OMIE)
    case, _, ignored = take_inventory(tmp_path)
    assert case["border_price"].tolist() == [[10, 20, 30]]
    assert not ignored.files


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"border_prices": None}, "borders.csv has France.*Add a border_prices table"),
        ({"border_prices": by_hour("France", 1, 2)}, "no price for France in time .* 02:00"),
        ({"border_prices": by_hour("France", 1, "", 2)}, "no price for France in time .* 01:00"),
        ({"border_prices": entsoe("FR", 1, "n/e", 2)}, "no price for France in time .* 01:00"),
        ({"border_prices": entsoe("FR", 1, 2, 3).replace("2024", "2023")}, "run from 2023-01-14"),
        ({"border_prices": "border,price\nFrance,1\nFrance,2"}, "no heading says when"),
        ({"borders": TWO["borders"]}, "no price for Portugal in time .* and 2 more steps"),
        ({"border_prices": by_hour("Frnce", 1, 2, 3)}, "'Frnce' is not a border.*'France'"),
        ({"border_prices": "border,price\nFrance,1\nSouth,2"}, "row 3.*'South'.*not a border"),
        (TWO | {"border_prices": entsoe("FR", 1, 2, 3)}, "no series for the border Portugal"),
        ({"borders": f"border,time,import_mw\nFrance,{HOURS[0]},5"}, "no import_mw for France"),
        ({"units": "unit,capacity_mw\nfrance,9"}, "row 2.*also the name of a unit"),
        ({"units": "unit,technology,capacity_mw\nG,France,9"}, "name of a technology"),
        ({"units": "unit,firm,capacity_mw\nG,France,9"}, "name of a firm"),
        ({"units": "unit,firm,capacity_mw\nG,borders,9"}, "Rename that firm"),
        (LINKED, r"borders.csv, row 2 \(France\): bus is blank"),
        (LINKED | {"borders": "border,bus,import_mw\nFrance,N,1\nFrance,S,2"}, "has one bus"),
        ({"offers": "technology,share,markup\ngas,1,0\ngas,0,1"}, r"row 2 \(gas\): markup falls"),
        ({"offers": "technology,share,markup\ngas,1,0\ngas,1,1"}, "row 3.*Give each share once"),
        ({"offers": "technology,share,markup\ngas,1.5,0"}, "share is '1.5'.*from 0 to 1"),
        ({"offers": "technology,share,markup\ngass,0,0"}, "'gass'.*Did you mean 'gas'"),
        ({"offers": "technology,share,markup\nFrance,0,0"}, "not a technology of any unit"),
        ({"offers": "technology,share,mark\ngas,0,0"}, "markup"),
        ({"limits": "limit,measure,max,unit\nL,energy_mwh,1,France"}, "not a unit"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        case_with(**changes)


def test_other_files_of_these_names_are_still_ignored(caplog):
    case = case_with(borders="country,km\nFrance,656", offers="unit,technology,price\nG,gas,50")
    assert (case.size("border"), case.size("offer")) == (0, 0)
    assert all(f"Ignoring {name}" in caplog.text for name in ("borders", "border_prices", "offers"))


def test_offers_are_sorted_and_need_a_reference_cost(caplog):
    case = case_with(offers=OFFERS)
    assert case.names("offer_technology") == ["coal", "gas", "gas"]
    assert case["offer_markup"].tolist() == [0, -1, 0.3]
    assert not [record for record in caplog.records if record.levelno >= logging.WARNING]
    case_with(offers=OFFERS, units="unit,technology,capacity_mw\nG,gas,99\nC,coal,99")
    assert "The offers have no effect" in caplog.text


@pytest.mark.parametrize(
    "changes",
    [
        TWO | {"offers": OFFERS, "limits": "limit,measure,max\nL,energy_mwh,900"},
        LINKED | {"borders": "border,bus,import_mw,export_mw\nFrance,S,0,7"},
        {"observed_output": by_hour("gas,France", "1,-2", "3,4", "5,6")},
    ],
)
def test_round_trips(changes, tmp_path):
    case = case_with(**changes)
    assert not case["limit_weight"][case["kind"] == "border"].any()
    assert_round_trip(case)
    assert_round_trip(tanteo.reduce(case, 1))
    write_dataset(case.data, tmp_path / "case.nc")
    assert read_case(tmp_path / "case.nc").data.equals(case.data)


def test_a_download_may_be_a_frame():
    frames = case_with().to_tables()
    times = pd.date_range("2024-01-14 23:00Z", periods=3, freq="h")
    frames["border_prices"] = pd.DataFrame({"Day-ahead price": [7, 8, 9]}, times)
    assert Case.from_tables(**frames)["border_price"].tolist() == [[7, 8, 9]]


def test_hours_are_ranked_without_borders():
    borders = f"border,time,import_mw\nFrance,,0\nFrance,{HOURS[2]},500"
    levels = tanteo.reduce(case_with(borders=borders), 3)
    assert levels["demand_mw"].tolist() == [[170, 120, 100]]
    assert levels["border_price"].tolist() == [[90, -5, 10]]


def test_imports_serve_a_peak_and_exports_take_a_surplus():
    assert not shortages(case_with())
    assert len(shortages(case_with(borders="border,import_mw\nFrance,19"))) == 1
    must_run = "unit,capacity_mw,min_mw,must_run\nAtom,200,{},yes"
    assert not contradictions(case_with(units=must_run.format(120)))
    [reason] = contradictions(case_with(units=must_run.format(121)))
    assert "from Atom (121 MW), but demand is only 100 MW and exports at most 20 MW" in reason


def test_a_summary_leaves_borders_out():
    assert summarise(case_with()) == summarise(case_with(borders=None, border_prices=None))


def test_a_scenario_scales_a_border_only_by_name():
    def limits(**availability):
        scale = SCALE | {"availability": availability}
        case = scaled_case(case_with(), {"scale": scale, "voll": None})
        return case.min_mw[-1, 0], case.max_mw[-1, 0]

    assert limits(gas=0.5) == limits(gas=2) == (-20, 30)
    assert limits(France=2) == (-40, 60)
    assert limits(France=0.5) == approx((-10, 15))


def test_restructuring_keeps_borders_and_drops_idle_offers():
    case = case_with(offers=OFFERS)
    after = restructured(case, changes_in(case, {"transfer": {"G": "zeta"}, "close": ["C"]}))
    assert after.names("firm") == ["zeta", "borders"]
    assert after.names("offer_technology") == ["gas", "gas"]
    assert np.array_equal(after.min_mw[-1], case.min_mw[-1])
    assert_round_trip(after)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"close": ["France"]}, "is a border, not a unit"),
        ({"transfer": {"France": "A"}}, "is a border, not a unit"),
        ({"transfer": {"G": "borders"}}, "reserved"),
        ({"merge": "A+borders"}, "no firm 'borders'"),
        ({"close": ["G", "C"]}, "every unit"),
    ],
)
def test_a_border_does_not_change_hands(settings, message):
    with pytest.raises(InputError, match=message):
        changes_in(case_with(), settings)


def test_a_border_is_not_counted_among_the_units_or_firms():
    alone = case_with(borders=None, border_prices=None)
    assert repr(case_with()) == repr(alone)


ESIOS = "id;name;geoid;geoname;value;datetime\n" + "".join(
    f"600;Precio mercado SPOT Diario;3;España;{10 * (hour + 1)};2024-01-15T0{hour}:00:00+01:00\n"
    for hour in range(3)
)


@pytest.mark.parametrize("download", [entsoe("ES", 10, 20, 30), OMIE, ESIOS])
def test_observed_prices_may_be_a_download_too(download, caplog):
    assert case_with(observed_prices=download)["observed_price"].tolist() == [[10, 20, 30]]
    assert "Ignoring" not in caplog.text


def test_each_bus_observes_the_series_of_its_name(tmp_path):
    write_case(
        tmp_path,
        units="unit,bus,capacity_mw\nG,Spain,500",
        links="link,from_bus,to_bus,limit_mw\nwest,Spain,Portugal,9\nsouth,Spain,Ceuta,9",
        demand=pd.DataFrame({"time": HOURS, "bus": "Spain", "demand_mw": 100}),
    )
    with zipfile.ZipFile(tmp_path / "observed_prices.zip", "w") as archive:
        archive.writestr("marginalpdbc_20240115.1", OMIE)
    case, _, ignored = take_inventory(tmp_path)
    expected = [[np.nan] * 3, [1.5, 2.5, 3.5], [10, 20, 30]]  # Ceuta, Portugal and Spain
    np.testing.assert_array_equal(case["observed_price"], expected)
    assert not ignored.files and tmp_path / "observed_prices.zip" in case_files(tmp_path)


def test_observed_prices_of_another_day_are_ignored_with_the_reason(caplog):
    case = case_with(observed_prices=OMIE.replace("2024;01;15", "2024;01;17"))
    assert np.isnan(case["observed_price"]).all()
    assert "run from 2024-01-17 00:00" in caplog.text
