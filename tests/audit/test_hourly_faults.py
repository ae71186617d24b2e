"""A fault in the handing on of state, in the water or in the market must fail the audit."""

from dataclasses import replace

import pytest

from tanteo import AuditError
from tanteo.audit.hourly import audit_window
from tanteo.system.window import State
from tests.audit.finished import KINDS, last_audit
from tests.methods.hourly.test_windows_by_hand import PEAKER, TWO_PEAKS, hourly
from tests.methods.hourly.test_windows_by_hand import windows as run

RAMPED = "unit,capacity_mw,variable_cost,ramp_up_mw\nCheap,200,10,20\nDear,200,50,"
CELL = "unit,capacity_mw,storage_mwh,efficiency,initial_mwh,final_mwh\nCell,20,20,1,20,0"
LAKE = {"hydro": "unit,capacity_mw,storage_mwh,final_mwh\nH,50,1000,0"}


@pytest.mark.parametrize(
    "tables, name, value, check",
    [
        (TWO_PEAKS, "initial_hours", -99, "minimum up time"),
        ({"units": RAMPED, "demand": hourly([50] * 3 + [150])}, "initial_mw", 150, "ramp up"),
        (TWO_PEAKS | {"storage": CELL}, "initial_mwh", 20, "least level"),
    ],
)
def test_a_state_that_is_handed_on_wrongly(monkeypatch, tables, name, value, check):
    after = State.after

    def faulty(*arguments):
        state = after(*arguments)
        return replace(state, **{name: getattr(state, name).clip(value, value)})

    monkeypatch.setattr(State, "after", faulty)
    with pytest.raises(AuditError, match=check):
        run(tables, 3, 0)


# What is audited, a variable, what is added to it, and the check that must fail.
FAULTS = [
    ("market", "price", 1, "hull value"),
    ("market", "markup", 1, "gain from other positions"),
    ("market", "markup", 1, "markup without a conjecture"),
    ("market", "output_mw", 1, "balance"),
    ("market", "unit_cost", -100, "cost"),
    ("run", "energy_mwh", 1, "energy"),
    ("run", "technology_starts", 1, "starts"),
    ("run", "starts", 1, "all starts"),
    ("run", "gap", 0.01, "widest gap"),
    ("run", "additional_revenue", 10, "total additional revenue"),
    ("run", "mae", 1, "back-test score"),
]


@pytest.fixture(scope="module")
def audited():
    """What each audit was given in a sound run."""
    given, demand = {}, hourly([100, 180])
    tables = {
        "units": PEAKER,
        "demand": demand,
        "observed_prices": demand[["time"]].assign(price=9),
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "tanteo.methods.hourly.run.audit_window",
            lambda *window: given.update(market=window) or audit_window(*window),
        )
        whole = last_audit(KINDS["simulate"][0], lambda: run(tables, 2, 0, {"Base": 50}))
    return given["market"], whole


@pytest.mark.parametrize("what, name, added, check", FAULTS)
def test_a_wrong_figure(audited, what, name, added, check):
    (case, ahead, *rest), whole = audited
    with pytest.raises(AuditError, match=rf"(  |: ){check}[,:]"):
        if what == "market":
            audit_window(case, ahead | {name: ahead[name] + added}, *rest)
        else:
            whole.audit(whole.result.assign({name: whole.result[name] + added}))
