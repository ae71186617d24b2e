"""What must hold under every rule, on seeded random cases. Every result is also audited."""

import numpy as np
import pytest
from pytest import approx

from tanteo import SolverSettings, commit, price
from tanteo.results.rule_names import RULES
from tests.support.cases import make_case, random_case, random_tables, random_theta
from tests.support.listing import all_sequences, best_commitment, least_cost
from tests.support.seeds import seeds

EXACT = SolverSettings("open", gap=1e-9)


def features(seed):
    return {"dynamics": seed % 2 == 0, "network": seed % 3 == 0, "reserve": seed % 5 < 2}


@pytest.mark.parametrize("seed", seeds(20))
def test_the_hull_and_the_commitment_match_a_listing_of_every_schedule(seed, solver):
    case = random_case(seed, quadratic=False, **features(seed))
    hull = price(case, "convex-hull", solver=solver)
    listed = least_cost(case, all_sequences(case))
    assert (hull.objective, hull.upper_bound) == approx((listed, listed), rel=1e-7)
    if solver.name == "open" and seed < 10:
        assert hull.total_uplift == approx(best_commitment(case) - listed, abs=1e-6 * listed)


@pytest.mark.parametrize("seed", seeds(100, 124))
def test_no_rule_beats_the_hull_and_objectives_are_in_order(seed):
    case = random_case(seed, losses=seed % 4 == 0, **features(seed))
    schedule = commit(case, random_theta(seed), voll=500 if seed % 7 == 0 else None, solver=EXACT)
    rules = {rule: price(case, rule, commitment=schedule, solver=EXACT) for rule in RULES}
    noise, hull = 1e-6 * abs(float(schedule.objective)), rules["convex-hull"]
    assert hull.total_uplift == approx(float(schedule.objective - hull.objective), abs=noise)
    for result in rules.values():
        assert result.total_uplift == approx(
            float(schedule.objective - result.lagrangian), abs=noise
        )
        assert result.total_uplift >= hull.total_uplift - noise
    order = [
        rules[name].objective for name in ("dispatchable", "relaxed", "convex-hull", "restricted")
    ]
    assert (np.diff(order) >= -noise).all()
    assert order[-1] == approx(float(schedule.objective), abs=noise)
    assert rules["oneill"].profit.values == approx(rules["restricted"].profit.values, abs=noise)


@pytest.mark.parametrize("seed", seeds(200, 208))
def test_in_a_convex_case_the_rules_agree_and_need_no_uplift(seed):
    tables = random_tables(seed, network=seed % 2 == 0, reserve=seed % 3 == 0)
    tables["units"][["min_mw", "no_load_cost", "startup_cost"]] = 0
    case = make_case(**tables)
    schedule = commit(case, solver=EXACT)
    for rule in RULES[:5]:
        result = price(case, rule, commitment=schedule, solver=EXACT)
        assert result.objective == approx(float(schedule.objective), rel=1e-7)
        assert result.total_uplift == approx(0, abs=1e-6 * float(schedule.objective))


@pytest.mark.parametrize("seed", seeds(300, 310))
def test_with_linear_costs_and_one_step_oneill_leaves_no_profit(seed, solver):
    tables = random_tables(seed, chronological=True, quadratic=False, network=seed % 2 == 0)
    tables = {
        name: table[table["time"] == 1] if "time" in table else table
        for name, table in tables.items()
    }
    result = price(case := make_case(**tables), "oneill", solver=solver)
    assert result.net_profit.values[~case.is_hydro] == approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(400, 408))
def test_relaxed_and_hull_prices_need_no_commitment(seed):
    case = random_case(seed, **features(seed))
    for rule in ("relaxed", "convex-hull"):
        alone = price(case, rule, prices_only=True, solver=EXACT)
        assert "profit" not in alone
        assert alone.price.values == approx(price(case, rule, solver=EXACT).price.values)


@pytest.mark.parametrize("seed", seeds(500, 512))
@pytest.mark.parametrize("rule", ["relaxed", "convex-hull"])
def test_a_prices_range_is_the_cost_of_a_little_less_and_a_little_more(seed, rule):
    case = random_case(seed, quadratic=False, chronological=True, dynamics=seed % 2 == 0)
    result = price(case, rule, prices_only=True, ranges=True, solver=EXACT)
    for step, hours in enumerate(case.timeline.hours):
        for change, end in ((-0.01, result.price_low), (0.01, result.price_high)):
            moved = case.replace(demand_mw=case["demand_mw"] + change * (np.arange(3) == step))
            rise = price(moved, rule, prices_only=True, solver=EXACT).objective - result.objective
            assert end.values[0, step] == approx(float(rise) / change / hours, abs=1e-3)
    assert (result.price_is_unique == (result.price_high - result.price_low < 1e-3)).all()
