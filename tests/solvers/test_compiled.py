"""Numba's cache, with a real compiler and a small kernel in two files."""

import os
import sys

import pytest

from tests.support.commands import run

KERNEL = """
from numba import njit
from callee import answer
from tanteo.common.compiled import cached

@cached
def entry():
    return answer()

print(entry(), sum(entry.stats.cache_hits.values()))
"""


def compiled(folder, answer, **environment):
    if not (folder / "kernel.py").exists():  # an older Numba goes by the file's date
        (folder / "kernel.py").write_text(KERNEL)
    (folder / "callee.py").write_text(f"import numba\nanswer = numba.njit(lambda: {answer})")
    clean = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    return run(sys.executable, "-B", "kernel.py", cwd=folder, env=clean | environment)


def test_the_cache_is_used_until_a_callee_in_another_file_changes(tmp_path):
    assert [compiled(tmp_path, n).stdout for n in (1, 1, 2)] == ["1 0\n", "1 1\n", "2 0\n"]


@pytest.mark.skipif(sys.platform != "linux", reason="the user's cache is elsewhere")
def test_with_nowhere_to_write_it_still_runs(tmp_path):
    (blocked := tmp_path / "__pycache__").write_text("")  # a file stops even root
    done = compiled(tmp_path, 3, XDG_CACHE_HOME=str(blocked))
    assert done.stdout == "3 0\n" and "NUMBA_CACHE_DIR" in done.stderr
