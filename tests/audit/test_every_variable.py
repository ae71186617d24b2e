"""Every stored variable of every kind of result is changed in turn, and the audit must notice.

Those that it cannot catch are listed, with the reason, in the last table of docs/audit.md. This
test reads that table, so the page cannot say more or less than is true.
"""

import re
from functools import cache

import numpy as np
import pytest

from tanteo import AuditError
from tanteo.results.variables import DISPATCH, GROUPS
from tests.audit.finished import KINDS, finished
from tests.support.cases import REPOSITORY

# They share their results, so one worker runs them all.
pytestmark = pytest.mark.xdist_group("finished")


def listed():
    """Pairs of a result's content and a variable."""
    page = (REPOSITORY / "docs/audit.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)^\| `(\w+)` \|(.+)\| \w.+ \|$", page.partition("## What it cannot")[2])
    return {(content, name) for content, names in rows for name in re.findall(r"`(\w+)`", names)}


def changes(values):
    """One value alone, the largest, goes a tenth up and a tenth down. Zero moves by 1."""
    if not values.size:  # by limit, from a method that takes none
        return
    if values.dtype.kind in "bUO":
        at, first = 0, values.flat[0]
        others = [not first] if values.dtype == bool else ["other"]
    else:
        finite = np.where(np.isfinite(values), abs(values), -1)
        at, largest = finite.argmax(), np.nan_to_num(values.flat[finite.argmax()], posinf=0)
        step = 1 if values.dtype.kind == "i" or abs(largest) < 1e-6 else largest / 10
        others = [largest + step, largest - step]
    for other in others:
        changed = values.astype(object) if isinstance(other, str) else values.copy()
        changed.flat[at] = other
        yield changed


def is_caught(found, name, values):
    result = found.result.copy()
    result.variables[name].data = values
    try:
        found.audit(result)
    except AuditError:
        return True
    return False


@cache
def missed(kind):
    found = finished(kind)
    return {
        (found.result.attrs["content"], name)
        for name, variable in found.result.items()
        if not all(is_caught(found, name, values) for values in changes(variable.values))
    }


@pytest.mark.parametrize("kind", KINDS)
def test_each_change_is_caught_or_listed(kind):
    finished(kind).audit(finished(kind).result)  # or every change would seem to be caught
    assert sorted(missed(kind) - listed()) == []


def test_nothing_is_listed_that_the_audit_catches():
    assert sorted(listed().difference(*map(missed, KINDS))) == []


def test_every_declared_variable_is_tried():
    tried = {
        name for kind in KINDS for name, values in finished(kind).result.items() if values.size
    }
    groups = [group for group in GROUPS.values() if group is not DISPATCH]  # it has its own test
    assert sorted({name for group in groups for name in group} - tried) == []
