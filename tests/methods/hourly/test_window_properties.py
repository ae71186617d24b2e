import numpy as np
import pytest
from pytest import approx

import tanteo
from tanteo import SolverSettings, simulate
from tanteo.inputs.firm_values import conjectures
from tanteo.methods.hourly.day_ahead import clear_day_ahead
from tanteo.solvers.solver import Solver
from tests.support import listing
from tests.support.cases import make_case, random_case, random_tables, random_theta
from tests.support.hourly import hourly_tables, long_tables
from tests.support.seeds import seeds

EXACT = SolverSettings("open", gap=1e-9)


@pytest.mark.parametrize("seed", seeds(1, 9))
def test_ramps_minimum_times_and_levels_hold_across_the_seams(seed):
    case = make_case(**long_tables(seed))
    found = simulate(
        case, random_theta(seed), window_hours=2 + seed % 3, lookahead_hours=1 + seed % 2
    )
    hours, on, output = found.hours.values, found.on.values, found.output_mw.values
    for name in ("G1", "G2", "G3"):
        at = case.names("unit").index(name)
        out = case["availability"][at] == 0
        assert listing._chronology(case, at, on[at].round() > 0, out) is not None
        is_steady = (on[at, 1:] * on[at, :-1] > 0) & (np.diff(case["availability"][at]) == 0)
        change = (np.diff(output[at]) / hours[1:])[is_steady]
        assert (change <= case["ramp_up_mw"][at] + 1e-5).all()
        assert (-change <= case["ramp_down_mw"][at] + 1e-5).all()
    cell = found.sel(unit="Cell")
    level = 10 - ((cell.output_mw + 0.1 * cell.pump_mw) * hours).values.cumsum()
    assert cell.level_mwh.values == approx(level, abs=1e-5)
    assert level.min() >= -1e-5 and level.max() <= 45 + 1e-5 and level[-1] >= 10 - 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_a_run_uses_no_more_water_than_the_plan(seed):
    case, theta = make_case(**hourly_tables(seed)), [0, 40][seed % 2]
    found = simulate(
        case, theta, window_hours=120, lookahead_hours=8, solver=SolverSettings(gap=0.02)
    )
    plan = tanteo.solve_equilibrium(tanteo.reduce(case), theta).relaxed
    for unit, efficiency in (("Lake", 0.7), ("River", 1)):
        used, planned = (
            ((result.output_mw + (1 - efficiency) * result.pump_mw) * result.hours)
            .sel(unit=unit)
            .sum()
            for result in (found, plan)
        )
        assert 0.9 * planned <= used <= planned * (1 + 1e-6)


@pytest.mark.parametrize("seed", seeds(10))
def test_one_window_with_no_market_power_and_no_hydro_is_the_ordinary_commitment(seed):
    tables = random_tables(seed, dynamics=True, network=seed % 2 == 1)
    tables = {name: table for name, table in tables.items() if name not in ("hydro", "inflows")}
    case = make_case(**tables | {"demand": tables["demand"].assign(slope_mw=0)})
    found = simulate(case, solver=EXACT)
    assert found.cost == approx(tanteo.commit(case, solver=EXACT).cost.item(), rel=1e-7)
    hull = tanteo.price(case, "convex-hull", solver=EXACT)
    assert found.price.values == approx(hull.price.values, abs=1e-3)
    assert found.additional_revenue == approx(hull.total_uplift.item(), abs=1e-2)


@pytest.mark.parametrize("seed", seeds(10))
def test_the_hull_with_conjectures_matches_a_listing_of_all_schedules(seed):
    case = random_case(
        seed, dynamics=True, network=seed % 4 == 1, reserve=seed % 4 == 2, quadratic=False
    )
    per_gw = conjectures(case, {"default": 50, "B": 300})
    with Solver(EXACT) as solver:
        found = clear_day_ahead(case, per_gw, None, solver).arrays
    listed = listing.least_cost(case, listing.all_sequences(case), per_gw)
    assert (found["objective"], found["bound"]) == approx((listed, listed), rel=1e-6)
    unsold = found["firm_mw"] - case["forward_mw"]
    assert found["markup"] == approx(per_gw / 1000 * unsold, abs=1e-2)


def test_chords_and_pieces_give_the_same_market_as_the_exact_master(monkeypatch):
    case = make_case(**long_tables(4, steps=10))
    per_gw, settings = conjectures(case, 100), SolverSettings("open")
    exact = clear_day_ahead(case, per_gw, None, Solver(settings)).arrays
    monkeypatch.setattr("tanteo.methods.hourly.day_ahead.SMALL", 0)
    for name in ("_LONG", "_PIECE"):
        monkeypatch.setattr(f"tanteo.market.hull.search.{name}", 3)
    found = clear_day_ahead(case, per_gw, None, Solver(settings)).arrays
    assert 0 < found["gap"] <= 1e-8
    assert found["objective"] == approx(exact["objective"], rel=2e-8)
    assert found["markup"] == approx(exact["markup"], abs=0.02)
