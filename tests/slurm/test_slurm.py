import os

import pytest

from tests.support.cases import REPOSITORY
from tests.support.commands import BIN, run
from tests.support.studies import lay_out, run_study

SWEEP = "study: s\ncase: case\nscenarios:\n  base: {theta: [0, 4], penalties: [0.1]}\n"


@pytest.mark.skipif(not os.environ.get("TANTEO_TEST_SLURM"), reason="`make test-slurm` runs it")
def test_a_sweep_gives_the_same_table_on_slurm(tmp_path):
    local = run_study(tmp_path / "local", SWEEP)
    run(
        BIN / "snakemake",
        *("--snakefile", REPOSITORY / "Snakefile"),
        *("--profile", REPOSITORY / "workflow/profiles/slurm"),
        *("--slurm-status-command", "squeue", "--slurm-no-account"),
        *("--slurm-init-seconds-before-status-checks", "2", "--seconds-between-status-checks", "2"),
        *("--set-threads", "discrete=2"),
        cwd=lay_out(tmp_path / "cluster", SWEEP),
        timeout=900,
    )
    remote = tmp_path / "cluster/results/s"
    assert (remote / "comparison.csv").read_text() == (local / "comparison.csv").read_text()
    assert (remote / "report.html").exists()
    assert "on 2 threads" in (remote / "logs/base-theta=4/discrete.log").read_text()
    jobs = run("squeue", "--noheader", "--states=all", "--format=%T %C %m %l").stdout.splitlines()
    assert jobs.count("COMPLETED 2 2000M 20:00") == 2  # the discrete models
    assert jobs.count("COMPLETED 1 3000M 15:00") == 2  # the relaxed ones
