"""Limits as data: read, reduced, written and restructured."""

from io import StringIO

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tanteo import Case, InputError, commit, read_case, reduce
from tanteo.inputs.inventory import take_inventory
from tanteo.inputs.writing import write_case
from tanteo.system.changes import changes_in
from tanteo.system.couplings import limit_spans, without_limits
from tanteo.system.restructuring import doubts_about, restructured
from tests.support import cases, trees


def frame(text):
    return pd.read_csv(StringIO(text.replace(";", "\n")), dtype=str)


def hourly(first="2030-01-01", days=59, zone=None):
    times = pd.date_range(first, periods=24 * days, freq="h", tz=zone)
    demand = 100.0 + np.arange(times.size) * 7 % 50
    return pd.DataFrame({"time": times.strftime("%Y-%m-%d %H:%M%z"), "demand_mw": demand})


LEVELS = frame("period,level,hours,demand_mw;Jan,a,10,90;Jan,b,30,50;Feb,a,20,70;Mar,a,5,60")
LEVELS["subperiod"] = "all"
FLEET = {
    "units": frame(
        "unit,firm,technology,capacity_mw,variable_cost,fuel,efficiency,co2_t_per_mwh,bus;"
        "C1,A,coal,100,10,,,1,north;C2,,coal,100,12,,,1,south;"
        "G,B,ccgt,200,2,gas,0.5,0.4,south;W,B,wind,10,0,,,,north"
    ),
    "ownership": frame("unit,firm,share;C2,A,0.25;C2,B,0.75"),
    "fuel_prices": frame("fuel,price;gas,15"),
}


def limited(limits, demand=LEVELS, steps=None):
    by_step = steps and frame(steps)
    return Case.from_tables(**FLEET, demand=demand, limits=frame(limits), limit_steps=by_step)


def spans(case):
    """The hours and the max of each."""
    found = limit_spans(case)
    return approx(np.column_stack([found.total_hours, found.most]).ravel().tolist())


def written(case, folder, caplog):
    write_case(case, folder)
    assert "cannot hold" not in caplog.text
    for read in (read_case(folder), Case.from_tables(**case.to_tables())):
        expected = case.data.drop_dims(["hour", "absent"], errors="ignore")
        xr.testing.assert_allclose(read.data, expected, rtol=1e-11, atol=1e-11)
    return {file.stem: file.read_text().split() for file in folder.glob("limit*")}


@pytest.mark.parametrize(
    ("rows", "weights", "payer"),
    [
        ([",,,,,"], [1, 1, 1, 1], ""),
        (["g,,,,,"], [0, 0, 1, 0], ""),
        ([",Coal,,,,"], [1, 1, 0, 0], ""),
        ([",,gas,,,"], [0, 0, 1, 0], ""),
        ([",,,A,,"], [1, 0.25, 0, 0], "A"),
        ([",,,,south,"], [0, 1, 1, 0], ""),
        ([",coal,,B,,2"], [0, 1.5, 0, 0], "B"),
        ([",coal,,,,", "C1,,,,,", "G,,,,,"], [1, 1, 1, 0], ""),  # C1 counts once
        ([",coal,,A,,", ",coal,,B,,"], [1, 1, 0, 0], ""),
        ([",,,A,,", "G,,,,,"], [1, 0.25, 1, 0], "A"),
    ],
)
def test_selectors_narrow_and_rows_add(rows, weights, payer, tmp_path, caplog):
    text = "limit,measure,max,unit,technology,fuel,firm,bus,weight"
    case = limited(text + "".join(f";total co2,co2_t,90,{row}" for row in rows))
    assert case["limit_weight"][:, 0].tolist() == weights
    assert case.names("limit_firm") == [payer]
    assert case.with_voll(500)["limit_weight"][:, 0].tolist() == [*weights, 0]
    written(case, tmp_path, caplog)


@pytest.mark.parametrize(
    ("when", "hours"),
    [
        (",,day", [24, 24, 23, 24, 1]),  # the clocks go forward on Sunday 31 March
        (",,Week", [71, 25]),
        (",,month", [71, 25]),
        (",,year", [96]),
        ("2030-03-30,2030-03-31,", [47]),
        ("2030-03-30 12:30,2030-04-01 06:00,day", [11.5, 23, 6]),
        ("2030-04,,", [25]),
        ("2031,,", []),
    ],
)
def test_spans_follow_the_clock(when, hours, tmp_path, caplog):
    demand = hourly("2030-03-29", 4, "Europe/Madrid")
    case = limited(f"limit,measure,max,from,until,per;cap,co2_t,90,{when}", demand)
    assert [value for length in hours for value in (length, 90)] == spans(case)
    assert ("outside the case" in caplog.text) == (not hours)
    assert list(written(case, tmp_path / "hours", caplog)) == ["limits"]
    written(reduce(case, 2), tmp_path / "levels", caplog)


def test_load_levels_have_periods():
    text = "limit,measure,max,from,until,per;a,co2_t,9,,Feb,period;b,co2_t,7,Feb,,"
    assert spans(limited(text)) == [40, 9, 20, 9, 25, 7]


def test_limit_steps_give_each_span_its_bound(tmp_path, caplog):
    steps = "limit,period,span,cover,max;a,Jan,x,0.5,9;a,Feb,y,,4;a,Mar,y,,4"
    case = limited("limit,measure;a,co2_t", steps=steps)
    assert spans(case) == [20, 9, 25, 4]
    written(case, tmp_path / "a", caplog)
    written(without_limits(limited("limit,measure,max;a,co2_t,1")), tmp_path / "b", caplog)


@pytest.mark.parametrize(
    ("limits", "said"),
    [
        ("limit,measure,max,unit;cap,co2_t,9,C11", "unit is 'C11'.*mean 'C1'"),
        ("limit,measure,max,technology;cap,co2_t,9,caol", "'caol'.*mean 'coal'"),
        ("limit,measure,max,fuel;cap,co2_t,9,gaz", "'gaz'.*mean 'gas'"),
        ("limit,measure,max,firm;cap,co2_t,9,AA", "'AA'.*mean 'A'"),
        ("limit,measure,max;cap,co2,9", "'co2'.*mean 'co2_t'"),
        ("limit,measure,max,firm,fuel;cap,co2_t,9,A,gas", "selects nothing.*fuel gas and firm A"),
        ("limit,measure,max,unit;cap,co2_t,9,W", "none of the limit's units has any"),
        ("limit,measure,min,max;cap,co2_t,300,200", r"\(cap\): min is 300, above max 200"),
        ("limit,measure,max;cap,co2_t,", "both blank"),
        ("limit,measure,max;cap,co2_t,lots", "max is 'lots'"),
        ("limit,measure,max;,co2_t,9", "limit is blank"),
        ("limit,measure,max,unit;cap,co2_t,9,C1;cap,,8,G", "row 1 gives"),
        ("limit,measure,min,max,unit;cap,co2_t,,9,C1;cap,,2,,", "takes every unit here"),
        ("limit,measure,max,per;cap,co2_t,9,month", "Write period"),
        ("limit,measure,max,from,until;cap,co2_t,9,Mar,Jan", "ends before it starts"),
        ("limit,measure,max,tecnology;cap,co2_t,9,coal", "'tecnology'.*mean technology"),
        ("limit,measure,min,maximum;cap,co2_t,1,9", "'maximum'.*mean 'max'"),
        ("limit,measure,max,plant;cap,co2_t,9,C1", "no column 'plant'"),
        ("limit,mesure,max;cap,co2_t,9", "'mesure'.*mean measure"),
        ("name,measure,max;cap,co2_t,9", "column limit is missing"),
    ],
)
def test_bad_limits_are_refused(limits, said):
    with pytest.raises(InputError, match=said):
        limited(limits)


@pytest.mark.parametrize(
    ("bound", "steps", "said"),
    [
        ("", "limit,period,max;capp,Jan,9", "mean 'cap'"),
        ("", "limit,period,max;cap,Jan,9;cap,Feb,8", "the same span"),
        ("", "limit,period,span,min,max;cap,Jan,1,,9;cap,Feb,2,1,8", "has one elsewhere"),
        ("", "limit,period;cap,Jan", "both blank"),
        ("5", "limit,period,max;cap,Jan,9", "Leave it blank"),
    ],
)
def test_bad_steps_are_refused(bound, steps, said):
    with pytest.raises(InputError, match=said):
        limited(f"limit,measure,max;cap,co2_t,{bound}", steps=steps)


@pytest.mark.parametrize(
    ("demand", "per", "said"),
    [
        ("time,demand_mw;1,50;2,60", "day", "timestamps"),
        ("time,demand_mw;1,50;2,60", "period", "only load levels"),
        ("time,hours,demand_mw;2030-01-07,168,50;2030-01-14,168,60", "day", "lasts longer"),
    ],
)
def test_a_span_that_the_steps_cannot_show_is_refused(demand, per, said):
    with pytest.raises(InputError, match=said):
        limited(f"limit,measure,max,per;cap,co2_t,9,{per}", frame(demand))


@pytest.mark.parametrize("text", ["unit,min,max;C1,0,9", "line,limit;L1,400", "Ask Ana;about it"])
def test_an_unrelated_table_of_limits_is_passed_over(text, tmp_path, caplog):
    folder = cases.write_case(tmp_path, **FLEET, demand=LEVELS, limits=frame(text))
    assert not read_case(folder).size("limit")
    assert "Ignoring limits.csv" in caplog.text


def test_a_workbook_has_limits_too(tmp_path):
    limits = pd.DataFrame({"Limit": ["cap"], "Measure": "co2_t", "Max": 90, "Notes": "permit"})
    with pd.ExcelWriter(tmp_path / "case.xlsx") as book:
        for name, table in (FLEET | {"demand": LEVELS, "Limits": limits}).items():
            table.to_excel(book, sheet_name=name, index=False)
    case, read, _ = take_inventory(tmp_path / "case.xlsx")
    assert spans(case) == [65, 90]
    assert "limits" in [table.table for table in read]


@pytest.mark.parametrize(
    ("when", "expected", "words"),
    [
        (",,", [1416, 70], ["", "", ""]),
        (",,month", [744, 70, 672, 70], ["", "", "period"]),
        ("2030-02,,", [672, 70], ["2", "", ""]),
        (",2030-01,day", [744, 31 * 70], ["", "1", ""]),
        (",,day", [744, 31 * 70, 672, 28 * 70], None),
        # 1 January is a Tuesday, and 28 February a Thursday. The week between is split 4 to 3.
        (",,week", [744, 4 * 70 + 40, 672, 30 + 4 * 70], None),
        ("2030-01-22,2030-02-10,", [480, 70], None),
    ],
)
def test_load_levels_keep_the_bounds(when, expected, words, tmp_path, caplog):
    case = reduce(limited(f"limit,measure,max,from,until,per;cap,co2_t,70,{when}", hourly()), 3)
    assert expected == spans(case)
    assert ("spans of the limit cap" in caplog.text) == when.endswith(("day", "week"))
    assert [case[f"limit_{end}"][0] for end in ("from", "until", "per")] == (words or [""] * 3)
    assert ("limit_steps" in written(case, tmp_path, caplog)) == (words is None)


def test_a_reduced_case_solves_alike_from_its_tables_and_its_store(tmp_path):
    # Gas at 32 replaces coal at 10 or 12 to save 0.6 t/MWh, so the cap has a price.
    text = "limit,measure,max,from,per;cap,co2_t,1500,2030-01-22,day"
    case = reduce(limited(text, hourly()), 2)
    write_case(case, tmp_path / "tables")
    case.data.to_netcdf(tmp_path / "case.nc")
    found = commit(case)
    assert found.limit_used.sum() == approx(38 * 1500)
    for other in (read_case(tmp_path / "tables"), Case(xr.load_dataset(tmp_path / "case.nc"))):
        assert commit(other).cost == approx(float(found.cost))


def test_load_levels_warn_of_starts(caplog):
    assert reduce(limited("limit,measure,max;wear,starts,9", hourly(days=2))).size("limit") == 1
    assert "the limit wear will count fewer starts" in caplog.text


@pytest.mark.parametrize(
    ("change", "weights", "payer"),
    [
        ({"merge": "A+B"}, [1, 0.25, 0, 0], "A+B"),
        ({"merge": "A+B", "transfer": {"C1": "B"}}, [1, 0.25, 0, 0], "A+B"),
        ({"transfer": {"C1": "B"}}, [0, 0.25, 0, 0], "A"),
        ({"transfer": {"C2": "A", "G": "A"}}, [1, 0.25, 0, 0], "A"),
        ({"close": "C1"}, [0.25, 0, 0], "A"),
        ({"transfer": {"C1": "B", "C2": "B", "W": "A"}}, [0, 0, 0, 0], "A"),
        ({"close": ["C1", "C2"]}, [0, 0], ""),
    ],
)
def test_no_change_of_owner_widens_a_limit(change, weights, payer, tmp_path, caplog):
    case = limited("limit,measure,min,penalty,firm;take,energy_mwh,90,5,A")
    changes = changes_in(case, change)
    changed = restructured(case, changes)
    assert changed["limit_weight"][:, 0].tolist() == weights
    assert changed.names("limit_firm") == [payer]
    assert ("take is left with no unit" in "".join(doubts_about(case, changes))) != any(weights)
    written(changed, tmp_path, caplog)


def test_a_hard_min_needs_a_unit():
    case = limited("limit,measure,min;take,fuel_mwh,90")
    with pytest.raises(InputError, match="take is left with no unit"):
        restructured(case, changes_in(case, {"close": "G"}))


def test_every_path_of_a_scaled_tree_has_the_whole_limit():
    tree = pd.DataFrame({"period": "Feb", "outcome": ["hot", "mild"], "probability": 0.5})
    case = trees.grow(limited("limit,measure,max;cap,co2_t,90"), tree.assign(demand=[1.2, 1]))
    assert spans(case) == [65, 90, 65, 90]
