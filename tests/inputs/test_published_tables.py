"""Tables as exchanges, operators and renewables.ninja publish them. All figures are invented."""

from math import nan

import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, read_case
from tests.support.cases import TWO_FIRMS, make_case, write_case

BURNER = "unit,capacity_mw,fuel,efficiency,co2_t_per_mwh\nG,100,gas,0.5,0.4"
ATOM = "unit,capacity_mw,availability\nAtom,200,0.9"
SITE = "unit,technology,capacity_mw\nSun,solar,100\nGas,gas,100"


def demand(first, steps, freq="h"):
    times = pd.date_range(first, periods=steps, freq=freq).strftime("%Y-%m-%d %H:%M")
    return pd.DataFrame({"time": times, "demand_mw": 50})


def daily_prices(table, text, first="2024-05-17", days=4, freq="6h"):
    """17 May 2024 is a Friday."""
    each = pd.Timedelta("24h") // pd.Timedelta(freq)
    case = make_case(units=BURNER, demand=demand(first, days * each, freq), **{table: text})
    by_day = case[table.removesuffix("s")].reshape(days, each)
    assert (by_day == by_day[:, :1]).all()
    return by_day[:, 0].tolist()


@pytest.mark.parametrize("freq", ["6h", "24h"])
@pytest.mark.parametrize(
    ("table", "text"),
    [
        ("carbon_prices", "Date,Price,Vol.\n05/21/2024,9,1K\n05/20/2024,72,2K\n05/17/2024,70,1K"),
        ("carbon_prices", "Fecha;Último\n16.05.2024;1,5\n17.05.2024;70,0\n20.05.2024;72,0"),
        ("carbon_prices", "time,price\n2024-05-17 00:00,70\n2024-05-20 00:00,72"),
        ("carbon_prices", "Day,Settle\n2024-05-17,70\n2024-05-18,\n2024-05-19,-\n2024-05-20,72"),
        ("fuel_prices", "Trading Day,gas (EUR/MWh)\n2024-05-20,72\n2024-05-17,70\n2023-01-02,5"),
        ("fuel_prices", "Date,gas,Close,Change %\n05/20/2024,72,1,2.9%\n05/17/2024,70,1,-1%"),
        ("fuel_prices", "Datum,gas\n2024-05-17,70\n2024-05-18,n/a\n2024-05-20,72"),
        ("fuel_prices", "date,fuel,price\n2024-05-20,gas,72\n2024-05-17,gas,70\n2025-01-02,gas,5"),
        ("fuel_prices", "date,time,gas\n1,2024-05-17,70\n2,2024-05-20,72"),
    ],
)
def test_friday_s_price_holds_until_monday(table, text, freq):
    assert daily_prices(table, text, freq=freq) == [70, 70, 70, 72]


@pytest.mark.parametrize("table", ["fuel_prices", "carbon_prices"])
def test_a_case_that_starts_on_a_weekend_takes_the_price_before_it(table):
    text = "Date,gas\n2024-05-20,72\n2024-05-17,70\n2024-05-16,60"
    text = text if table == "fuel_prices" else text.replace("gas", "price")
    assert daily_prices(table, text, "2024-05-18", 3) == [70, 70, 72]
    assert daily_prices(table, text, "2024-05-18", 2) == [70, 70]


def test_a_price_holds_for_five_days_and_not_for_six(caplog):
    five, six = (f"Date,price\n2024-05-16,1\n2024-05-17,70\n2024-05-{day},72" for day in (23, 24))
    assert daily_prices("carbon_prices", five, days=8) == [70] * 6 + [72] * 2
    assert "carbon is free" not in caplog.text
    assert daily_prices("carbon_prices", six, days=8) == [70] + [0] * 6 + [72]
    assert "no price in time 2024-05-18 00:00 and 23 more steps" in caplog.text
    with pytest.raises(InputError, match=r"no value for gas in time 2024-05-18.*at most 5 days"):
        daily_prices("fuel_prices", six.replace("price", "gas"), days=8)


def test_a_row_for_all_steps_leaves_no_gap_to_fill():
    assert daily_prices("carbon_prices", "time,price\n,50\n2024-05-17,70") == [70, 50, 50, 50]


@pytest.mark.parametrize(
    ("table", "text", "message"),
    [
        ("fuel_prices", "Product,Index\nDA,30", "fuel_prices.csv has none of"),
        ("fuel_prices", "Date,TTF\n2024-05-17,30", "which has no price in fuel_prices.csv"),
        ("fuel_prices", "Date,Price\n2024-05-17,30", "column fuel is missing"),
        ("fuel_prices", "fuel,price", "has no rows. The case needs these prices"),
        ("fuel_prices", "", "has no rows. The case needs these prices"),
        ("fuel_prices", "Date,gas\n2024-05-10,30\n2024-05-20,31", "no value for gas"),
        ("fuel_prices", "fuel,price\ngas,n/a", "price is blank"),
        ("carbon_prices", "Date,EUA\n2024-05-17,70", "row 2 gives co2_t_per_mwh"),
        ("carbon_prices", "Stichtag,price\n2024-05-17,70\n2024-05-20,72", "when each price holds"),
        ("carbon_prices", "Date,price\n2023-05-17,70\n2023-05-18,72", "not a time of the demand"),
        ("carbon_prices", "Trade date,Delivery date,price\n2024,2025,7", "both 'Trade date' and"),
        ("outages", "plant,from,until\nG,2024-05-17,2024-05-18", "column unit is missing"),
    ],
)
def test_a_table_that_cannot_be_read_stops_the_run(table, text, message):
    with pytest.raises(InputError, match=message):
        make_case(units=BURNER, demand=demand("2024-05-17", 4, "D"), **{table: text})


def test_a_date_on_load_levels_is_a_note_but_in_a_table_of_prices():
    case = make_case(**TWO_FIRMS, contracts="firm,forward_mw,date\nA,10,2020-01-01")
    assert (case["forward_mw"][0] == 10).all()
    with pytest.raises(InputError, match="the demand table has no time"):
        make_case(**TWO_FIRMS, carbon_prices="Date,price\n2024-05-17,70\n2024-05-20,71")


def with_outages(text, **tables):
    return make_case(units=ATOM, demand=demand("2024-06-03", 4), outages=text, **tables)


def notices(heading, *rows):
    lines = (f"Atom,2024-06-03 0{start}:00,2024-06-03 0{end}:00,{x}" for start, end, x in rows)
    return "\n".join([f"unit,start,end,{heading}", *lines])


@pytest.mark.parametrize(
    ("heading", "cancelled", "in_force"),
    [
        ("docstatus,nominal_power,avail_qty", "Cancelled,200,0", ",200,150"),
        ("Status,Available (GW)", "WITHDRAWN,0", "Active,0.15"),
        ("status,unavailable_mw", "A09,999", "A05,50"),
        ("status,availability,available_mw", "canceled,,", ",0.75,150"),
    ],
)
def test_notices_in_mw_that_may_be_called_off(heading, cancelled, in_force):
    case = with_outages(notices(heading, (2, 3, in_force), (0, 4, cancelled)))
    assert case["availability"][0] == approx([0.9, 0.9, 150 / 200, 0.9])


def test_doubtful_notices_are_refused_or_named(caplog):
    with pytest.raises(InputError, match=r"row 2.*is 250, above the unit's capacity_mw of 200"):
        with_outages(notices("available_mw", (0, 1, 250)))
    with pytest.raises(InputError, match="also leaves 50 of 200 MW"):
        with_outages(notices("availability,available_mw", (0, 1, "0.5,50")))
    assert with_outages(notices("status", (0, 1, "Inactive")))["availability"][0, 0] == 0
    assert "'Inactive' is taken to be in force" in caplog.text


@pytest.mark.parametrize(
    ("rows", "shares", "is_erased"),
    [
        ([(1, 2, 0), (0, 4, 0.8)], [0.8] * 4, True),
        ([(0, 2, 0), (1, 4, 0.8)], [0, 0.8, 0.8, 0.8], True),
        ([(1, 2, 0.8), (0, 4, 0)], [0] * 4, True),
        ([(0, 4, 0.8), (1, 2, 0)], [0.8, 0, 0.8, 0.8], False),
        ([(0, 2, 0), (2, 4, 0.8)], [0, 0, 0.8, 0.8], False),
    ],
)
def test_a_row_that_erases_another_is_named(rows, shares, is_erased, caplog):
    assert with_outages(notices("availability", *rows))["availability"][0] == approx(shares)
    assert ("row 3 overrides row 2 (Atom)" in caplog.text) == is_erased


def test_a_partial_outage_multiplies_a_profile_and_replaces_an_allowance():
    profile = (
        "unit,time,availability,min_mw\nAtom,2024-06-03 00:00,0,\nAtom,2024-06-03 01:00,0.8,60"
    )
    case = with_outages(notices("available_mw", (0, 3, 100)), availability=profile)
    assert case["availability"][0] == approx([0, 0.4, 0.5, 0.9])
    assert case["must_take_mw"][0] == approx([0, 30, 0, 0])


@pytest.mark.parametrize(
    "text",
    [
        '# {"a": {"b": "c"}, "d": 1}\nunit,capacity_mw\nA,1\n#1,2',
        '#"open, 3\nunit,capacity_mw\n# B,5\nA,1\n#see this,"too\n#1,2\n# 12" pipe',
        '# unit,capacity_mw,notes\nA,1,"two\n# lines"\n#1,2,',
        "# unit, capacity_mw\nunit;capacity_mw\nA;1\n#1;2",
    ],
)
def test_comments_may_hold_anything(text):
    case = make_case(units=text, demand="time,demand_mw\n2024-06-03 00:00,1\n#2024-06-03 01:00,1")
    assert dict(zip(case.names("unit"), case["capacity_mw"], strict=True)) == {"A": 1, "#1": 2}
    assert case.size("step") == 1


NINJA = """\
# Simulated {kind} plant, one site
# Units: time in UTC, local_time in Europe/London, electricity in kW
# {{"site": {{"name": "Nowhere", "capacity": "{kw}"}}, "run": {{"raw": true}}}}
time,local_time,{heading},temperature
2024-01-03 00:00,2024-01-03 00:00,{first},12.5
2024-01-03 01:00,2024-01-03 01:00,{kw},13.5"""


@pytest.mark.parametrize("heading", ["electricity", "Sun", "solar"])
@pytest.mark.parametrize("kw", [1, 0.5, 2000])
def test_a_site_s_kw_are_a_share_of_its_capacity(heading, kw):
    text = NINJA.format(kind="solar", heading=heading, kw=kw, first=kw / 4)
    case = make_case(units=SITE, demand=demand("2024-01-03", 2), availability=text)
    assert case["availability"].tolist() == [[1, 1], [0.25, 1]]


def test_a_site_that_is_no_technology_of_the_case_is_refused():
    text = NINJA.format(kind="wind", heading="electricity", kw=1, first=0)
    with pytest.raises(InputError, match="Replace the heading 'electricity'"):
        make_case(units=SITE, demand=demand("2024-01-03", 2), availability=text)


def observed(text):
    case = make_case(
        units="unit,technology,capacity_mw\nG,gas,900\nW,Wind,90\nN,nuclear,90",
        hydro="unit,capacity_mw,pump_mw,efficiency\nP,300,300,0.7",
        demand=demand("2022-06-13", 2),
        observed_output=text,
    )
    return dict(zip(case["observed_technology"], case["observed_output_mw"], strict=True))


BY_TYPE = """\
Area,MTU,Fossil Gas  - Actual Aggregated [MW],Hydro Pumped Storage  - Actual Aggregated [MW],\
Hydro Pumped Storage  - Actual Consumption [MW],Nuclear  - Actual Aggregated [MW],\
Wind Offshore  - Actual Aggregated [MW],Wind Onshore  - Actual Aggregated [MW]
BZN|XX,13.06.2022 00:00 - 13.06.2022 01:00,500,100,0,n/e,5,20
BZN|XX,13.06.2022 01:00 - 13.06.2022 02:00,300,,250,n/e,N/A,30"""


def test_generation_by_type_is_net_output_by_technology():
    found = observed(BY_TYPE + "\nTotal,,800,100,250,,5,50")
    assert set(found) == {"gas", "pumping", "Wind"}
    assert found["gas"].tolist() == [500, 300]
    assert found["pumping"].tolist() == [100, -250]
    assert found["Wind"] == approx([25, nan], nan_ok=True)


def test_generation_with_a_row_for_each_type():
    rows = [(0, "Wind Onshore", 20), (1, "Wind Onshore", 30), (0, "Waste", 7)]
    rows += [(0, "Wind Offshore", 5), (1, "Wind Offshore", 6)]
    lines = (f"13/06/2022 0{hour}:00,BZN|XX,{kind},{mw}" for hour, kind, mw in rows)
    found = observed("\n".join(["MTU,Area,Production Type,Generation (MW)", *lines]))
    assert found["Wind"].tolist() == [25, 36]
    assert found["Waste"] == approx([7, nan], nan_ok=True)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("XX", "YY", r"BZN\|XX and BZN\|YY"), (",500,", ",lots,", "row 2: Fossil Gas is 'lots'")],
)
def test_generation_that_cannot_be_summed_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        observed(BY_TYPE.replace(old, new, 1))


def test_a_second_download_of_fuel_prices_is_not_passed_over(tmp_path):
    units = "unit,capacity_mw,fuel,efficiency\nA,100,gas,0.5"
    write_case(tmp_path, units=units, demand="time,demand_mw\n1,50")
    (tmp_path / "fuel_prices (1).csv").write_text("fuel,price\ngas,30\n")
    with pytest.raises(InputError, match=r"'fuel_prices \(1\).csv' is not the name of a table"):
        read_case(tmp_path)
