"""Runs the installed commands, as a user would."""

import json
import subprocess
import sys
from pathlib import Path

from tests.support.cases import REPOSITORY

BIN = Path(sys.executable).parent
WARM_SNAKEMAKE = (sys.executable, "-P", REPOSITORY / "tests/support/warm_snakemake.py")


def run(*command, cwd=None, succeeds=True, **options):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, encoding="utf-8", **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert (done.returncode == 0) == succeeds, done.stderr
    return done


def tanteo(*arguments, **options):
    return run(BIN / "tanteo", *arguments, **options)


def tanteo_json(*arguments, **options):
    return json.loads(tanteo(*arguments, "--json", **options).stdout)


def snakemake_command(*arguments, program=WARM_SNAKEMAKE):
    return [*program, "--snakefile", REPOSITORY / "Snakefile", *arguments, "--cores", "2"]


def snakemake(folder, *arguments, **options):
    return run(*snakemake_command(*arguments), cwd=folder, **options)
