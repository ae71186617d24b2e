"""A file as people save it gives the clean file's Case, or a message that names the cause."""

import zipfile

import openpyxl
import pandas as pd
import pytest
import xarray as xr

from tanteo import InputError, read_case
from tanteo.common.files import write_csv
from tanteo.inputs import size_limits
from tests.support.cases import TWO_UNITS, make_case, random_tables, write_case
from tests.support.dialects import Dialect

NAMES = {"G1": "Peñalba 1", "G2": "007", "G3": 'Río "Seco"; nº 2, bis', "A": "Energía", "B": "NA"}
DEMAND = TWO_UNITS["demand"]


@pytest.mark.parametrize("seed", range(80))
def test_random_cases_in_random_dialects_read_back_the_same(seed, tmp_path):
    features = {"dynamics": seed % 2 == 0, "network": seed % 3 == 0, "reserve": seed % 5 == 0}
    tables = {name: table.replace(NAMES) for name, table in random_tables(seed, **features).items()}
    tables["units"]["must_run"] = [False, False, False, True]
    tables = {name: table.round(6) for name, table in tables.items()}
    dialect = Dialect(seed)
    if seed % 4 == 3:
        saved = dialect.write_workbook(tmp_path / "case.xlsx", tables)
    else:
        saved = dialect.write_folder(tmp_path / "case", tables)
    xr.testing.assert_identical(read_case(saved).data, make_case(**tables).data)


@pytest.mark.parametrize(
    ("units", "capacity"),
    [
        ("unit,capacity_mw\nG,1.050", 1.05),
        ('unit,capacity_mw\nG,"1,050"', 1050),
        ("unit;capacity_mw;min_mw\nG;1.050;0,5", 1050),
        ("unit;capacity_mw;min_mw\nG;1,050;0,5", 1.05),
        ("unit;capacity_mw\nG;1.050.000", 1_050_000),
        ("unit;capacity_mw\nG;1'050.5", 1050.5),
        ("unit;capacity_mw\nG;1,05E+03", 1050),
        ("sep=:\nunit:capacity_mw\nG:7", 7),
        ("unit,Capacity (kW)\nG,1500", 1.5),
        ("unit,capacity\n,GW\nG,1.5\nH,1", 1500),
        ("unit,capacity_mw\nG,400 MW", 400),
        ("# From the registry\nunit,capacity_mw\nG,4\nH,5\nTotal,9\nSource: us", 4),
        ('"unit,capacity_mw"\n"G,4"', 4),
    ],
)
def test_numbers_and_layouts(units, capacity):
    case = make_case(units=units, demand=DEMAND)
    assert case["capacity_mw"][0] == capacity
    assert set(case.names("unit")) <= {"G", "H"}


@pytest.mark.parametrize(
    ("units", "message"),
    [
        (
            "unit;capacity_mw\nG;1.050",
            "row 2 .G.: capacity_mw is '1.050', which could be 1.05 or 1050",
        ),
        ("unit;capacity_mw;min_mw\nG;1,050;1.5\nH;2,5;0", "could be 1.05 or 1050"),
        ("unit,capacity_mw\nG,10,5", "row 2: '5' is beyond the last heading"),
        ("unit,capacity_mw\nG,1.2.3", "is '1.2.3'"),
        ("unit,capacity_mw\nG,50%", "is '50%'"),
        ("unit,capacity_mw\nG,1_000", "is '1_000'"),
        ("unit,capacity_mw (kW)\nG,1", "given in 'kW'"),
        ("unit,capacity_mw,variable_cost (EUR/t)\nG,1,1", "given in 'EUR/t'"),
        ("unit,capacity_kw\nG,1", "Did you mean capacity_mw"),
        ('unit,capacity_mw,notes\nG,1,"old\nH,2,', "row 2: a quotation mark"),
        ("unit,capacity_mw,must_run\nG,1,maybe", "expected yes or no"),
        ("unit,capacity_mw,must_run\nG,1,-1", "expected yes or no"),
        ("unit,capacity_mw,firm\nG,1,#N/A", "firm is '#N/A'"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused(units, message):
    with pytest.raises(InputError, match=message):
        make_case(units=units, demand=DEMAND)


def test_files_saved_alike_settle_each_others_decimal_mark():
    case = make_case(units="unit;capacity_mw\nG;2050,5", demand="time;demand_mw\n1;1.900")
    assert case["demand_mw"].item() == 1900


def test_percentages_and_a_firm_called_total():
    case = make_case(
        units="unit,capacity_mw,availability\nA,1,92%\nB,2,1\nTotal,7,1", demand=DEMAND
    )
    assert case.names("unit") == ["A", "B", "Total"] and case["availability"][0] == 0.92


def test_an_eastern_code_page_is_refused_and_not_garbled(tmp_path):
    write_case(tmp_path, demand=DEMAND)
    (tmp_path / "units.csv").write_bytes("unit,capacity_mw\nКостромская,5".encode("cp1251"))
    with pytest.raises(InputError, match="line 2.*Save it as UTF-8"):
        read_case(tmp_path)


def workbook(path, rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    book.active.title = "Units"
    for row in rows:
        book.active.append(row)
    change(book.active)
    demand = book.create_sheet("demand")
    for row in (["time", "demand_mw"], [1, 5]):
        demand.append(row)
    book.save(path / "case.xlsx")
    return path / "case.xlsx"


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    def format_cells(sheet):
        sheet.merge_cells("C2:C3")
        sheet["A2"].number_format, sheet["D2"].number_format = "000", "0%"

    rows = [["unit", "capacity_mw", "firm", "availability (%)"], [7, 9, "A", 0.5], [8, 9, None, 25]]
    case = read_case(workbook(tmp_path, rows, format_cells))
    assert (case.names("unit"), case.names("firm")) == (["007", "8"], ["A"])
    assert case["availability"].ravel().tolist() == [0.5, 0.25]


def test_a_formula_without_a_value_is_not_a_blank(tmp_path):
    path = workbook(tmp_path, [["unit", "capacity_mw", "variable_cost"], ["G", 9, "=2*10"]])
    with pytest.raises(InputError, match="sheet Units, row 2 .G.: variable_cost is 'a formula"):
        read_case(path)


def test_a_damaged_workbook_is_refused(tmp_path):
    path = workbook(tmp_path, [["unit", "capacity_mw"], ["G", 9]])
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match="case.xlsx is damaged"):
        read_case(path)


def test_past_a_limit_the_refusal_states_it(tmp_path):
    with (
        zipfile.ZipFile(
            tmp_path / "big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range(size_limits.UNPACKED_BYTES // 10**7 + 1):
            member.write(bytes(10**7))
    with pytest.raises(InputError, match="unpacked.*limit of 500,000,000"):
        read_case(tmp_path / "big.xlsx")
    many = "unit,capacity_mw\n" + "".join(f"G{n},1\n" for n in range(size_limits.UNITS + 1))
    with pytest.raises(InputError, match="units.*limit of 20,000"):
        make_case(units=many, demand=DEMAND)
    with pytest.raises(InputError, match="rows.*limit of 2,000,000"):
        make_case(units="unit,capacity_mw\n" + "G,1\n" * size_limits.ROWS, demand=DEMAND)
    with (write_case(tmp_path / "c", demand=DEMAND) / "units.csv").open("wb") as file:
        file.truncate(size_limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="bytes.*limit of 200,000,000"):
        read_case(tmp_path / "c")


def test_a_name_is_never_written_as_a_formula_and_reads_back(tmp_path):
    names = ["+1", "-A", "=SUM(1)", "@x", "a;=1"]
    write_csv(pd.DataFrame({"unit": names, "capacity_mw": 1.0}), tmp_path / "units.csv")
    written = pd.read_csv(tmp_path / "units.csv")["unit"].tolist()
    assert written == ["'+1", "'-A", "'=SUM(1)", "'@x", "a;=1"]
    assert '"a;=1"' in (tmp_path / "units.csv").read_text()
    assert sorted(read_case(write_case(tmp_path, demand=DEMAND)).names("unit")) == names
