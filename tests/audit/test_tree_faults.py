"""Every check of a tree has a fault that it catches."""

from functools import cache

import numpy as np
import pytest

from tanteo import AuditError, Case
from tests.audit.finished import KINDS, last_audit
from tests.support.cases import make_case
from tests.support.trees import DAM, EVEN, solve

# A result, a variable, where in it, what is added, and the check that must fail.
FAULTS = [
    ("plan", "step_water_value", (0, 0), 5, "water value against those after it"),
    ("plan", "level_mwh", (0, 1), 100, "level balance"),
    ("plan", "price", (0, 2), 1, "equilibrium: best profit alone"),
    ("outlook", "path_node", (0, 0), 1, "a path follows the tree"),
    ("outlook", "path_probability", 0, 0.1, "probability"),
    ("outlook", "price", (1, 0, 0), 1, "paths that have not parted act alike"),
    ("outlook", "level_mwh", (1, 0, 0), 10, "paths that have not parted act alike"),
    ("outlook", "price", (0, 0, 1), 1, "prices by path"),
    ("outlook", "expected_price", (0, 1), 1, "expected price"),
    ("outlook", "price_quantile", (0, 0, 1), 30, "quantile"),
    ("outlook", "mean_price", 0, 1, "mean price on a path"),
    ("outlook", "level_mwh", (0, 0, 1), 10, "water balances on every path"),
    ("case", "final_mwh", 0, 10, "every path ends at final_mwh"),
    ("outlook", "node_water_value", (0, 1), 1, "water value by node"),
    ("outlook", "node_level_mwh", (0, 0), 10, "paths agree with their nodes"),
    ("outlook", "profit", (0, 0), 100, "profit by path"),
    ("outlook", "mean_profit", 0, 100, "mean profit"),
    ("outlook", "profit_cvar", 0, 100, "worst profits"),
    ("outlook", "cost", (), 100, "totals as planned"),
    ("outlook", "path_objective", 0, 100, "objective by path"),
    ("outlook", "hindsight_objective", 0, 1e6, "hindsight costs no more"),
    ("outlook", "value_of_information", (), 100, "value of information"),
    ("priced", "revenue", 0, 100, "expected value"),
    ("priced", "profit", 0, 100, "expected value"),
    ("priced", "total_uplift", (), 100, "expected value"),
]
AUDITS = {
    "plan": (KINDS["relaxed"][0], "relaxed"),
    "outlook": (KINDS["stochastic"][0], "/"),
    "priced": (KINDS["pricing on a tree"][0], "pricing-restricted"),
}


@cache
def audited(kind):
    where, child = AUDITS[kind]
    asked = {"outlook": {"information": True}, "priced": {"rules": "restricted"}}.get(kind, {})
    return last_audit(where, lambda: solve(make_case(**DAM), EVEN, **asked)[child].to_dataset())


def with_fault(data, name, where, added):
    values = np.array(data[name])
    values[where] += added
    return data.assign({name: data[name].copy(data=values)})


@pytest.mark.parametrize(("kind", "name", "where", "added", "check"), FAULTS)
def test_a_fault_is_caught(kind, name, where, added, check):
    found = audited("outlook" if kind == "case" else kind)
    with pytest.raises(AuditError, match=check):
        if kind == "case":
            grown = with_fault(found.sources["case"].data, name, where, added)
            found.audit(found.result, case=Case(grown))
        else:
            found.audit(with_fault(found.result, name, where, added))
