"""Outages and derates: by hand, and every formulation against a listing of all schedules."""

import pandas as pd
import pytest
from pytest import approx

from tanteo import SolverSettings, commit, exchange, price, roll, solve_equilibrium
from tanteo.results.rule_names import REAL_TIME_MODELS, RULES
from tests.support.cases import make_case, random_outages, random_theta, write_case
from tests.support.listing import all_sequences, best_commitment, least_cost
from tests.support.seeds import seeds

EXACT = SolverSettings("open", gap=1e-9)


def coal_and_gas(shares, demand_mw=100, **coal):
    """Coal has been on at 100 MW, and makes 40 to 100 MW at 10. Gas costs 50."""
    coal = {"capacity_mw": 100, "min_mw": 40, "variable_cost": 10, "initial_hours": 9} | coal
    gas = {"unit": "Gas", "capacity_mw": 200, "variable_cost": 50}
    steps = pd.DataFrame({"time": range(len(shares))})
    return make_case(
        units=pd.DataFrame([{"unit": "Coal", "initial_mw": 100} | coal, gas]),
        demand=steps.assign(demand_mw=demand_mw),
        availability=steps.assign(unit="Coal", availability=shares),
    )


RAMPED = {"ramp_down_mw": 20, "ramp_up_mw": 10, "shutdown_ramp_mw": 40, "startup_cost": 500}
BY_HAND = {
    # No no-load cost while out, no shut-down cost, and no minimum up time: 2,000 + 400 + 10,000.
    "a free stop": (
        ([1, 0, 0, 1], {"no_load_cost": 200, "shutdown_cost": 1000, "min_up_hours": 20}),
        ([100, 0, 0, 100], 12_400),
    ),
    # Three hours off, and then a start: 2,000 + 15,000 + 500.
    "minimum down time": (
        ([1, 0, 1, 1, 1], {"min_down_hours": 3, "startup_cost": 500, "shutdown_cost": 9}),
        ([100, 0, 0, 0, 100], 17_500),
    ),
    # Dearer than gas, it still returns as soon as it may: 2 × 40 × 60 + 320 × 50.
    "must run": (
        ([1, 0, 1, 1], {"min_down_hours": 2, "must_run": 1, "variable_cost": 60}),
        ([40, 0, 0, 40], 20_800),
    ),
    "no ramp into an outage": (([1, 0, 1], RAMPED), ([100, 0, 100], 7500)),
    "out from the first step": (([0, 1], RAMPED), ([0, 100], 6500)),
    # The ceiling falls by 50, which it follows. It then rises by the floor's 20, not its own 10.
    "a derate": (([1, 0.5, 1], RAMPED), ([100, 50, 70], 6200)),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_every_method_finds_the_schedule_worked_by_hand(name):
    (shares, coal), (output, cost) = BY_HAND[name]
    case = coal_and_gas(shares, **coal)
    for result in (commit(case), solve_equilibrium(case).discrete, roll(case, "conditional-dual")):
        assert result.output_mw.sel(unit="Coal").values == approx(output)
        assert result.cost == approx(cost)
    assert exchange(case).central_cost == approx(cost)


def test_on_load_levels_the_return_from_an_outage_is_a_start():
    # A week: 120 h at 10 with 100 of no-load, 48 h of gas at 50, one start and no stop.
    case = make_case(
        units="""unit,capacity_mw,variable_cost,no_load_cost,startup_cost,shutdown_cost,must_run
            Coal,100,10,100,700,900,yes\nGas,100,50,,,,""",
        demand="period,subperiod,level,hours,demand_mw\n1,week,all,120,80\n1,end,all,48,80",
        availability="unit,subperiod,availability\nCoal,end,0",
    )
    hull = price(case, "convex-hull")
    assert hull.objective == approx(120 * 900 + 48 * 4000 + 700)
    assert hull.total_uplift == approx(0, abs=1e-6)


def features(seed):
    return {"dynamics": seed % 4 > 0, "chronological": seed % 4 > 0, "reserve": seed % 3 == 0}


@pytest.mark.parametrize("seed", seeds(16))
def test_the_commitment_and_the_hull_match_a_listing(seed):
    case = make_case(**random_outages(seed, quadratic=False, **features(seed)))
    schedule = commit(case, solver=EXACT)
    hull = price(case, "convex-hull", commitment=schedule, solver=EXACT)
    assert hull.objective == approx(least_cost(case, all_sequences(case)), rel=1e-7)
    assert schedule.objective == approx(best_commitment(case), rel=1e-7)


@pytest.mark.parametrize("seed", seeds(100, 108))
def test_every_method_passes_its_audit_and_a_true_forecast_moves_no_price(seed):
    case = make_case(**random_outages(seed, **features(seed)))
    solve_equilibrium(case, random_theta(seed), [0.1], solver=EXACT)
    schedule = commit(case, solver=EXACT)
    for rule in RULES:
        price(case, rule, commitment=schedule, solver=EXACT)
    assert exchange(case, solver=EXACT).efficiency_loss >= -1e-6
    for model in REAL_TIME_MODELS if seed % 4 else ():
        assert roll(case, model, solver=EXACT).is_consistent, model


@pytest.mark.parametrize("model", REAL_TIME_MODELS)
@pytest.mark.parametrize("anchor", [False, True])
def test_a_surprise_in_short_steps_across_an_outage_and_a_derate(tmp_path, model, anchor):
    case = coal_and_gas([1, 0.5, 0, 1], 120, **RAMPED)
    actual = pd.DataFrame({"time": range(8), "hours": 0.5, "demand_mw": [120, 131] * 4})
    write_case(tmp_path, actual=actual)
    rolled = roll(case, model, tmp_path / "actual.csv", anchor=anchor)
    assert rolled.output_mw.sel(unit="Coal").values == approx([100, 100, 50, 50, 0, 0, 100, 100])
