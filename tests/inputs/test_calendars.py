"""Wide tables, times that name days and months, and outages."""

import datetime as dt

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from tanteo import InputError, read_case
from tanteo.system.inflows import inflow_mw
from tests.support.cases import TWO_FIRMS, make_case, write_case

UNITS = "unit,technology,capacity_mw\nA,wind,100\nB (2),wind,100\nC,gas,100"
HYDRO = "unit,capacity_mw\nDam,9000"


def demand(start, end, freq="h", zone=None):
    times = pd.date_range(start, end, freq=freq, tz=zone, inclusive="left")
    return pd.DataFrame(
        {"time": [time.isoformat(" ", "minutes") for time in times], "demand_mw": 9}
    )


QUARTER = {"units": UNITS, "demand": demand("2018-01-01", "2018-04-01", "12h")}
DAYS = {"units": UNITS, "demand": demand("2018-03-01", "2018-03-04", "12h")}
BY_MONTH = np.repeat([0.1, 0.2, 0.3], [62, 56, 62])


def monthly(times, heading="time,A", row="{},{}"):
    return "\n".join([heading, *map(row.format, times.split("|"), (0.1, 0.2, 0.3))])


def test_a_unit_beats_its_technology_and_a_blank_says_nothing():
    wide = """
        time,B (2) [%],Wind,Total,notes
        2018,10,0.5,1,a
        2018-03-02,,0.2,1,
        2018-03-03 12:00,0,,1,"""
    assert make_case(**DAYS, availability=wide)["availability"].tolist() == [
        [0.5, 0.5, 0.2, 0.2, 0.5, 0.5],
        [0.1, 0.1, 0.1, 0.1, 0.1, 0],
        [1] * 6,
    ]


@pytest.mark.parametrize(
    "wide",
    [
        "period,H\n1,2500\n2,1500",
        "Inflows in GWh\n\nPeriod;H;Total\n1;2,5;2,5\n2;1,5;1,5\nTotal;4;4\nSource: the operator",
        "H|period\nGWh|\n2.5|01\n1.5|02\n2|Average",
    ],
)
def test_a_wide_table_takes_the_forms_of_a_long_one(wide):
    case = make_case(**TWO_FIRMS | {"inflows": wide})
    assert case.data["inflow_mwh"].sel(unit="H").values.tolist() == [2500, 1500]


def test_firms_can_be_numbers():
    units = "unit,firm,capacity_mw\nA,1,99\nB,2,99"
    case = make_case(
        units=units, demand="time,demand_mw\n1,9\n2,9", contracts="time,2,1\n1,1,2\n2,2,1"
    )
    assert case["forward_mw"].tolist() == [[2, 1], [1, 2]]


@pytest.mark.parametrize(
    "times",
    [
        "2018-01|2018-02|2018-03",
        "Jan-18|Feb-18|Mar-18",
        "ene.-18|febrero de 2018|Mrz 18",
        "01/2018|2018/2|2018M03",
        "01/01/2018|01/02/2018|01/03/2018",
        "1/1/2018|2/1/2018|3/1/2018",
        "43101|43132|43160",
    ],
)
@pytest.mark.parametrize("form", [(), ("unit,time,availability", "A,{},{}")])
def test_months_as_spreadsheets_save_them(times, form, caplog):
    case = make_case(**QUARTER, availability=monthly(times, *form))
    assert case["availability"][0] == approx(BY_MONTH)
    assert ("read as whole months" in caplog.text) == (times[:4] in ("01/0", "1/1/", "4310"))


@pytest.mark.parametrize(
    ("times", "reading", "steps"),
    [
        ("2018-01-01 00:00|2018-02-01 00:00|2018-03-01 00:00", "single steps", 3),
        ("2018-01-31|2018-02-28|2018-03-31", "single days", 6),
        ("2018-01-01|2018-03-01", "single days", 4),
        ("2018-03-01", "single days", 2),
    ],
)
def test_what_may_be_months_is_not_read_as_less_in_silence(times, reading, steps, caplog):
    case = make_case(**QUARTER, availability=monthly(times, "unit,time,availability", "A,{},{}"))
    assert (case["availability"] < 1).sum() == steps
    assert f"read as {reading}" in caplog.text


@pytest.mark.parametrize("shown", ["mmm-yy", "dd/mm/yyyy", "yyyy-mm-dd h:mm:ss"])
def test_a_workbooks_months(shown, tmp_path, caplog):
    book = openpyxl.Workbook()
    book.active.append(["time", "A"])
    for month in (1, 2, 3):
        book.active.append([dt.datetime(2018, month, 1), month / 10])
        book.active.cell(month + 1, 1).number_format = shown
    book.save(write_case(tmp_path, **QUARTER) / "availability.xlsx")
    assert read_case(tmp_path)["availability"][0] == approx(BY_MONTH)
    assert ("whole months" in caplog.text) == (shown != "mmm-yy")


def test_a_midnight_that_lost_its_time_is_still_one_step():
    inflows = "time,Dam\n01/03/2018 12:00,24\n01/03/2018,12"
    day = demand("2018-03-01", "2018-03-02", "12h")
    case = make_case(units=UNITS, demand=day, hydro=HYDRO, inflows=inflows)
    assert inflow_mw(case)[-1].tolist() == [1, 2]


def test_days_are_on_the_cases_clock_and_a_repeated_hour_is_taken_in_turn():
    hours = demand("2018-10-27 23:00", "2018-10-28 03:00", zone="Europe/Madrid")
    wide = "time,A\n2018-10-27,0.1\n2018-10-28,0.2\n28/10/2018 2:00,0.3\n28/10/2018 2:00,0.4"
    case = make_case(units=UNITS, demand=hours, availability=wide + "\n2018-10-27 23:00Z,0.5")
    assert case["availability"][0].tolist() == [0.1, 0.2, 0.5, 0.3, 0.4]


@pytest.mark.parametrize(
    ("start", "end", "time", "hours"),
    [
        ("2018-03-24", "2018-03-27", "2018-03", 743),
        ("2018-10-28", "2018-10-29", "2018-10-28", 25),
        ("2018-02-03", "2018-02-04", "2018-02", 672),
        ("2020-02-28", "2020-03-02", "2020", 8784),
    ],
)
def test_an_inflow_arrives_over_its_whole_span(start, end, time, hours):
    part = demand(start, end, zone="Europe/Madrid")
    case = make_case(units=UNITS, demand=part, hydro=HYDRO, inflows=f"time,Dam\n{time},{hours * 2}")
    assert inflow_mw(case)[-1] == approx(2)


def test_a_span_counts_the_days_that_a_case_skips_but_not_an_hour_that_the_clocks_did():
    days = pd.concat(demand(f"2018-03-{d}", f"2018-03-{d + 1}") for d in (10, 25)).assign(hours=1)
    days = days[days["time"] != "2018-03-25 02:00"]
    case = make_case(units=UNITS, demand=days, hydro=HYDRO, inflows="time,Dam\n2018-03,743")
    assert inflow_mw(case)[-1] == approx(1)


@pytest.mark.parametrize(
    ("rows", "rate", "budget"),
    [
        ("Dam,2018-03-02,48", [0, 0, 2, 2, 0, 0], [0, 0, 1, 1, 0, 0]),
        ("Dam,2018-03,744\nDam,2018-03-03,48", [1, 1, 1, 1, 2, 2], [0, 0, 0, 0, 1, 1]),
        ("Dam,,72\nDam,2018-03-01 12:00,60", [1, 5, 1, 1, 1, 1], [0, 1, 0, 0, 0, 0]),
        ("Dam,2018-03-02,48\nDam,,72", [1] * 6, [0] * 6),
    ],
)
def test_each_inflow_row_is_a_budget(rows, rate, budget):
    case = make_case(**DAYS, hydro=HYDRO, inflows=f"unit,time,energy_mwh\n{rows}")
    assert inflow_mw(case)[-1] == approx(rate)
    assert case["budget"][-1].tolist() == budget


def test_rows_beyond_a_case_that_is_covered_are_only_warned_of(caplog):
    case = make_case(**DAYS, availability=monthly("2018-01|2018-02|2018-03"))
    assert case["availability"][0] == approx(0.3)
    assert "row 2: '2018-01' is outside the case" in caplog.text


@pytest.mark.parametrize(
    ("span", "left"),
    [
        ("2018-03-02,2018-03-02,", [1, 1, 0, 0, 1, 1]),
        ("2018-03-01 12:00,2018-03-02 00:00,0.25", [1, 0.25, 1, 1, 1, 1]),
        ("2018-03-01 09:00,2018-03-01 18:00,", [0.75, 0.5, 1, 1, 1, 1]),
        (",02/03/2018,", [0, 0, 0, 0, 1, 1]),
        ("3/2/2018,,", [1, 1, 0, 0, 0, 0]),
        ("2017,Mar-18,", [0] * 6),
        ("2019-01-01,,", [1] * 6),
    ],
)
def test_an_outage_covers_its_span(span, left):
    case = make_case(**DAYS, outages=f"unit,from,until,availability\nA,{span}")
    assert case["availability"][0].tolist() == left


def test_an_outage_multiplies_availability_and_what_must_be_taken():
    case = make_case(
        **TWO_FIRMS,
        availability="unit,availability,min_mw\nC,0.9,200",
        outages="unit,start,end,availability\nC,1,2,0.5\nC,2,2,0",
    )
    assert case["availability"][0].tolist() == [0.9 * 0.5] * 4 + [0] * 4
    assert case["must_take_mw"][0].tolist() == [200 * 0.5] * 4 + [0] * 4


def test_an_outage_follows_the_clocks_and_times_of_day():
    hours = demand("2018-03-25", "2018-03-25 05:00", zone="Europe/Madrid")
    outages = "unit,from,until\nA,2018-03-25 01:00,2018-03-25 04:00\nC,2018-03-25 01:00Z,"
    case = make_case(units=UNITS, demand=hours, outages=outages)
    assert case["availability"][[0, 2]].tolist() == [[1, 0, 0, 1], [1, 1, 0, 0]]
    night = "time,demand_mw\n23:00,1\n0:00,1\n1:00,1"
    case = make_case(units=UNITS, demand=night, outages="unit,from,until\nA,00:00,01:00")
    assert case["availability"][0].tolist() == [1, 0, 1]


def test_dates_that_fit_either_way_are_not_read_in_silence(caplog):
    case = make_case(**QUARTER, outages="unit,from,until\nA,02/03/2018,03/03/2018")
    assert (case["availability"] == 0).sum() == 4
    assert "read with the day first" in caplog.text


def test_a_wide_table_with_no_rows_is_no_table(caplog):
    assert make_case(**DAYS, availability="time,wind")["availability"].all()
    assert "has no rows" in caplog.text


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"availability": "time,wnd\n2018,1"}, "row 1: the heading 'wnd' is not a unit or a tech"),
        ({"availability": "time,A,A\n2018,1,1"}, "the column A appears twice"),
        ({"availability": "time,A\n2018,55"}, "row 2: A is '55'"),
        ({"availability": "when,A\n2018-03-01,1\n2018-03-02,1"}, "no heading says which steps"),
        ({"availability": "time,A\n2018-03-01,1\n2018-03-03,1"}, "for A in time 2018-03-02 00:00"),
        ({"availability": "time,A\n2018-03-01,1"}, "for A in time 2018-03-02 00:00"),
        ({"availability": "time,A\n2018,1\n2018-13,1"}, "row 3: time is '2018-13', which is not"),
        ({"availability": "time,A\n2018,1\n2018-03-01 05:00,1"}, "Expected the start of a step"),
        ({"availability": "time,A\n2018,1\n2018-03-02 - 2018-03-01,1"}, "is not a time"),
        ({"availability": "unit,time,availability\nA,2018-04,1"}, "'2018-04', which is not a time"),
        ({"hydro": HYDRO, "inflows": "In MW\ntime,Dam\n2018,1"}, "the title says MW"),
        (
            {"outages": "unit,from,until\nA,2018-03-03,2018-03-02"},
            r"2 \(A\).*ends before it starts",
        ),
        ({"outages": "unit,from,until\nA,03/03/2018,02/03/2018"}, "ends before it starts"),
        ({"outages": "unit,from\nA,soon"}, "from is 'soon'; expected a date"),
        ({"outages": "unit,from\nZ,2018"}, "'Z', which is not a unit"),
        (TWO_FIRMS | {"outages": "unit,from,until\nC,2,1"}, "ends before it starts"),
        (TWO_FIRMS | {"outages": "unit,from\nC,2018-01-05"}, "not a period of the demand table"),
    ],
)
def test_a_fault_is_refused_with_its_place(tables, message):
    with pytest.raises(InputError, match=message):
        make_case(**DAYS | tables)


@pytest.mark.parametrize(
    ("spans", "expected"),
    [
        ([("00:00", "01:30", 0), ("01:30", "03:00", 0)], [0, 0, 0]),
        ([("00:00", "01:30", 0)] * 2, [0, 0.5, 1]),
        ([("00:00", "02:30", 0), ("01:15", "01:45", 0.5)], [0, 0.25, 0.5]),
        ([("01:15", "01:45", 0.5), ("00:00", "02:30", 0)], [0, 0, 0.5]),
        ([("00:00", "00:15", 0), ("00:45", "01:00", 0)], [0.5, 1, 1]),
    ],
)
def test_outages_that_share_a_step_count_each_minute_once(spans, expected):
    rows = ["A,2018-03-01 {},2018-03-01 {},{}".format(*span) for span in spans]
    outages = "\n".join(["unit,from,until,availability", *rows])
    hours = demand("2018-03-01", "2018-03-01 03:00")
    shares = make_case(units=UNITS, demand=hours, outages=outages)["availability"]
    assert shares.tolist() == [expected, [1] * 3, [1] * 3]
