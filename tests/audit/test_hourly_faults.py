"""A fault in the handing on of state, in the water or in the market must fail the audit."""

import pytest

from tanteo import AuditError
from tanteo.methods.hourly import day_ahead, solving, windows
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
    left_by = windows.left_by

    def faulty(*arguments):
        state = left_by(*arguments)
        return state | {name: state[name].clip(value, value)}

    monkeypatch.setattr(windows, "left_by", faulty)
    with pytest.raises(AuditError, match=check):
        run(tables, 3, 0)


def test_water_beyond_the_plan(monkeypatch):
    # With a strong conjecture the plan spares the lake. A window that forgets this drains it.
    units = "unit,firm,capacity_mw,variable_cost\nG,B,300,10"
    tables = LAKE | {"units": units, "demand": hourly([100] * 4)}
    solve = solving.solve_window
    monkeypatch.setattr(
        "tanteo.methods.hourly.run.solve_window",
        lambda case, theta, *rest: solve(
            case.replace(min_level_mwh=case["min_level_mwh"] * 0), theta * 0, *rest
        ),
    )
    with pytest.raises(AuditError, match="planned water"):
        run(tables, 2, 0, {"H": 1000})


@pytest.mark.parametrize(
    "name, check",
    [("price", "hull value"), ("markup", "gain from other"), ("output_mw", "balance")],
)
def test_a_wrong_day_ahead_market(monkeypatch, name, check):
    def faulty(*arguments):
        market = day_ahead.clear_day_ahead(*arguments)
        market.arrays[name] = market.arrays[name] * 0.9
        return market

    monkeypatch.setattr(solving, "clear_day_ahead", faulty)
    with pytest.raises(AuditError, match=f"day-ahead market: {check}"):
        run({"units": PEAKER, "demand": hourly([100, 180])}, 2, 0, 50)
