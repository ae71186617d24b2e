"""What the tables mean, and what is wrong or suspicious in them."""

import pytest
import xarray as xr
from pytest import approx

from tanteo import InputError, read_case
from tanteo.results.netcdf import write_dataset
from tests.support.cases import TWO_FIRMS, TWO_UNITS, make_case, random_case, write_case


def test_a_blank_key_means_all_and_a_later_row_overrides():
    contracts = "firm,period,level,forward_mw\nA,,,5\nA,2.0,,6\na,,Peak,7"
    case = make_case(**TWO_FIRMS, contracts=contracts)
    assert case["forward_mw"].tolist() == [[7, 5, 7, 5, 7, 6, 7, 6], [0] * 8]


def test_rows_with_the_same_keys_form_one_reserve_curve():
    curve = "time,size_mw,value\n,5,10\n2,1,1\n,7,90"
    case = make_case(**TWO_UNITS | {"demand": "time,demand_mw\n1,9\n2,9"}, reserve_curve=curve)
    assert case["reserve_block_mw"].T.tolist() == [[7, 5], [1, 0]]


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["1", "2", "5"], [1, 1, 1]),
        (["23:30", "23:45", "0:15"], [0.25, 0.5, 0.5]),
        (["2024-01-01 00:00", "2024-01-01T00:05", "2024-01-01 01:05"], [1 / 12, 1, 1]),
        (["1/2/2024 23:00", "2/2/2024 1:00", "2/2/2024 3:00"], [2, 2, 2]),
        (["2024-10-27T02:00+02:00", "2024-10-27T02:00+01:00", "2024-10-27T03:00+01:00"], [1, 1, 1]),
        (["45321.9166667", "45321.9375", "45322"], [0.5, 1.5, 1.5]),
    ],
)
def test_timestamps_imply_hours(times, hours):
    demand = "time,demand_mw\n" + "\n".join(f"{time},1" for time in times)
    assert make_case(**TWO_UNITS | {"demand": demand}).timeline.hours == approx(hours)


def test_a_time_matches_however_a_spreadsheet_rewrote_it():
    case = make_case(
        units=TWO_UNITS["units"],
        demand="time,demand_mw\n2024-02-01 00:00,1\n2024-02-01 01:00,1",
        availability="unit,time,availability\nG1,01/02/2024 1:00,0.5",
    )
    assert case["availability"][0].tolist() == [1, 0.5]


def test_every_fault_is_reported_in_one_pass_by_spreadsheet_row():
    with pytest.raises(InputError) as refusal:
        make_case(
            units='Title\n\nunit,capacity_mw,min_mw,notes\nA,x,0,"two\nlines"\nB,4,5,\nB,1,0,',
            demand="period,subperiod,level,hours,demand_mw\n1,w,peak,-1,5\n1,w,peak,2,5",
            hydro="unit,capacity_mw,pump_mw\nP,1,1",
            inflows="unit,period,energy_mwh\nA,9,1",
            ownership="unit,firm,share\nA,F,0.8",
            contracts="firm,forward_mw\nFF,1",
        )
    assert sorted(str(refusal.value).splitlines()) == [
        "contracts.csv, row 2 (FF): firm is 'FF', which is not a firm. Did you mean 'F'? "
        "The choices are B, F and P.",
        "demand.csv, row 2: hours is '-1'; expected a number above 0, in h.",
        "demand.csv, row 3: level is 'peak', as in row 2.",
        "hydro.csv, row 2 (P): efficiency is missing; a unit that pumps needs one, such as 0.7.",
        "inflows.csv, row 2 (A): period is '9', which is not a period of the demand table. "
        "Did you mean '1'?",
        "inflows.csv, row 2 (A): unit is 'A'; expected one from hydro.",
        "ownership.csv, row 2 (A): share sums to 0.8 for this unit; expected 1.",
        "units.csv, row 4 (A): capacity_mw is 'x'; expected a number of 0 or more, in MW.",
        "units.csv, row 5 (B): min_mw is 5, above capacity_mw 4.",
        "units.csv, row 6 (B): unit 'B' appears twice: it is also in units.csv, row 5.",
    ]


LINE = "line,from_bus,to_bus,reactance\nL,a,b,1"
AT_A = {"units": "unit,capacity_mw,bus\nG,9,a", "demand": "time,bus,demand_mw\n1,b,5"}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"contract": "firm,forward_mw\nG1,1"}, "'contract.csv'.*Did you mean contracts"),
        ({"demand": "demand_mw\n5"}, "needs either time, or period"),
        ({"contracts": "firm,level,forward_mw\nG1,peak,1"}, "the demand table has no level"),
        (
            {"cost_blocks": "unit,size_mw,cost\nG2,50,9\nG2,50,8"},
            "row 3 .G2.: cost falls from 9 to 8",
        ),
        ({"cost_blocks": "unit,size_mw,cost\nG2,50,9"}, "sums to 50 .* capacity_mw, 100"),
        ({"startup_costs": "unit,hours_off,cost\nG2,1,9\nG2,5,8"}, "colder start"),
        ({"availability": "unit,availability,min_mw\nG2,0.5,60"}, "above the 50 MW available"),
        ({"units": "unit,capacity_mw,initial_mw\nG,9,10"}, "initial_mw is 10, above capacity_mw 9"),
        ({"units": "unit,capacity_mw,min_mw,initial_mw\nG,9,5,2"}, "below min_mw"),
        ({"units": "unit,capacity_mw,initial_hours,initial_mw\nG,9,-1,2"}, "says it is off"),
        (AT_A | {"lines": LINE, "units": "unit,capacity_mw,bus\nG,9,z"}, "G.: bus is 'z'"),
        (
            AT_A | {"lines": "line,from_bus,to_bus,reactance\nL,a,c,1\nM,b,d,1"},
            "buses b and d has demand",
        ),
    ],
)
def test_faults_between_columns_and_tables(tables, message):
    with pytest.raises(InputError, match=message):
        make_case(**TWO_UNITS | tables)


YEAR = "period,subperiod,level,hours,demand_mw\n" + "\n".join(f"{m},a,b,720,9" for m in range(12))


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"units": "unit,capacity_mw\nG,1000000"}, "in kW"),
        ({"demand": YEAR}, "add up to 8,640"),
        (
            {"hydro": "unit,capacity_mw\nH,5", "inflows": "unit,energy_mwh\nH,8"},
            "3 MWh of water can never",
        ),
        ({"hydro": "unit,capacity_mw\nH,5"}, "gives any water to H"),
        ({"units": "unit,capacity_mw,firm\nA,900,Sur\nB,900,SUR"}, "'SUR' and 'Sur' look alike"),
        ({"units": "unit,capacity_mw,notes\nA,2000,old"}, "ignoring 'notes'"),
        (
            {"units": "unit,capacity_mw,ramp_up_mw\nA,20,1", "demand": YEAR},
            "do not apply to load levels",
        ),
        ({"contracts": "firm,forward_mw"}, "has no rows"),
    ],
)
def test_what_is_legal_but_suspicious(tables, warning, caplog):
    make_case(**TWO_UNITS)
    assert not caplog.text
    make_case(**TWO_UNITS | tables)
    assert warning in caplog.text


def test_a_stored_case_opens_whole_and_an_unknown_format_is_refused(tmp_path):
    case = random_case(1, dynamics=True, network=True, reserve=True)
    write_dataset(case.data, tmp_path / "case.nc")
    xr.testing.assert_equal(read_case(tmp_path / "case.nc").data, case.data)
    case.data.assign_attrs(format_version=99).to_netcdf(tmp_path / "later.nc")
    with pytest.raises(InputError, match="later.nc has format version 99"):
        read_case(tmp_path / "later.nc")


def test_two_files_for_one_table_are_refused(tmp_path):
    write_case(tmp_path, **TWO_UNITS)
    (tmp_path / "units.txt").write_text(TWO_UNITS["units"])
    with pytest.raises(InputError, match="both units"):
        read_case(tmp_path)
