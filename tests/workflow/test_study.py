"""The DAG, run for real on a small study."""

import re
import shutil
import subprocess
import time
from contextlib import suppress

import pandas as pd
import psutil
import pytest
import xarray as xr
from pytest import approx

from tanteo import InputError, __version__, open_study, solve_equilibrium
from tanteo.results.study import read_study
from tanteo.study.outputs import write_documents
from tests.support.cases import REPOSITORY, TWO_FIRMS, make_case, write_case
from tests.support.commands import snakemake, snakemake_command

CONFIG = """
study: small
case: case
scenarios:
  fair: {theta: 0}
  power: {theta: theta.csv, penalties: [0.1]}
"""
# They share one study, so one worker runs them all.
pytestmark = pytest.mark.xdist_group("study")


def lay_out(folder):
    write_case(folder / "case", **TWO_FIRMS)
    write_case(folder, theta="firm,theta\nA,5")
    (folder / "config").mkdir()
    shutil.copy(REPOSITORY / "config/config.yaml", folder / "config")  # it must not leak in
    (folder / "mine.yaml").write_text(CONFIG)
    return folder


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = lay_out(tmp_path_factory.mktemp("study"))
    return folder, snakemake(folder, "--configfile", "mine.yaml")


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "a copy")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def reruns(folder):
    planned = snakemake(folder, "--configfile", "mine.yaml", "--dry-run")
    outputs = re.findall(r"output: results/small/([^\s,]+)", planned.stdout + planned.stderr)
    return sorted(outputs)


def test_the_table_is_what_python_gives(finished):
    folder, done = finished
    table = pd.read_csv(folder / "results/small/comparison.csv")
    assert table[["scenario", "model"]].values.tolist() == [
        ["fair", "discrete"],
        ["power", "discrete"],
        ["power", "auxiliary"],
    ]
    direct = solve_equilibrium(make_case(**TWO_FIRMS), {"A": 5}, [0.1]).comparison
    assert list(table.columns) == ["scenario", *direct.columns]
    assert table.additional_revenue[1:].values == approx(direct.additional_revenue.values)
    assert f"{table.additional_revenue[0]:,.0f}" in done.stdout
    assert "results/small/report.html" in done.stdout


def test_each_file_records_how_it_was_made(finished):
    record = xr.load_dataset(finished[0] / "results/small/power/auxiliary-k0.1.nc").attrs
    assert (record["format_version"], record["tanteo_version"]) == (3, __version__)
    assert record["gap"] <= 1e-6 and "audit_residual" in record
    assert record["solvers"] and '"penalty": 0.1' in record["settings"]


def test_nothing_reruns_unless_it_must(study):
    edit(study / "mine.yaml", "study: small", "# A comment.\nstudy: small")
    assert reruns(study) == []


def test_a_configuration_that_snakemake_cannot_read_itself(study):
    (study / "mine.yaml").write_text(CONFIG.replace("  ", "\t"), encoding="utf-16")
    done = snakemake(study, "--config", "file=mine.yaml", "--dry-run")
    assert "Nothing to be done" in done.stdout + done.stderr


def test_a_new_penalty_reruns_only_its_problem(study):
    edit(study / "mine.yaml", "[0.1]", "[0.1, 2]")
    assert reruns(study) == ["comparison.csv", "power/auxiliary-k2.nc", "report.html"]


@pytest.mark.parametrize(
    ("file", "old", "new"), [("theta.csv", "A,5", "A,6"), ("mine.yaml", "theta.csv", "{A: 6}")]
)
def test_a_new_theta_reruns_its_scenario(study, file, old, new):
    edit(study / file, old, new)
    models = ["power/auxiliary-k0.1.nc", "power/discrete.nc", "power/relaxed.nc"]
    assert reruns(study) == ["comparison.csv", *models, "report.html"]


def test_a_changed_setting_is_seen_without_snakemakes_notes(study):
    shutil.rmtree(study / ".snakemake")
    edit(study / "mine.yaml", "{theta: 0}", "{theta: 1}")
    assert reruns(study) == ["comparison.csv", "fair/discrete.nc", "fair/relaxed.nc", "report.html"]


def test_a_result_of_another_scenario_is_never_taken_for_this_ones(study):
    results = study / "results/small"
    shutil.copy2(results / "fair/discrete.nc", results / "power/discrete.nc")
    for consume in (open_study, lambda folder: write_documents(read_study(folder))):
        with pytest.raises(InputError, match="power/discrete.nc is from another run"):
            consume(results)
    assert reruns(study) == ["comparison.csv", "power/discrete.nc", "report.html"]


def job_of(running, script):
    while running.poll() is None:
        with suppress(psutil.NoSuchProcess):
            for child in psutil.Process(running.pid).children(recursive=True):
                if "python" in child.name() and "".join(child.cmdline()).endswith(script):
                    return child
        time.sleep(0.02)
    pytest.fail(f"{script} never ran")


def test_the_job_of_a_killed_snakemake_leaves_the_newer_result_alone(study):
    arguments = ("results/small/fair/relaxed.nc", "--configfile", "mine.yaml")
    edit(study / "mine.yaml", "{theta: 0}", "{theta: 1}")
    command = snakemake_command(*arguments)
    running = subprocess.Popen(command, cwd=study, stderr=subprocess.PIPE)
    orphan = job_of(running, "relaxed.py")
    orphan.suspend()
    try:
        running.kill()
        running.wait()
        edit(study / "mine.yaml", "{theta: 1}", "{theta: 2}")
        snakemake(study, *arguments)
    finally:
        orphan.resume()
    assert b"Traceback" not in running.communicate()[1]  # which ends when the orphan does
    assert '"theta": 2.0' in xr.load_dataset(study / arguments[0]).settings


def test_an_edited_or_added_table_reruns_everything(study):
    everything = 8
    edit(study / "case/units.csv", "22,400", "23,400")
    assert len(reruns(study)) == everything
    edit(study / "case/units.csv", "23,400", "22,400")
    write_case(study / "case", contracts="firm,forward_mw\nA,100")
    assert len(reruns(study)) == everything


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("penalties", "penaltys", "Did you mean 'penalties'"), ("theta: 0", "theta: {a1: 1}", "'A'")],
)
def test_a_fault_is_refused_before_any_job(tmp_path, old, new, message):
    edit(lay_out(tmp_path) / "mine.yaml", old, new)
    assert message in snakemake(tmp_path, "--configfile", "mine.yaml", succeeds=False).stderr
    assert not (tmp_path / "results").exists()


def test_a_failed_job_says_why_and_leaves_no_result(study):
    edit(study / "case/demand.csv", "2,working,peak,120,1120", "2,working,peak,120,9000")
    done = snakemake(study, "--configfile", "mine.yaml", succeeds=False)
    assert "Period 2, working, peak: demand is 9,000 MW" in done.stderr
    assert not list(study.rglob("*.part*"))
