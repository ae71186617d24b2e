"""A sweep: its results, and what happens when it is killed or a scenario fails."""

import os
import shutil
import signal
import subprocess
import time

import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tanteo import InputError, open_study, solve_equilibrium
from tests.support.cases import TWO_FIRMS, make_case
from tests.support.commands import snakemake, snakemake_command
from tests.support.studies import SWEEP, lay_out, run_study

pytestmark = pytest.mark.xdist_group("sweep")


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return run_study(tmp_path_factory.mktemp("sweep"), SWEEP)


def test_a_scaled_scenario_is_the_case_with_its_table_edited(results):
    units = (
        TWO_FIRMS["units"]
        .replace("35,700,3000", "52.5,1050,4500")
        .replace("50,300,1000", "75,450,1500")
    )
    direct = solve_equilibrium(make_case(**TWO_FIRMS | {"units": units}), 4, [0.1])
    study = open_study(results)
    assert study["relaxed"].swept_gas_cost.values.tolist() == [1, 1.5, 1, 1.5]
    swept = study["auxiliary"].sel(scenario="base-theta=4-gas_cost=1.5", penalty=0.1)
    assert swept.total_price.values == approx(direct.auxiliary[0.1].total_price.values)
    assert swept.total_price.attrs["units"] == "money/MWh"
    assert study["case"].capacity_mw.sel(unit="N") == 500


def test_sections_with_nothing_to_show_are_left_out(results):
    page = (results / "report.html").read_text(encoding="utf-8")
    assert '<section id="sweeps">' in page and '<section id="pricing">' not in page


def test_a_run_with_nothing_to_do_still_ends_with_the_table(results):
    done = snakemake(results.parent.parent)
    assert "Nothing to be done" in done.stderr and "base-theta=4-gas_cost=1.5" in done.stdout
    assert done.stdout.endswith("The report is results/s/report.html\n")


def test_a_result_of_an_unknown_format_is_refused_by_name(results, tmp_path):
    path = shutil.copytree(results, tmp_path / "s") / "base-theta=0-gas_cost=1/discrete.nc"
    xr.load_dataset(path).assign_attrs(format_version=7).to_netcdf(path)
    with pytest.raises(InputError, match="discrete.nc has format version 7"):
        open_study(tmp_path / "s")


def test_a_study_killed_half_way_resumes_with_the_same_command(results, tmp_path):
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    running = subprocess.Popen(
        snakemake_command(), cwd=lay_out(tmp_path, SWEEP), start_new_session=True, **quiet
    )
    while running.poll() is None and len(list(tmp_path.glob("results/s/*/*.nc"))) < 3:
        time.sleep(0.01)
    os.killpg(running.pid, signal.SIGKILL)
    running.wait()
    assert not (tmp_path / "results/s/comparison.csv").exists()
    snakemake(tmp_path)
    assert (tmp_path / "results/s/comparison.csv").read_text() == (
        results / "comparison.csv"
    ).read_text()


def test_an_infeasible_scenario_does_not_cost_the_others_their_results(tmp_path):
    sound = "study: s\ncase: case\nscenarios:\n  sound:\n"
    sound += "  shed: {voll: 500, penalties: 1, scale: {demand: 2}}\n"
    snakemake(lay_out(tmp_path, sound))
    (tmp_path / "config/config.yaml").write_text(sound + "  short: {scale: {demand: 2}}")
    done = snakemake(tmp_path, "--keep-going", succeeds=False)
    assert "short relaxed: Period 1, working, peak: demand is 2,460 MW" in done.stderr
    results = tmp_path / "results/s"
    assert list(pd.read_csv(results / "comparison.csv").scenario.unique()) == ["sound", "shed"]
    assert "failed, and are not shown: short" in (results / "report.html").read_text("utf-8")
    shed = open_study(results)["discrete"].output_mw.sel(unit="lost load").sum("step", skipna=False)
    assert shed.isnull().values.tolist() == [True, False]

    (tmp_path / "config/config.yaml").write_text(sound)
    snakemake(tmp_path)
    assert "failed, and are not shown" not in (results / "report.html").read_text("utf-8")
