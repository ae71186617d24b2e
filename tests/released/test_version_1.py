"""What users wrote and stored with release 0.1.0 still opens, runs and reruns."""

import json
import os
import shutil
import sys
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
import xarray as xr
from pytest import approx

from tanteo import InputError, open_study, read_case
from tanteo.cli import app
from tanteo.inputs.tables.columns import CASE_TABLES, PENALTY_SCALE, THETA
from tanteo.results.study import read_study
from tanteo.study.config.schema import json_schema
from tanteo.study.outputs import write_documents
from tests.support.commands import run, tanteo_json, warm

RELEASE = Path(__file__).parent / "v1"
INTERFACE = json.loads((RELEASE / "interface.json").read_text())
RESULTS = RELEASE / "study/results"


@pytest.fixture
def study(tmp_path):
    return shutil.copytree(RELEASE / "study", tmp_path / "study")


def test_the_program_prints_what_it_did(study):
    printed = json.loads(run(sys.executable, RELEASE / "program.py", cwd=study).stdout)
    released = json.loads((RELEASE / "figures.json").read_text())
    assert list(printed) == list(released)
    for name, values in released.items():
        assert printed[name] == approx(values, rel=1e-6, abs=1e-4), name


@pytest.mark.parametrize("name", ["day", "year"])
def test_stored_results_open_whole(name):
    tree = open_study(RESULTS / name)
    for path in (RESULTS / name).rglob("*.nc"):
        stored = xr.load_dataset(path)
        group = tree[stored.attrs["content"]].to_dataset()
        labels = {key: stored.attrs[key] for key in ("rule", "model") if key in stored.attrs}
        group = group.sel(labels).isel(scenario=0, penalty=0, missing_dims="ignore")
        for variable, values in stored.data_vars.items():
            np.testing.assert_array_equal(group[variable], values, f"{path.name}: {variable}")


@pytest.mark.parametrize("name", ["day", "year"])
def test_stored_results_still_make_a_report(study, name):
    write_documents(read_study(folder := study / "results" / name))
    assert "Day-ahead electricity costs" in (folder / "report.html").read_text("utf-8")
    stored = pd.read_csv(folder / "comparison.csv").additional_revenue
    assert pd.read_excel(folder / "results.xlsx").additional_revenue.values == approx(stored.values)


@pytest.mark.parametrize("change", [{"voll": 500}, {"theta": 2}, {"solver": {"name": "gurobi"}}])
def test_a_stored_result_of_other_settings_is_refused(study, change):
    data = xr.load_dataset(path := study / "results/day/base/relaxed.nc")
    data.assign_attrs(settings=json.dumps(json.loads(data.settings) | change)).to_netcdf(path)
    with pytest.raises(InputError, match="relaxed.nc is from another run"):
        open_study(study / "results/day")


def test_a_stored_case_is_the_one_that_its_tables_give():
    stored, read = read_case(RESULTS / "day/case.nc"), read_case(RELEASE / "study/cases/day")
    xr.testing.assert_equal(stored.data, read.data)


@pytest.mark.parametrize("name", ["day", "year"])
def test_the_study_reruns_over_its_stored_results_to_the_same_tables(study, name):
    for path in (study / "results").rglob("*"):  # by their dates, all are up to date
        os.utime(path, (2**31 - 1, 2**31 - 1))
    run(*warm("snakemake"), "--cores", 2, "--configfile", f"{name}.yaml", cwd=study)
    assert all("stamp" in xr.load_dataset(at).attrs for at in study.glob(f"results/{name}/**/*.nc"))
    assert (study / "results" / name / "report.html").exists()
    for table in ("comparison.csv", "pricing.csv"):
        stored, now = (pd.read_csv(at / name / table) for at in (RESULTS, study / "results"))
        pd.testing.assert_frame_equal(now[stored.columns], stored, rtol=1e-6, atol=1e-4)


def test_the_configuration_that_init_wrote_is_still_sound(study):
    planned = run(*warm("snakemake"), "--dry-run", cwd=study)
    assert "roll-conditional-clearing.nc" in planned.stdout + planned.stderr


def test_no_flag_column_or_key_has_gone():
    commands = typer.main.get_command(app).commands
    for name, flags in INTERFACE["flags"].items():
        assert set(flags) <= {f for p in commands[name].params for f in p.opts + p.secondary_opts}
    tables = {spec.name: spec for spec in (*CASE_TABLES, THETA, PENALTY_SCALE)}
    for name, columns in INTERFACE["columns"].items():
        assert all(map(tables[name].has, columns)), name
    released, now = json.loads((RELEASE / "study/config/schema.json").read_text()), json_schema()
    assert set(released["properties"]) <= set(now["properties"])
    for name, section in released["$defs"].items():
        assert set(section["properties"]) <= set(now["$defs"][name]["properties"]), name


@pytest.mark.parametrize("command", INTERFACE["json_keys"], ids=lambda text: text.split()[0])
def test_no_json_key_has_gone(command):
    printed = tanteo_json(*command.split(), cwd=RELEASE / "study")
    for key in INTERFACE["json_keys"][command]:
        *above, last = key.split("/")
        assert last in reduce(dict.get, above, printed), key
