"""What `tanteo check` says that it read and ignored, and how the help is arranged."""

import json

import pandas as pd
from typer.testing import CliRunner

from tanteo.cli import app
from tests.support.cases import write_case

DEMAND = "time,demand_mw\n1,5\n2,6"


def said(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_a_case_that_is_read_whole_is_sound(tmp_path):
    write_case(tmp_path, units="unit,capacity_mw\nA,9", demand=DEMAND)
    (tmp_path / "README.md").write_text("Sources")
    text = said("check", tmp_path)
    assert "demand.csv: 2 rows of time and demand_mw" in text
    assert "The case is sound" in text and "Ignored" not in text


def test_what_is_left_out_is_listed_and_qualifies_the_verdict(tmp_path):
    units = "unit,capacity_mw,colour,fuel\nA,9,red,gas\nB,1,red,gas\nTotal,10,,"
    write_case(tmp_path, units=units, demand=DEMAND, weather="day,wind\n1,2")
    (tmp_path / "hydro.parquet").write_bytes(b"PAR1")  # of which the reader says nothing
    found = json.loads(said("check", tmp_path, "--json"))
    read = {"source": "units.csv", "table": "units", "rows": 2, "columns": ["unit", "capacity_mw"]}
    assert read in found["read"] and len(found["read"]) == 2
    assert found["ignored"] == {
        "files": ["hydro.parquet", "weather.csv"],
        "sheets": [],
        "columns": {"units.csv": ["colour", "fuel"]},
        "other": ["units.csv, row 4 (Total): ignoring a row of totals."],
    }
    text = said("check", tmp_path)
    assert "leaves out 2 files, 2 columns and some of the data" in text
    assert "units.csv: the columns 'colour' and 'fuel'" in text and "The case is sound" not in text


def test_a_workbooks_other_sheets_are_listed(tmp_path):
    sheets = {
        "units": {"unit": ["A"], "capacity_mw": [9]},
        "demand": {"time": [1], "demand_mw": [5]},
        "Notes": {"by": ["me"]},
    }
    with pd.ExcelWriter(path := tmp_path / "case.xlsx") as book:
        for title, columns in sheets.items():
            pd.DataFrame(columns).to_excel(book, sheet_name=title, index=False)
    for case in (path, tmp_path):
        ignored = json.loads(said("check", case, "--json"))["ignored"]
        assert (ignored["files"], ignored["sheets"]) == ([], ["case.xlsx, sheet Notes"])


def test_the_help_puts_each_command_under_a_question():
    sections = said("--help").split("\n\n")
    (listed,) = [section for section in sections if "  calibrate " in section]
    assert listed.startswith("How close is the model to what happened?\n  backtest ")
