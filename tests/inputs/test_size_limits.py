"""Each input here has a later fault, which a reader that got so far would report instead."""

import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from tanteo import Case, InputError, read_case
from tanteo.inputs import counting, size_limits
from tanteo.inputs.metered.columns import open_download
from tanteo.inputs.price_paths import read_price_paths
from tests.support.cases import make_case, write_case
from tests.support.trees import DAM, grow

UNITS, DEMAND = "unit,capacity_mw\nG,10", "time,demand_mw\n1,5"
FEW = 300
UNCLOSED = '"a quotation mark is never closed,1'


@pytest.fixture
def few_steps(monkeypatch):
    """Half a million rows take seconds to write and to count, so only one test has them."""
    monkeypatch.setitem(counting.COUNTED, "demand", counting.COUNTED["demand"]._replace(limit=FEW))


def numbered(heading, row, count):
    return "\n".join([heading, *(row.format(at) for at in range(count)), ""])


@pytest.mark.parametrize(
    ("table", "heading", "row", "limit"),
    [
        ("demand", "time,demand_mw", "{},5", size_limits.STEPS),
        ("demand", "Load\nPeriod;Subperiod;Level;hours;demand_mw", "{};a;b;1;5", FEW),
        ("demand", "Stamp,Load", "{}-01-01 00:00,5", FEW),
        ("units", "unit,capacity_mw", "G{},5", size_limits.UNITS),
        ("storage", "unit\tcapacity_mw", "S{}\t5", size_limits.UNITS),
        ("lines", "line,from_bus,to_bus,reactance", "L{},a,b,1", size_limits.BUSES),
        ("links", "link,from_bus,to_bus,limit_mw", "L{},a,b,1", size_limits.BUSES),
        ("cost_blocks", "unit,size_mw,cost", "G,1,{}", size_limits.BLOCKS),
        ("startup_costs", "unit,hours_off,cost", "G,{},1", size_limits.BLOCKS),
        ("reserve_curve", "size_mw,value", "1,{}", size_limits.BLOCKS),
    ],
)
def test_a_file_is_counted_before_it_is_split(table, heading, row, limit, request):
    if limit == FEW:
        request.getfixturevalue("few_steps")
    large = numbered(heading, row, limit + 1) + UNCLOSED
    with pytest.raises(InputError, match=rf"^{table}.csv has {limit + 1:,} .* of {limit:,}\.$"):
        make_case(**{"units": UNITS, "demand": DEMAND, table: large})


def test_a_table_at_its_limit_is_read_with_its_total_and_its_note():
    units = numbered("unit,capacity_mw", "G{},1", size_limits.UNITS) + "Total,20000\nSource: ours"
    blocks = numbered("unit,size_mw,cost", "G0,0.01,{0}\nG1,0.01,{0}", size_limits.BLOCKS)
    case = make_case(units=units, demand=DEMAND, cost_blocks=blocks)
    assert case["block_mw"].shape == (size_limits.UNITS, size_limits.BLOCKS)


def test_rows_that_share_a_step_count_once(few_steps):
    demand = numbered("time,bus,demand_mw", "1,b{},5", FEW + 1) + UNCLOSED
    with pytest.raises(InputError, match="quotation mark"):
        make_case(units=UNITS, demand=demand)


def test_readings_that_become_load_levels_are_not_steps(tmp_path, few_steps):
    readings = numbered("time,demand_mw", "{}-01-01 00:00,5", FEW + 1) + UNCLOSED
    (tmp_path / "load.csv").write_text(readings)
    with pytest.raises(InputError, match="quotation mark"):
        open_download(tmp_path / "load.csv")


def test_price_paths(tmp_path):
    paths = numbered("probability,1,2", "1,{},5", size_limits.PRICE_PATHS + 1) + UNCLOSED
    (tmp_path / "paths.csv").write_text(paths)
    with pytest.raises(InputError, match="50,001 paths"):
        read_price_paths(tmp_path / "paths.csv")


def workbook(path, units, ending=b"<broken"):
    book = openpyxl.Workbook()
    book.active.title = "Units"
    for row in [("unit", "capacity_mw"), *units]:
        book.active.append(row)
    book.save(whole := path.with_suffix(".zip"))
    with zipfile.ZipFile(whole) as source, zipfile.ZipFile(path, "w") as damaged:
        for name in source.namelist():
            damaged.writestr(name, source.read(name).replace(b"</sheetData>", ending))
    return path


@pytest.mark.parametrize("name", ["case.xlsx", "units.xlsx"])
def test_a_sheet_is_counted_before_it_is_parsed(tmp_path, name):
    path = workbook(tmp_path / name, [(f"G{at}", 1) for at in range(size_limits.UNITS + 1)])
    with pytest.raises(InputError, match="sheet Units has 20,001 units"):
        read_case(path if name == "case.xlsx" else write_case(tmp_path, demand=DEMAND))


def test_a_sheets_rows_are_counted_before_it_is_parsed(tmp_path):
    path = workbook(tmp_path / "case.xlsx", [], b"<broken" + b"<row></row>" * size_limits.ROWS)
    with pytest.raises(InputError, match="2,000,001 rows"):
        read_case(path)


class Unreadable:
    def __str__(self):
        raise AssertionError("A cell was converted.")


def hours(count):
    return pd.DataFrame({"demand_mw": 5.0}, pd.date_range("2000", periods=count, freq="h"))


def fleet(count):
    return pd.DataFrame({"unit": [f"G{at}" for at in range(count)], "capacity_mw": 1.0})


@pytest.mark.parametrize(
    ("frames", "message"),
    [
        (lambda: {"demand": hours(size_limits.STEPS + 1)}, "500,001 steps"),
        (lambda: {"units": fleet(size_limits.UNITS + 1)}, "20,001 units"),
        (lambda: {"units": fleet(10_001), "hydro": fleet(10_000)}, "20,001 units"),
        (lambda: {"units": fleet(6000), "demand": hours(8760)}, "52,560,000 units × steps"),
        (lambda: {"inflows": pd.DataFrame(np.ones(size_limits.ROWS + 1))}, "2,000,001 rows"),
        (
            lambda: {"inflows": pd.DataFrame(np.ones((1, size_limits.COLUMNS + 1)))},
            "10,001 columns",
        ),
    ],
)
def test_frames_are_counted_before_any_is_converted(frames, message):
    with pytest.raises(InputError, match=message):
        Case.from_tables(firms=pd.DataFrame({"firm": [Unreadable()]}), **frames())


@pytest.mark.parametrize(("count", "message"), [(20_001, "20,001 units"), (101, "units × steps")])
def test_a_pglib_file_is_counted_before_its_units_are_read(tmp_path, count, message):
    units = {f"G{at}": None for at in range(count)}
    content = {"time_periods": size_limits.STEPS, "thermal_generators": units}
    (tmp_path / "case.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        read_case(tmp_path / "case.json")


def test_a_pypsa_network_is_counted_before_it_is_loaded(tmp_path):
    tables = {"network": "name\nn", "buses": "name\nb", "generators": "name,p_nom\nG,lots"}
    write_case(
        tmp_path / "n", snapshots=numbered("snapshot", "{}", size_limits.STEPS + 1), **tables
    )
    with pytest.raises(InputError, match="500,001 snapshots"):
        read_case(tmp_path / "n")
    sizes = {"snapshots": range(8760), "generators_i": range(6000)}
    xr.Dataset(coords=sizes, attrs={"network_pypsa_version": "1.4"}).to_netcdf(tmp_path / "n.nc")
    with pytest.raises(InputError, match="52,560,000 units × steps"):
        read_case(tmp_path / "n.nc")


def test_a_tree_is_counted_without_pairing_its_outcomes():
    case = make_case(**DAM)
    rows = (numbered("", f"{period},o{{}},0.0001", 10_000) for period in case.names("period")[:2])
    with pytest.raises(InputError, match="100,000,000 paths.*limit of 20,000"):
        grow(case, "period,outcome,probability" + "".join(rows))
    with pytest.raises(InputError, match="20,001 outcomes"):
        grow(
            case,
            numbered("period,outcome,probability", "x,o{},0", size_limits.NODES + 1) + UNCLOSED,
        )


def test_units_times_steps_are_counted_before_later_tables_are_opened():
    units = numbered("unit,capacity_mw", "G{},1", 6000)
    demand = numbered("time,demand_mw", "{},5", 8760)
    wide = "," * size_limits.COLUMNS + "x"
    with pytest.raises(InputError, match=r"^The case has [\d,]+ units × steps"):
        make_case(units=units, demand=demand, availability=wide)
