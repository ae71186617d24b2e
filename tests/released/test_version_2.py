"""What release 0.2.0 stored still opens whole, and can be built on."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

import tanteo
from tanteo.results.netcdf import read_dataset
from tanteo.results.study import read_study
from tanteo.study.outputs import write_documents

STUDY = Path(__file__).parent / "v2/study"
RESULTS = STUDY / "results"
FILES = sorted(path.relative_to(RESULTS).as_posix() for path in RESULTS.rglob("*.nc"))


@pytest.mark.parametrize("name", FILES)
def test_a_stored_file_keeps_every_value(name):
    stored, read = xr.load_dataset(RESULTS / name), read_dataset(RESULTS / name)
    assert stored.format_version == 2
    xr.testing.assert_identical(read[list(stored.variables)], stored)


def test_the_studies_open_with_every_kind_of_result():
    day, year = (tanteo.open_study(RESULTS / name) for name in ("day", "year"))
    kinds = {xr.load_dataset(RESULTS / name).attrs["content"] for name in FILES}
    assert kinds - {"dispatch"} == {*day.children, *year.children}  # that is a working file
    assert {"simulate", "stochastic", "calibration", "backtest", "power", "roll", "bid"} <= kinds
    for tree, name in ((day, "day/base/simulate.nc"), (year, "year/uncertain/stochastic.nc")):
        stored = xr.load_dataset(RESULTS / name)
        group = tree[stored.attrs["content"]].to_dataset().isel(scenario=0)
        for variable, values in stored.data_vars.items():
            np.testing.assert_array_equal(group[variable], values, f"{name}: {variable}")


@pytest.mark.parametrize("name", ["day", "year"])
def test_stored_results_still_make_a_report(name, tmp_path):
    write_documents(read_study(folder := shutil.copytree(RESULTS / name, tmp_path / name)))
    assert "electricity costs" in (folder / "report.html").read_text("utf-8")
    stored = pd.read_csv(RESULTS / name / "comparison.csv").additional_revenue
    assert pd.read_excel(folder / "results.xlsx").additional_revenue.values == approx(stored.values)


def test_a_stored_case_is_the_one_that_its_tables_give():
    day, year = (tanteo.read_case(STUDY / "cases" / name) for name in ("day", "year"))
    for name, case in (("day", day), ("year", tanteo.reduce(year, 2))):
        xr.testing.assert_allclose(tanteo.read_case(RESULTS / name / "case.nc").data, case.data)


def test_a_stored_commitment_is_priced_as_it_was():
    scenario = next(iter(read_study(RESULTS / "day")))
    priced = tanteo.price(scenario.case, "convex-hull", commitment=scenario["commitment"])
    stored = float(scenario["pricing-convex-hull"].total_uplift)
    assert stored > 0 and priced.total_uplift == approx(stored, abs=1e-3)
