"""What Snakemake prints: into a file, on a terminal, under its own flags, and after a failure."""

import os
import pty
import re
import shutil
import subprocess
import termios
from contextlib import suppress

import pytest

from tests.support.cases import TWO_FIRMS
from tests.support.commands import snakemake, snakemake_command
from tests.support.studies import lay_out

CONFIG = "study: s\ncase: case\nscenarios: {base: {}}\n"
JOBS = ["case", "base relaxed", "base discrete", "comparison", "report"]
ONE_JOB = ("results/s/base/relaxed.nc", "--force")
pytestmark = pytest.mark.xdist_group("terminal")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    units = TWO_FIRMS["units"].strip().replace("\n", ",colour\n", 1)
    folder = lay_out(tmp_path_factory.mktemp("terminal"), CONFIG, TWO_FIRMS | {"units": units})
    return folder, snakemake(folder)


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished[0], tmp_path / "study")


def test_a_file_gets_a_line_for_each_job_then_the_warnings_the_table_and_the_report(finished):
    folder, done = finished
    *progress, warning = [line for line in done.stderr.splitlines() if "profile" not in line]
    assert [re.match(r"\[(\d)/5\] ([a-z ]+),", line).groups() for line in progress] == [
        (str(count), job) for count, job in enumerate(JOBS, 1)
    ]
    assert progress[0].endswith(" left") and "'colour'" in warning
    assert done.stdout.endswith("The report is results/s/report.html\n")
    assert len((done.stderr + done.stdout).splitlines()) <= len(JOBS) + 15
    assert "solved by" in (folder / "results/s/logs/base/relaxed.log").read_text()
    (full_log,) = folder.glob(".snakemake/log/*")
    assert "localrule discrete:" in full_log.read_text()


def test_a_terminal_gets_one_display_which_is_erased_at_the_end(study):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    command = snakemake_command("--forcerun", "comparison", "--nocolor", is_warm=True)
    streams = {"stdout": terminal, "stderr": terminal}
    running = subprocess.Popen(command, cwd=study, env=os.environ | {"TERM": "xterm"}, **streams)
    os.close(terminal)
    sent = b""
    with suppress(OSError):  # as Linux says that the other end has closed
        while chunk := os.read(screen, 4096):
            sent += chunk
    os.close(screen)
    assert running.wait() == 0
    during, after = sent.decode().split("\x1b[?25h")  # which gives the cursor back
    assert re.search(r"1 of 2 jobs done, about \d+ s left", during)
    assert re.search(r"\d s  report", during) and "[1/2]" not in during
    assert re.match(r"\r(\x1b\[1A\x1b\[2K)+2 of 2 jobs done in \d+ s\.\r\nwarning: ", after)
    assert after.endswith("The report is results/s/report.html\r\n")


@pytest.mark.parametrize(
    ("flags", "shown", "hidden"),
    [
        (["--verbose"], ["localrule relaxed:", "solved by"], ["[1/1]"]),
        (["--printshellcmds"], ["localrule relaxed:"], ["[1/1]"]),
        (["--quiet"], ["'colour'"], ["[1/1]", "localrule", "Select jobs"]),
        (["--quiet", "all"], [], ["[1/1]", "localrule", "'colour'"]),
        (["--workflow-profile", "none"], ["[1/1] base relaxed"], ["localrule"]),  # as in 0.1
        (["--dag"], ["digraph"], ["[1/1]", "warning"]),
        (["--summary"], ["results/s/case.nc\t"], ["[1/1]", "warning"]),
    ],
)
def test_snakemakes_own_flags_work(study, flags, shown, hidden):
    done = snakemake(study, *ONE_JOB, *flags)
    said = done.stdout + done.stderr
    assert [text for text in shown + hidden if text in said] == shown


def test_the_ending_follows_a_run_into_another_directory(study):
    assert "The report is" in snakemake(study.parent, "--directory", study.name).stdout


def test_a_failure_ends_with_its_cause_and_its_log(study):
    (study / "config/config.yaml").write_text(CONFIG.replace("{}", "{scale: {demand: 2}}"))
    said = snakemake(study, succeeds=False).stderr
    assert said.count("error: base relaxed: Period 1, working, peak: demand is 2,460 MW") == 1
    assert said.endswith("Its log is results/s/logs/base/relaxed.log\n")
    assert "base relaxed failed." in said and "CalledProcessError" not in said


@pytest.mark.parametrize("refusal", ["LockException", "MissingRuleException"])
def test_a_start_that_is_refused_shows_no_earlier_results(study, refusal):
    (study / ".snakemake/locks").mkdir(exist_ok=True)
    (study / ".snakemake/locks/0.output.lock").write_text("results/s/report.html\n")
    targets = ["all"] if refusal == "LockException" else ["all", "no-such-file"]
    done = snakemake(study, *targets, succeeds=False)
    assert refusal in done.stderr and done.stdout == ""
