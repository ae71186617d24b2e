import pytest
from pytest import approx

from tanteo import InputError
from tests.support.cases import TWO_UNITS, make_case
from tests.support.trees import DAM, grow

HEADING = "period,outcome,probability,after,inflows\n"
FOUR = DAM | {
    "demand": "period,subperiod,level,hours,demand_mw\n"
    + "\n".join(f"{period},all,all,100,400" for period in "abcd"),
    "inflows": "unit,energy_mwh\nDam,1000",
}


def test_factors_last_until_the_next_branching_and_do_not_compound():
    rows = "d,wet,1,,\nb,dry,0.4,,0.5\nb,wet,0.6,,2\nd,dry,0.7,DRY,0.1\nd,wet,0.3,dry,3"
    case = grow(make_case(**FOUR), HEADING + rows)
    assert case["outcomes"].tolist() == [
        *("", "dry", "wet", "dry", "wet"),
        *("dry>dry", "dry>wet", "wet>wet"),
    ]
    assert case["parent"].tolist() == [-1, 0, 0, 1, 2, 3, 3, 4]
    assert case["probability"] == approx([1, 0.4, 0.6, 0.4, 0.6, 0.28, 0.12, 0.6])
    assert case["inflow_mwh"][0] == approx([1000, 500, 2000, 500, 2000, 100, 3000, 1000])


def test_headings_and_numbers_as_people_write_them(caplog):
    table = "Period;Outcome;Probability (%);Coal availability;Inflows (%);Notes\n"
    case = grow(make_case(**FOUR), table + "b;dry;33,3;1,5;50;bad\nb;wet;66,6;0,5;;good")
    assert case["probability"][1:3] == approx([1 / 3, 2 / 3])
    assert case["availability"][1, 1:3] == approx([1, 0.5])
    assert case["inflow_mwh"][0, 1:3] == approx([500, 1000])
    assert "scaled to sum to 1" in caplog.text and "ignoring 'Notes'" in caplog.text


def test_an_impossible_outcome_is_dropped_with_what_follows_it(caplog):
    case = grow(make_case(**FOUR), HEADING + "b,dry,0,,0\nb,wet,1,,2\nc,x,1,dry,\nc,y,1,wet,")
    assert case["outcomes"][-1] == "wet>y" and case.size("period") == 4
    assert "row 2 (b): the probability is 0" in caplog.text


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (HEADING + "b,dry,0.5,,\nb,wet,0.4,,", "rows 2 and 3.*period b sum to 0.9; expected 1"),
        (HEADING + "b,x,1,,\nc,y,0.5,x,", "row 3.*period c after x sum to 0.5"),
        (HEADING + "b,dry,1,wet,", "row 2.*after is 'wet'.*no earlier outcome"),
        (HEADING + "b,dry,1,,\nc,x,1,dri,", "row 3.*after is 'dri'.*Did you mean 'dry'"),
        (HEADING + "a,x,1,,\nb,y,1,,\nc,z,1,x,", "row 4.*no outcome of the last branching"),
        (HEADING + "b,x,.5,,\nb,y,.5,,\nc,z,1,x,", "row 4.*no row of this period follows 'y'"),
        (HEADING + "e,dry,1,,", "row 2.*period is 'e', which is not a period"),
        (HEADING + "b,dry,.5,,\nb,dry,.5,,", "row 3.*outcome is 'dry', as in row 2"),
        (HEADING + "b,a>b,1,,", "row 2.*joins outcomes"),
        (HEADING + "b,dry,1,,-1", "row 2.*inflows is '-1'"),
        (HEADING + "b,dry,1.5,,", "row 2.*probability is '1.5'"),
        (HEADING, "no rows"),
        ("period,outcome,probability,inflow_s\nb,x,1,2", "row 1.*'inflow_s'.*mean 'inflows'"),
        ("period,outcome,probability,gas_price\nb,x,1,2", "no factor 'gas_price'"),
        ("period,outcome,probability,rain\nb,x,1,2", "no factor 'rain'"),
        ("period,outcome,probability,rain\nb,x,.5,2\nb,y,.5,-", "no factor 'rain'"),
        ("period,outcome,probability,\nb,x,1,2", "column 4 has numbers but no heading"),
        (HEADING + "b,dry,1,,+5%", r"row 2.*inflows is '\+5%'; expected a factor"),
        ("period,outcome\nb,x", "probability is missing"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(InputError, match=message):
        grow(make_case(**FOUR), table)


@pytest.mark.parametrize(
    ("factor", "warning"), [("notes", "has no factor"), ("carbon_price", "changes nothing")]
)
def test_a_tree_that_changes_nothing_gets_a_warning(caplog, factor, warning):
    grow(
        make_case(**FOUR), f"period,outcome,probability,{factor}\nb,x,1,{2 * ('_' in factor) or ''}"
    )
    assert warning in caplog.text


def test_a_chronology_needs_levels():
    with pytest.raises(InputError, match="row 2.*chronology.*--levels"):
        grow(make_case(**TWO_UNITS), HEADING + "1,x,1,,")


def test_a_huge_tree_is_refused_from_its_count():
    rows = [f"{period},o{at},0.001,," for period in "abcd" for at in range(1000)]
    with pytest.raises(InputError, match="1,001,001,001,000 nodes.*limit of 20,000"):
        grow(make_case(**FOUR), HEADING + "\n".join(rows))
