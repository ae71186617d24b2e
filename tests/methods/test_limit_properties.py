"""What holds of a limit in every method, on seeded cases."""

import numpy as np
import pytest
from pytest import approx

import tanteo
from tanteo.results.rule_names import RULES
from tests.support import listing, trees
from tests.support.cases import make_case, random_system, random_theta
from tests.support.limited import OPEN, UNITS, random_limit, use, with_limit
from tests.support.seeds import seeds

EXACT = tanteo.SolverSettings("open", gap=1e-9)


def check_use(case, result, limit):
    used = use(case, result, limit["measure"])
    assert float(result["limit_used"].sum()) == approx(used, rel=1e-6, abs=1e-6)
    if not limit["penalty"]:
        assert limit["min"] - 1e-5 <= used <= limit["max"] * (1 + 1e-7) + 1e-5


@pytest.mark.parametrize("chronological", [False, True])
@pytest.mark.parametrize("seed", seeds(15))
def test_every_model_keeps_within_the_limit(seed, chronological):
    tables, limit = random_limit(seed, chronological=chronological, reserve=seed % 2 == 1)
    case, theta = with_limit(tables, limit), random_theta(seed)
    found = tanteo.solve_equilibrium(case, theta, [0.1], solver=OPEN)
    commitment = tanteo.commit(case, theta, solver=OPEN)
    results = [found.relaxed, found.discrete, found.auxiliary[0.1], commitment]
    if chronological:
        results.append(tanteo.simulate(case, theta, window_hours=2, lookahead_hours=1, solver=OPEN))
    for result in results:
        check_use(case, result, limit)
    uplift = {
        rule: float(tanteo.price(case, rule, commitment=commitment, solver=OPEN)["total_uplift"])
        for rule in RULES
    }
    assert -1e-3 <= uplift["convex-hull"] <= min(uplift.values()) + 1e-6 * float(commitment["cost"])


@pytest.mark.parametrize("seed", seeds(15))
def test_the_hull_and_the_commitment_match_a_listing_of_all_schedules(seed):
    tables, limit = random_limit(seed, chronological=True, dynamics=seed % 2 == 0, quadratic=False)
    case = with_limit(tables, limit)
    hull = tanteo.price(case, "convex-hull", solver=EXACT)
    listed = listing.least_cost(case, listing.all_sequences(case), limit=limit)
    assert float(hull["objective"]) == approx(listed, rel=1e-6)
    if seed < 2:
        best = listing.best_commitment(case, limit=limit)
        assert float(hull["objective"] + hull["total_uplift"]) == approx(best, rel=1e-6)


@pytest.mark.parametrize("chronological", [False, True])
@pytest.mark.parametrize("seed", seeds(12))
def test_a_cap_and_a_carbon_price_equal_to_its_dual_give_the_same_prices(seed, chronological):
    tables = random_system(seed, chronological=chronological)
    tables["demand"]["slope_mw"] = 0.5  # which makes the prices unique
    tables["demand"]["demand_mw"] += 60
    theta, free = random_theta(seed), make_case(**tables)
    emitted = float(tanteo.solve_equilibrium(free, theta, solver=OPEN).relaxed["emissions_t"])
    limit = {
        "measure": "co2_t",
        "units": UNITS,
        "min": -np.inf,
        "max": 0.8 * emitted,
        "penalty": None,
    }
    capped = tanteo.solve_equilibrium(with_limit(tables, limit), theta, solver=OPEN).relaxed
    [dual] = np.unique(capped["limit_price"].round(6))
    taxed = free.replace(carbon_price=free["carbon_price"] + dual)
    prices = tanteo.solve_equilibrium(taxed, theta, solver=OPEN).relaxed["price"].sel(bus="south")
    assert dual > 0 and capped["price"].sel(bus="south").values == approx(prices.values, abs=1e-4)


@pytest.mark.parametrize("chronological", [False, True])
@pytest.mark.parametrize("seed", seeds(10))
def test_a_limit_that_is_met_anyway_changes_nothing(seed, chronological):
    tables, limit = random_limit(seed, chronological=chronological)
    free, theta = make_case(**tables), random_theta(seed)
    before = tanteo.solve_equilibrium(free, theta, solver=EXACT)
    used = [use(free, result, limit["measure"]) for result in (before.relaxed, before.discrete)]
    limit |= {"min": max(min(used) - 1e-3, 0), "max": max(used) + 1e-3, "penalty": None}
    after = tanteo.solve_equilibrium(with_limit(tables, limit), theta, solver=EXACT)
    assert after.relaxed["price"].values == approx(before.relaxed["price"].values, abs=1e-4)
    assert after.relaxed["limit_price"].values == approx(0, abs=1e-4)
    assert float(after.discrete["objective"]) == approx(float(before.discrete["objective"]))


@pytest.mark.parametrize("seed", seeds(9))
def test_on_a_tree_a_limit_holds_on_every_path(seed):
    tables, limit = random_limit(
        seed, chronological=False, measure=("co2_t", "energy_mwh")[seed % 2]
    )
    tree = (
        "period,outcome,probability,demand\n2,lo,0.3,0.9\n2,hi,0.7,1.1\n3,up,0.5,1.1\n3,flat,0.5,1"
    )
    case = with_limit(tables, limit)
    found = trees.solve(
        case, tree, random_theta(seed), [0.1], rules=["convex-hull"], information=True
    )
    steps = case.size("step") // 3
    for name in ("relaxed", "discrete", "auxiliary-k0.1", "commitment"):
        by_node = found[name]["limit_used"].values.reshape(-1, steps).sum(axis=1)
        by_path = by_node[found["path_node"].values].sum(axis=1)
        assert limit["penalty"] or (by_path <= limit["max"] * (1 + 1e-7)).all()
    assert float(found["path_objective"] @ found["path_probability"]) == approx(
        float(found["objective"])
    )
