"""Two runs with one output."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

import tanteo
from tests.support import commands
from tests.support.cases import write_case

HOLDER = """
import sys
from pathlib import Path
from tanteo.common.locks import holding
with holding(Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""
TABLES = {
    "units": "unit,capacity_mw,variable_cost\nG,100,10",
    "demand": "time,demand_mw\n2024-05-01 00:00,50\n2024-05-01 01:00,60",
}


@contextmanager
def held_until_killed(output):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", HOLDER, output], **pipes) as holder:
        assert holder.stdout.readline() == b"\n"
        yield
        holder.kill()


def test_a_second_run_is_refused_until_the_first_is_killed(tmp_path):
    case, output = write_case(tmp_path / "case", **TABLES), tmp_path / "out" / "run.nc"
    with held_until_killed(output):
        arguments = "simulate", case, "--output", "out/run.nc"
        refused = commands.tanteo(*arguments, cwd=tmp_path, succeeds=False)
        assert "Another run is writing out/run.nc" in refused.stderr
        assert [path.name for path in output.parent.iterdir()] == [".run.nc.lock"]
    assert tanteo.simulate(tanteo.read_case(case), output=output).cost == pytest.approx(1100)
    assert list(output.parent.iterdir()) == [output]


def test_a_run_holds_its_output_while_it_solves(tmp_path, monkeypatch):
    from tanteo.methods.hourly import run

    case, output = tanteo.read_case(write_case(tmp_path, **TABLES)), tmp_path / "run.nc"
    monkeypatch.setattr(run, "solve_window", lambda *_: tanteo.simulate(case, output=output))
    with pytest.raises(tanteo.InputError, match="Another run is writing"):
        tanteo.simulate(case, output=output)


def test_a_calibration_is_refused_too(tmp_path):
    case, output = tanteo.read_case(write_case(tmp_path, **TABLES)), tmp_path / "fit.yaml"
    with held_until_killed(output), pytest.raises(tanteo.InputError, match="Another run"):
        tanteo.calibrate(case, output=output)
