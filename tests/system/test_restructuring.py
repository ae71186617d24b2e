"""Mergers, transfers and closures, and the conjectures that follow them."""

import pandas as pd
import pytest
import xarray as xr

import tanteo
from tanteo import InputError
from tanteo.inputs.firm_values import conjectures, penalty_scales
from tanteo.system.changes import changes_in, members_of
from tanteo.system.restructuring import anticipating, doubts_about, restructured
from tests.support.cases import make_case, write_case

UNITS = "unit,firm,capacity_mw,variable_cost\n"
TABLES = {
    "units": UNITS + "a,A,100,10\nb,B,100,20\nc,C,100,30\nf,fringe,50,5\nshared,A,90,8",
    "ownership": "unit,firm,share\nshared,A,0.5\nshared,B,0.25\nshared,C,0.25",
    "contracts": "firm,forward_mw\nA,30\nB,10\nC,5",
    "firms": "firm,price_taker\nfringe,yes",
    "demand": "time,demand_mw\n1,100\n2,200",
}
CASE = make_case(**TABLES)


def changed(case=CASE, **settings):
    return restructured(case, changes_in(case, settings))


def by_firm(case, values):
    return dict(zip(case.names("firm"), values.tolist(), strict=True))


@pytest.mark.parametrize(
    ("settings", "edits"),
    [
        (
            {"merge": [["B", "A"]]},
            {
                "units": UNITS
                + "a,B+A,100,10\nb,B+A,100,20\nc,C,100,30\nf,fringe,50,5\nshared,C,90,8",
                "ownership": "unit,firm,share\nshared,B+A,0.75\nshared,C,0.25",
                "contracts": "firm,forward_mw\nB+A,40\nC,5",
            },
        ),
        (
            {"transfer": {"shared": "New", "a": "fringe"}, "close": ["b"]},
            {
                "units": UNITS + "a,fringe,100,10\nc,C,100,30\nf,fringe,50,5\nshared,New,90,8",
                "ownership": "unit,firm,share\nshared,New,1",
                "contracts": "firm,forward_mw\nC,5",
            },
        ),
        (
            {"merge": "A+fringe", "transfer": {"c": "A", "b": "A+fringe"}, "close": "shared"},
            {
                "units": UNITS
                + "a,A+fringe,100,10\nb,A+fringe,100,20\nc,A+fringe,100,30\nf,A+fringe,50,5",
                "ownership": "unit,firm,share\na,A+fringe,1",
                "contracts": "firm,forward_mw\nA+fringe,30",
                "firms": "firm,price_taker\nA+fringe,no",
            },
        ),
    ],
)
@pytest.mark.parametrize("voll", [None, 900])
def test_a_changed_case_is_the_one_that_edited_tables_give(settings, edits, voll):
    found = changed(CASE.with_voll(voll), **settings).data.drop_dims("absent")
    xr.testing.assert_equal(found, make_case(**TABLES | edits).with_voll(voll).data)


def test_price_takers_that_merge_are_a_price_taker():
    case = make_case(**TABLES | {"firms": "firm,price_taker\nfringe,yes\nC,yes"})
    merged = changed(case, merge="C+fringe")
    assert by_firm(merged, conjectures(merged, {"C+fringe": 9})[:, 0])["C+fringe"] == 0


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (3, 3),
        ({"A": 2, "B": 5}, 5),
        ({"default": 4, "A": 2}, 4),
        ({"default": 9, "A": 2, "B": 3}, 3),
        ({"A": 7, "A+B": 0}, 0),
    ],
)
@pytest.mark.parametrize("resolve", [conjectures, penalty_scales])
def test_a_merged_firm_takes_the_largest_value_unless_it_has_its_own(resolve, given, expected):
    merged = changed(merge="A+B")
    assert by_firm(merged, resolve(merged, given))["A+B"] == [expected] * 2


def test_a_price_taker_brings_no_conjecture_to_a_merger_but_does_bring_its_penalty():
    merged, given = changed(merge="A+fringe"), {"default": 9, "A": 2}
    assert (conjectures(merged, given)[0, 0], penalty_scales(merged, given)[0, 0]) == (2, 9)


def test_a_table_is_inherited_step_by_step(tmp_path):
    case = make_case(**TABLES | {"demand": "time,demand_mw\n1,100\n2,200\n3,150"})
    write_case(tmp_path, t="firm,time,theta\nA,,4\nB,2,6\nA+B,3,1\nNew,1,8")
    changes = changes_in(case, {"merge": "A+B", "transfer": {"c": "New"}})
    after, before = restructured(case, changes), anticipating(case, changes)
    found = by_firm(after, conjectures(after, tmp_path / "t.csv"))
    assert (found["A+B"], found["New"]) == ([4, 6, 1], [8, 0, 0])
    assert by_firm(before, conjectures(before, tmp_path / "t.csv"))["B"] == [0, 6, 0]


def test_an_hourly_table_is_inherited_before_it_is_reduced(tmp_path):
    merged = changed(tanteo.reduce(CASE, 1), merge="A+B")
    write_case(tmp_path, t="firm,time,theta\nA,1,4\nB,2,6")
    assert conjectures(merged, tmp_path / "t.csv")[0].tolist() == [5]


def test_a_conjecture_may_name_a_firm_that_is_gone_but_not_one_that_never_was():
    case = changed(close=["c", "shared"])
    assert by_firm(case, conjectures(case, {"A": 1, "C": 2})[:, 0]) == {"A": 1, "B": 0, "fringe": 0}
    with pytest.raises(InputError, match=r"no firm 'A\+B'"):
        conjectures(case, {"A+B": 1})


@pytest.mark.parametrize("given", ["A+B", " A + B ", ["A", "B"], ["A+B"], [("A", "B")]])
def test_each_way_to_write_one_merger(given):
    assert changes_in(CASE, {"merge": given}).mergers == {"A+B": ("A", "B")}


def test_two_mergers_as_texts():
    assert changed(merge=["A+B", "C+fringe"]).names("firm") == ["A+B", "C+fringe"]


def test_names_that_hold_a_plus():
    assert members_of("E+ + R+D", ["E+", "R+D", "R"]) == ["E+", "R+D"]
    assert members_of("R+D+Z", ["R+D"]) == ["R+D", "Z"]
    with pytest.raises(InputError, match=r"read as A and B\+C, or as A\+B and C"):
        members_of("A+B+C", ["A", "A+B", "B+C", "C"])
    units = pd.DataFrame({"unit": [*"123"], "firm": ["A", "B", "A+B"], "capacity_mw": 200})
    case = make_case(units=units, demand=TABLES["demand"])
    assert changed(case, merge=["A+B", "B"]).names("firm") == ["A", "A+B+B"]
    with pytest.raises(InputError, match=r"already a firm 'A\+B'"):
        changed(case, merge="A+B")


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"merge": "A+Z"}, "merge: there is no firm 'Z'"),
        ({"merge": ["A", "fring"]}, "no firm 'fring'. Did you mean 'fringe'"),
        ({"merge": "A+lost load"}, "no firm 'lost load'"),
        ({"merge": "A"}, "'A' is not a merger"),
        ({"merge": [[]]}, "is not a merger"),
        ({"merge": "A+A"}, "firm 'A' is named twice"),
        ({"merge": ["A+B", "B+C"]}, "firm 'B' is named twice"),
        ({"transfer": {"z": "A"}}, "transfer: there is no unit 'z'"),
        ({"transfer": {"a": " "}}, "unit 'a' has no buyer"),
        ({"transfer": {"a": "lost load"}}, "'lost load' is reserved"),
        ({"transfer": ["a=B"]}, "expected a buyer for each unit"),
        ({"close": "lost load"}, "close: there is no unit 'lost load'"),
        ({"close": ["a"], "transfer": {"a": "B"}}, "Unit 'a' is both sold and closed"),
        ({"close": CASE.names("unit")}, "close names every unit"),
    ],
)
def test_a_bad_change_is_refused_by_name(settings, words):
    with pytest.raises(InputError, match=words):
        changes_in(CASE.with_voll(900), settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"transfer": {"a": "Fringe"}}, "'Fringe' is taken as a new firm. Did you mean 'fringe'?"),
        ({"close": ["c", "shared"]}, "Firm C is left with no unit, so its forward contracts lapse"),
        ({"merge": "A+fringe"}, "fringe is a price taker, but A+fringe is not"),
    ],
)
def test_what_may_not_be_meant_is_said(settings, words):
    (doubt,) = doubts_about(CASE, changes_in(CASE, settings))
    assert words in doubt
