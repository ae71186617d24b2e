"""Runs the installed commands, as a user would."""

import atexit
import json
import os
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.support.cases import REPOSITORY

BIN = Path(sys.executable).parent
SNAKEMAKE = BIN / "snakemake"


def run(*command, cwd=None, succeeds=True, **options):
    done = subprocess.run(
        list(map(str, command)), cwd=cwd, capture_output=True, encoding="utf-8", **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert (done.returncode == 0) == succeeds, done.stderr
    return done


def tanteo(*arguments, **options):
    return run(*warm("tanteo"), *arguments, **options)


def tanteo_json(*arguments, **options):
    return json.loads(tanteo(*arguments, "--json", **options).stdout)


def warm(command):
    """A quicker `tanteo` or `snakemake`, for a test that kills none of its processes."""
    return [*_warm_client(), command]


@cache
def _warm_client():
    folder = TemporaryDirectory()
    program = [sys.executable, "-P", REPOSITORY / "tests/support/warm.py"]
    program.append(Path(folder.name) / "socket")
    server = subprocess.Popen(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    atexit.register(folder.cleanup)
    atexit.register(server.communicate)
    assert server.stdout.readline() == b"ready\n"
    return program


def snakemake_command(*arguments, is_warm=False):
    program = warm("snakemake") if is_warm else [SNAKEMAKE]
    return [*program, "--snakefile", REPOSITORY / "Snakefile", *arguments, "--cores", "2"]


def snakemake(folder, *arguments, **options):
    return run(*snakemake_command(*arguments, is_warm=True), cwd=folder, **options)


if __name__ == "__main__":  # runs a program, such as the acceptance check, that reads $TANTEO
    os.environ["TANTEO"] = shlex.join(map(str, warm("tanteo")))
    sys.exit(subprocess.run(sys.argv[1:]).returncode)
