"""What must hold with fuels, reservoirs, storage and links, on seeded random cases."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import linprog

from tanteo import SolverSettings, commit, exchange, price, roll, solve_equilibrium
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.results.rule_names import REAL_TIME_MODELS, RULES
from tests.support.cases import make_case, random_system, write_case
from tests.support.listing import all_sequences, best_commitment, least_cost
from tests.support.seeds import seeds

EXACT = SolverSettings("open", gap=1e-9)
SEEDS = seeds(8)
pytestmark = pytest.mark.xdist_group("system")


def features(seed):
    return {"chronological": seed % 2 == 1, "dynamics": seed % 4 == 1, "reserve": seed % 3 == 0}


@cache
def solved(seed):
    case = make_case(**random_system(seed, **features(seed)))
    theta = {"A": 40 * (seed % 3), "B": 90, "C": 500}
    return case, theta, solve_equilibrium(case, theta, [0.1], solver=EXACT)


def lake_by_span(case, result):
    """Its inflow, its use and its level, by period or by step."""
    lake, span = result.sel(unit="Lake"), case.timeline.level_span
    data, hours = case.data.sel(unit="Lake"), case.timeline.hours
    used = hours * (lake.output_mw + lake.pump_mw * (1 - data.efficiency)).values
    inflow = data.inflow_mwh.values + np.bincount(span, hours * data.inflow_mw.values)
    return (
        inflow,
        np.bincount(span, used),
        lake.level_mwh.values[np.unique(span, return_index=True)[1]],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_water_balances_and_spills_only_when_full(seed):
    case, _, found = solved(seed)
    lake = case.data.sel(unit="Lake")
    for result in (found.relaxed, found.discrete, found.auxiliary[0.1]):
        inflow, used, level = lake_by_span(case, result)
        spilt = np.append(lake.initial_mwh, level[:-1]) + inflow - used - level
        assert spilt.min() > -1e-6 and level[-1] > lake.final_mwh - 1e-6
        assert level.min() > -1e-6 and level.max() < lake.storage_mwh + 1e-6
        if result is found.relaxed:
            assert spilt * (lake.storage_mwh.item() - level) == approx(0, abs=1e-3)


@pytest.mark.parametrize("seed", SEEDS)
def test_stored_energy_balances(seed):
    case, _, found = solved(seed)
    time, size = case.timeline, case.data.storage_mwh.sel(unit="Cell").item()
    for result in (found.relaxed, found.discrete):
        cell = result.sel(unit="Cell")
        take, give = (
            time.hours * mw.values for mw in (cell.pump_mw, cell.output_mw + cell.pump_mw)
        )
        if time.is_chronological:
            level = cell.level_mwh.values
            first = level[-1] if case.data.cyclic.sel(unit="Cell") else 0
            assert np.diff(level, prepend=first) == approx(0.85 * take - give, abs=1e-6)
            assert level.min() > -1e-6 and level.max() < size + 1e-6
        else:
            assert np.bincount(time.stage, 0.85 * take - give) == approx(0, abs=1e-5)
            assert (np.bincount(time.stage, give) <= size * time.stage_hours / 24 + 1e-6).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_larger_reservoir_never_raises_the_relaxed_objective(seed):
    case, theta, found = solved(seed)
    larger = case.replace(storage_mwh=case["storage_mwh"] * np.where(case["unit"] == "Lake", 3, 1))
    objective = found.relaxed.objective.item()
    assert solve_relaxed(larger, theta, EXACT).objective <= objective + 1e-9 * abs(objective)


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 3])
def test_no_firm_gains_by_moving_water_at_the_price_less_its_markup(seed):
    case, _, found = solved(seed)
    relaxed, lake, time = found.relaxed, case.data.sel(unit="Lake"), case.timeline
    worth = time.hours * (relaxed.price.sel(bus="south") - relaxed.markup.sel(firm="A")).values
    inflow, steps, spans = lake_by_span(case, relaxed)[0], time.steps, time.level_span.max() + 1
    # The variables are output and pumping by step, and then spill by span.
    use = np.eye(spans)[:, time.level_span] * time.hours
    drawn = np.cumsum(np.hstack([use, -lake.efficiency.item() * use, np.eye(spans)]), axis=0)
    full = lake.initial_mwh.item() + np.cumsum(inflow)
    least = np.append(np.zeros(spans - 1), lake.final_mwh)
    river = np.minimum(lake.run_of_river.item() * (inflow / use.sum(axis=1))[time.level_span], 50)
    best = linprog(
        np.concatenate([-worth, worth, np.zeros(spans)]),
        np.vstack([drawn, -drawn]),
        np.concatenate([full - least, lake.storage_mwh.item() - full]),
        bounds=[(low, 50) for low in river]
        + [(0, lake.pump_mw.item())] * steps
        + [(0, None)] * spans,
    )
    assert worth @ relaxed.output_mw.sel(unit="Lake").values == approx(-best.fun, rel=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_additional_revenue_is_not_negative_and_a_price_taker_has_no_markup(seed):
    _, _, found = solved(seed)
    assert (found.comparison.additional_revenue > -1e-7 * found.relaxed.cost.item()).all()
    assert not found.relaxed.markup.sel(firm="C").any()


@pytest.mark.parametrize("seed", seeds(20, 26))
def test_the_hull_and_the_commitment_of_a_chronology_match_a_listing(seed):
    tables = random_system(
        seed, chronological=True, quadratic=False, dynamics=seed % 2 == 0, reserve=seed % 3 == 0
    )
    case = make_case(**tables)
    hull = price(case, "convex-hull", solver=EXACT)
    assert hull.objective == approx(least_cost(case, all_sequences(case)), rel=1e-7)
    if seed % 2 == 0:
        assert hull.objective + hull.total_uplift == approx(best_commitment(case), rel=1e-7)


@pytest.mark.parametrize("seed", seeds(6))
def test_every_method_passes_its_audit_and_no_rule_beats_the_hull(seed):
    case, theta, _ = solved(seed)
    schedule = commit(case, theta, solver=EXACT)
    uplift = {
        r: price(case, r, commitment=schedule, solver=EXACT).total_uplift.item() for r in RULES
    }
    assert uplift["convex-hull"] <= min(uplift.values()) + 1e-6 * schedule.objective
    assert exchange(case, theta, solver=EXACT).efficiency_loss > -1e-6 * schedule.objective
    for model in REAL_TIME_MODELS if case.timeline.is_chronological else ():
        assert roll(case, model, theta=theta, solver=EXACT).is_consistent, model


@pytest.mark.parametrize("model", REAL_TIME_MODELS)
@pytest.mark.parametrize(("seed", "window"), [(3, None), (5, 1)])
def test_stores_keep_their_limits_through_surprises_in_short_steps(tmp_path, model, seed, window):
    case = solved(seed)[0]
    steps = {"time": range(6), "hours": np.repeat(case.timeline.hours / 2, 2), "bus": "south"}
    demand = np.repeat(case["demand_mw"].sum(axis=0), 2) + np.random.default_rng(seed).integers(
        0, 40, 6
    )
    write_case(tmp_path, actual=pd.DataFrame(steps | {"demand_mw": demand}))
    lake = roll(case, model, tmp_path / "actual.csv", window=window).sel(unit="Lake")
    data = case.data.sel(unit="Lake")
    used = (lake.output_mw + lake.pump_mw * (1 - data.efficiency)) @ lake.hours
    assert (
        data.final_mwh - 1e-6
        <= lake.level_mwh[-1]
        <= data.initial_mwh + data.inflow_mw @ data.hours - used + 1e-6
    )
