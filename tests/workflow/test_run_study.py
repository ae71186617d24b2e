"""A study from Python."""

import asyncio
import os
import signal
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import pytest
from pytest import approx

from tanteo import InputError, TanteoError, run_study, solve_equilibrium
from tanteo.study.manifest import Manifest
from tests.support.cases import REPOSITORY, TWO_FIRMS, make_case, write_case
from tests.support.commands import snakemake
from tests.support.studies import lay_out

CONFIG = "study: s\ncase: case\nscenarios: {base: {theta: {A: 5}}}\n"
pytestmark = pytest.mark.xdist_group("run_study")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    (folder := tmp_path / "año #1: here").mkdir()
    monkeypatch.chdir(folder)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    snakemake(folder := lay_out(tmp_path_factory.mktemp("run_study"), CONFIG))
    return folder


def test_a_study_folder_runs_in_place_even_inside_an_event_loop(finished, capsys):
    async def cell():
        return run_study(finished, cores=np.int64(1))

    (finished / "results/s/report.html").unlink()
    tree = asyncio.run(cell())
    direct = solve_equilibrium(make_case(**TWO_FIRMS), {"A": 5}).relaxed
    assert tree["relaxed"].price.sel(scenario="base").values == approx(direct.price.values)
    said = capsys.readouterr()
    assert said.out.endswith(f"The report is {finished}/results/s/report.html\n")
    assert "[1/1] report" in said.err and not list(Path().iterdir())


def test_a_dict_of_paths_and_numpy_numbers_runs_and_its_failure_is_raised(finished, monkeypatch):
    monkeypatch.chdir(finished)
    scenario = {"theta": {"A": np.float32(5)}, "scale": {"demand": np.arange(2, 3)}}
    config = {"study": "s", "case": Path("case"), "scenarios": {"short": scenario}}
    with pytest.raises(TanteoError, match=r"(?s)demand is 2,460 MW.*Its log is results/s/logs"):
        run_study(config | {"power": np.False_}, cores=1)


def test_a_faulty_file_is_refused_with_its_cause():
    lay_out(Path(), CONFIG.replace("A: 5", "Z: 5"))
    with pytest.raises(InputError, match="scenario base: .*'Z'"):
        run_study("config/config.yaml")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["."], "not a study folder"),
        (["absent.yaml"], "absent.yaml"),
        ([{"study": "s", "scenarios": {"a": {}}}], "the key 'case' is required"),
        ([{"case": object()}], "config.case has the type object"),
        ([{}, 0], "cores is 0"),
    ],
)
def test_what_is_no_study_is_refused_at_once(arguments, message):
    with pytest.raises(InputError, match=message):
        run_study(*arguments)


def test_an_example_finds_its_case_from_any_folder():
    manifest = Manifest([REPOSITORY / "config/examples/sioshansi.yaml"], {})
    assert manifest.locate(manifest.config.case) == REPOSITORY / "config/examples/sioshansi"


def test_ctrl_c_stops_snakemake_and_its_jobs():
    before, family = set(psutil.Process().children(recursive=True)), []

    def interrupt_a_job():
        while not list(Path().glob(".snakemake/scripts/*")) or len(family) < 2:
            family[:] = set(psutil.Process().children(recursive=True)) - before
            time.sleep(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    write_case(Path("case"), **TWO_FIRMS)
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=interrupt_a_job, daemon=True).start()
    try:
        with pytest.raises(KeyboardInterrupt):
            run_study({"study": "s", "case": "case", "scenarios": {"base": {}}})
    finally:
        signal.signal(signal.SIGINT, usual)
    alive = psutil.wait_procs(family, timeout=2)[1]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
    assert not list(Path().glob("results/s/base/*.nc"))
