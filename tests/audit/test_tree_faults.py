"""Every check of a tree has a fault that it catches."""

import numpy as np
import pytest

from tanteo import AuditError
from tanteo.audit.equilibrium import audit_relaxed
from tanteo.audit.tree import audit_expected_payments, audit_outlook
from tanteo.methods.stochastic.nodes import gathered, node_model, solve_part
from tanteo.methods.stochastic.outlook import solve_outlook
from tanteo.methods.stochastic.plan import solve_plan
from tests.support.cases import make_case
from tests.support.trees import DAM, EVEN, OPEN, grow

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
    ("priced", "revenue", 0, 100, "expected revenue"),
    ("priced", "profit", 0, 100, "expected profit"),
    ("priced", "total_uplift", (), 100, "expected uplift"),
]


@pytest.fixture(scope="module")
def results():
    case = make_case(**DAM)
    grown = grow(case, EVEN)
    found = {"case": grown.data, "plan": solve_plan(case, grown, 0, OPEN)}
    found["outlook"] = solve_outlook(case, grown, found["plan"], OPEN, information=True)
    for name, before in (("commitment", "plan"), ("priced", "commitment")):
        model = node_model(case, grown, name, {"rule": "restricted", "options": {}})
        part = solve_part(grown, found[before], model, range(3), OPEN)
        found[name] = gathered(grown, found[before], [part])
    return grown, found


@pytest.mark.parametrize(("kind", "name", "where", "added", "check"), FAULTS)
def test_a_fault_is_caught(results, kind, name, where, added, check):
    grown, found = results
    values = np.array(found[kind][name])
    values[where] += added
    found = found | {kind: found[kind].assign({name: found[kind][name].copy(data=values)})}
    with pytest.raises(AuditError, match=check):
        if kind == "plan":
            audit_relaxed(grown, found["plan"])
        elif kind == "priced":
            audit_expected_payments(grown, found["commitment"], found["priced"])
        else:
            audit_outlook(type(grown)(found["case"]), found["plan"], found["outlook"])
