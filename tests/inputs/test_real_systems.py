"""Fuels, reservoirs, storage, links and firms, and the released cases that share their names."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tanteo import InputError, read_case
from tanteo.system.costs import variable_cost
from tests.support.cases import make_case, write_case
from tests.support.dialects import Dialect

LEVELS = "period,subperiod,level,hours,demand_mw\njan,a,b,10,50\nfeb,a,b,10,50\nmar,a,b,10,50"
PLAIN = {"units": "unit,capacity_mw\nG,100", "demand": LEVELS}
BURNING = "unit,capacity_mw,variable_cost,fuel,efficiency,co2_t_per_mwh\nG,100,1,gas,0.5,0.4"
GAS = {"units": BURNING, "fuel_prices": "fuel,price\ngas,20"}
DAM = {"hydro": "unit,capacity_mw,storage_mwh\nDam,10,100", "inflows": "unit,energy_mwh\nDam,9"}
ZONES = {
    "units": "unit,bus,capacity_mw\nG,N,100",
    "demand": "time,bus,demand_mw\n1,S,5\n2,S,5",
    "links": "link,from_bus,to_bus,limit_mw\nL,N,S,9",
}


def test_fuel_and_carbon_make_the_cost():
    case = make_case(
        units=BURNING + "\nH,100,0,GAS,40%,\nW,100,3,,,",
        demand=LEVELS,
        fuel_prices="fuel,period,price\nGas,,20\ngas,feb,10\noil,jan,9",
        carbon_prices="period,price\n,10\nmar,30",
    )
    # 1 + 20 / 0.5 + 10 x 0.4 in January.
    assert variable_cost(case).tolist() == [[45, 25, 53], [50, 25, 50], [3, 3, 3]]
    assert case.size("fuel") == 1
    assert not case["efficiency"].any()


@pytest.mark.parametrize(
    "prices",
    [
        "fuel,price (EUR/GJ)\ngas,10",
        "gas (ct/kWh)\n3.6",
        "period,gas\n,€/MWh_th\n,1\n,36",
        "Gas and coal prices in €/GJ\nperiod,coal,gas\n,1,10",
    ],
)
def test_a_fuel_price_is_converted(prices):
    assert make_case(**PLAIN | GAS | {"fuel_prices": prices})["fuel_price"] == approx(36)


def test_a_table_of_one_column_can_have_a_decimal_comma():
    assert make_case(**PLAIN | GAS, carbon_prices="price\n7,5")["carbon_price"] == approx(7.5)


def test_stores_have_their_defaults_and_can_be_shared_or_out():
    case = make_case(
        units=PLAIN["units"],
        demand="time,demand_mw\n1,5\n2,5",
        hydro="unit,capacity_mw,Storage (GWh),final_mwh\nDam,10,0.1,20\nRiver,10,,",
        storage="unit,capacity_mw,storage_mwh,efficiency,cyclic\nCell,4,8,90%,yes",
        reservoirs="unit,time,min_mwh,max_mwh\nDam,,5,\nDam,2,,70",
        ownership="unit,firm,share\nCell,A,0.25\nCell,B,0.75",
        outages="unit,from\nCell,2",
        firms="firm,price_taker\nb,yes\nA,\nGone,no",
    )
    assert case.names("kind") == ["storage", "hydro", "thermal", "hydro"]
    assert case.names("technology")[0] == "storage"
    assert case["storage_mwh"] == approx([8, 100, np.nan, np.nan], nan_ok=True)
    assert case["initial_mwh"].tolist() == [0, 50, 0, 0]
    assert case["final_mwh"].tolist() == [0, 20, 0, 0]
    assert (case["efficiency"][0], case["cyclic"][0]) == (0.9, True)
    assert case.max_pump_mw[0].tolist() == [4, 0]
    assert [case[f"{end}_level_mwh"][1].tolist() for end in ("min", "max")] == [
        [5, 0],
        [np.inf, 70],
    ]
    assert case["firm"][case["price_taker"]].tolist() == ["B"]


def test_links_lie_among_the_lines():
    links = "link,from_bus,to_bus,limit_mw,reverse_mw,time\nA,M,S,9,,\nA,M,S,7,2,2"
    case = make_case(**ZONES | {"links": links}, lines="line,from_bus,to_bus,reactance\nB,N,M,0.1")
    assert (case.names("line"), case.names("bus")) == (["A", "B"], ["M", "N", "S"])
    assert case["reactance"] == approx([np.nan, 0.1], nan_ok=True)
    assert case["link_mw"].tolist() == [[9, 7], [np.inf] * 2]
    assert case["link_reverse_mw"][0].tolist() == [9, 2]


@pytest.mark.parametrize("seed", range(8))
def test_the_new_tables_read_the_same_in_any_dialect(seed, tmp_path):
    columns = {
        "demand": {"time": ["2018-01-31 23:00", "2018-02-01 00:00"], "bus": "S", "demand_mw": 5},
        "units": {"unit": ["G"], "bus": "N", "capacity_mw": 9, "fuel": "gas", "efficiency": 0.55},
        "storage": {
            "unit": ["C"],
            "bus": "S",
            "capacity_mw": 2,
            "storage_mwh": 4.5,
            "efficiency": 1,
        },
        "fuel_prices": {"fuel": "gas", "time": ["2018-01", "2018-02"], "price": [20.5, 1200.25]},
        "carbon_prices": {"price": [7.5]},
        "links": {"link": ["L"], "from_bus": "N", "to_bus": "S", "limit_mw": 8.5},
        "reservoirs": {"unit": ["C"], "max_mwh": 3.5},
        "outages": {"unit": ["G"], "from": "2018-02-01", "availability": 0.75},
        "firms": {"firm": ["G"], "price_taker": True},
    }
    tables, dialect = {name: pd.DataFrame(own) for name, own in columns.items()}, Dialect(seed)
    write = dialect.write_workbook if seed % 3 == 0 else dialect.write_folder
    saved = write(tmp_path / "case.xlsx", tables)
    xr.testing.assert_identical(read_case(saved).data, make_case(**tables).data)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (GAS | {"fuel_prices": "fuel,period,price\ngas,jan,1"}, "no price for gas in period feb"),
        (GAS | {"fuel_prices": "period,gass\n,1"}, r"row 2 \(G\): fuel is 'gas'.*mean 'gass'"),
        (GAS | {"fuel_prices": "period,gas\n,1\napr,2"}, "row 3: period is 'apr', which is not"),
        (GAS | {"fuel_prices": "period,gas (€/t)\n,1"}, "gas is given in '€/t'"),
        (GAS | {"fuel_prices": "Prices in $/t\nperiod,gas\n,1"}, r"the title says \$/t"),
        (GAS | {"units": BURNING.replace("0.5", "55")}, "efficiency is '55'.*write 0.55"),
        (GAS | {"units": BURNING.replace("0.5", "")}, "a unit with a fuel needs one"),
        ({"storage": "unit,capacity_mw,storage_mwh,efficiency\nG,1,1,1"}, "'G' appears twice"),
        ({"storage": "unit,capacity_mw,efficiency\nC,1,1"}, "column storage_mwh is missing"),
        ({"hydro": "unit,capacity_mw,storage_mwh,initial_mwh\nD,1,5,6"}, "6, above storage_mwh 5"),
        ({"inflows": "period,G\n,5"}, "row 1: a heading is 'G'; expected one from hydro"),
        ({"reservoirs": "unit,min_mwh\nG,0"}, "expected one that has a storage_mwh"),
        (DAM | {"reservoirs": "unit,min_mwh\nDam,101"}, "101, above storage_mwh 100"),
        (DAM | {"reservoirs": "unit,min_mwh,max_mwh\nDam,70,60"}, "70, above max_mwh 60"),
        (DAM | {"reservoirs": "unit,period,max_mwh\nDam,mar,40"}, "final level of 50 MWh"),
        (DAM | {"inflows": "unit,time,energy_mwh\nDam,2018-01,5"}, "has no time. Use period."),
        ({"firms": "firm,price_taker\nGG,yes"}, "'GG', which is not a firm"),
        ({"firms": "firm,price_taker\nG,yes\nG,no"}, "contradicts row 2"),
        (ZONES | {"lines": "line,from_bus,to_bus,reactance\nL,N,S,1"}, "'L' is also a line"),
        (ZONES | {"links": ZONES["links"] + "\nL,S,N,3"}, "limit as reverse_mw"),
        (ZONES | {"links": "link,from_bus,to_bus,limit_mw,time\nL,N,S,9,1"}, "for L in time 2"),
        (
            ZONES | {"links": "link,from_bus,to_bus,limit_mw\nL,N,X,1\nM,Y,S,1"},
            "links.csv: the isl",
        ),
    ],
)
def test_a_fault_is_refused_with_its_place(tables, message):
    with pytest.raises(InputError, match=message):
        make_case(**PLAIN | tables)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"storage": "unit,capacity_mw,storage_mwh,efficiency,cyclic\nC,1,2,1,1"}, "cycles daily"),
        ({"hydro": "unit,capacity_mw,initial_mwh\nD,1,5"}, "initial_mwh of D, with no storage_mwh"),
        ({"hydro": "unit,capacity_mw,storage_mwh\nD,100,2"}, "Is it in GWh"),
        ({"carbon_prices": "price\n5"}, "no unit has a co2_t_per_mwh"),
        (GAS | {"carbon_prices": "period,price\njan,5"}, "no price in period feb"),
        (GAS | {"carbon_prices": "period,price\n,5\n,6"}, "only the last such row counts"),
        (GAS | {"units": BURNING.replace("0.4", "400")}, "Is it in kg"),
        (GAS | {"fuel_prices": "period,gas,oil\n,1,2"}, "ignoring 'oil'"),
        (GAS | {"fuel_prices": "fuel,price\ngas,1\noil,2"}, "no unit's fuel is oil"),
    ],
)
def test_what_is_harmless_is_warned_of(tables, message, caplog):
    make_case(**PLAIN | tables)
    assert message in caplog.text


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"units": "unit,capacity_mw,fuel,efficiency (Btu)\nG,100,gas,n/a"},
            "no fuel_prices table",
        ),
        (
            {"units": "unit,capacity_mw,co2,fuels,efficency\nG,100,x,y,z"},
            "If 'co2' is co2_t_per_mwh",
        ),
        ({"units": "unit,capacity_mw,CO2 (Mt)\nG,100,4"}, "ignoring 'CO2 (Mt)'"),
        ({"outage": "unit\nG", "fuel_price": "a\n1"}, "If 'outage.csv' is outages"),
        ({"storage": "site,tonnes\nyard,4"}, "Ignoring storage.csv"),
        ({"links": "title,url\nmap,none", "firms": "name,country\nG,ES"}, "Ignoring firms.csv"),
        ({"outages": "time,note\nMonday,storm"}, "Ignoring outages.csv"),
        (
            {"units": "unit,capacity_mw,fuel\nG,100,gas", "fuel_prices": "month,gas\njan,20"},
            "Ignoring fuel_prices.csv",
        ),
        ({"fuel_prices": "period,gas\n1999,20"}, "Ignoring fuel_prices.csv"),
    ],
)
def test_what_a_release_ignored_is_still_ignored(tables, message, caplog):
    xr.testing.assert_identical(make_case(**PLAIN | tables).data, make_case(**PLAIN).data)
    assert message in caplog.text


def test_files_that_only_share_a_new_name_displace_nothing(tmp_path):
    folder = write_case(tmp_path / "a", **PLAIN, firms="firm,price_taker\nG,yes")
    (folder / "firms.txt").write_text("Who owns what, from their annual reports.")
    assert read_case(folder)["price_taker"].all()
    beside = write_case(tmp_path / "b", links="title,url\nmap,none")
    with pd.ExcelWriter(beside / "case.xlsx") as book:
        for name in PLAIN:
            pd.read_csv(folder / f"{name}.csv").to_excel(book, sheet_name=name, index=False)
    assert read_case(beside).names("unit") == ["G"]
