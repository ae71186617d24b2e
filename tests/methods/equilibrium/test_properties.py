"""What must hold on any case, tried on seeded random ones. Every solve is also audited."""

import numpy as np
import pytest
from pytest import approx

from tanteo import SolverSettings, solve_equilibrium
from tests.support.cases import make_case, random_case, random_tables, random_theta
from tests.support.listing import Problem, add_unit, best_commitment, sequences
from tests.support.seeds import seeds

EXACT = SolverSettings("open", gap=1e-9)


def features(seed):
    return {"dynamics": seed % 3 == 0, "network": seed % 4 == 0, "reserve": seed % 5 == 0}


@pytest.mark.parametrize("seed", seeds(24))
def test_the_discrete_model_matches_a_listing_of_every_commitment(seed):
    case = random_case(seed, **features(seed))
    found = solve_equilibrium(case, random_theta(seed), solver=EXACT)
    listed = best_commitment(case, found.relaxed.theta.values, found.relaxed)
    assert found.discrete.objective == approx(listed, rel=1e-6)
    assert found.relaxed.objective <= listed * (1 + 1e-7)
    assert found.discrete.gap <= 1e-8


@pytest.mark.parametrize("seed", seeds(100, 120))
def test_additional_revenue_is_owed_and_a_higher_penalty_never_adds_deviation(seed, solver):
    case = random_case(seed, **features(seed))
    found = solve_equilibrium(case, random_theta(seed), [0.01, 0.1, 1, 10], solver=solver)
    noise = 1e-7 * float(found.relaxed.cost)
    for result in (found.discrete, *found.auxiliary.values()):
        assert result.additional_revenue >= -noise
        by_units, by_firms = result.unit_additional_revenue, result.firm_additional_revenue
        assert by_units.sum("unit").values == approx(by_firms.sum("firm").values, abs=noise)
    weights = abs(found.relaxed.marginal_cost)
    terms = [float((weights * abs(r.deviation_mwh)).sum()) for r in found.auxiliary.values()]
    assert (np.diff(terms) <= 10 * noise).all()


@pytest.mark.parametrize("seed", seeds(200, 210))
def test_without_market_power_or_penalty_the_auxiliary_problem_is_the_discrete_model(seed):
    found = solve_equilibrium(random_case(seed, **features(seed)), 0, [0], solver=EXACT)
    assert found.auxiliary[0].objective == approx(float(found.discrete.objective), rel=1e-8)


@pytest.mark.parametrize("seed", seeds(300, 312))
def test_no_unit_has_a_schedule_that_earns_more_than_its_relaxed_one(seed):
    case = random_case(seed, **features(seed))
    relaxed = solve_equilibrium(case, random_theta(seed), solver=EXACT).relaxed
    seen = relaxed.price.values[case.bus_of_unit] - case.shares.T @ relaxed.markup.values
    hours, reserve_price = case.timeline.hours, relaxed.reserve_price.values
    earned = (
        hours * (seen * relaxed.output_mw + reserve_price * relaxed.reserve_mw) - relaxed.unit_cost
    )
    for unit in range(case.size("unit")):
        for on, switching_cost in sequences(case, unit):
            problem = Problem()
            problem.equal([(weight := problem.variable(), 1)], 1)
            outputs, reserves = add_unit(problem, case, unit, on, switching_cost, weight)
            for t, h in enumerate(hours):
                for terms, price in ((outputs[t], seen[unit, t]), (reserves[t], reserve_price[t])):
                    for variable, sign in terms:
                        problem.cost[variable] -= h * price * sign
            assert -problem.minimum() <= earned[unit].sum() + 1e-6 * relaxed.cost


@pytest.mark.parametrize("seed", seeds(400, 420))
def test_neither_the_order_of_rows_nor_the_solver_moves_the_relaxed_positions(seed):
    tables = random_tables(seed, **features(seed))
    first = solve_equilibrium(make_case(**tables), solver=EXACT).relaxed
    tables["units"] = tables["units"].sample(frac=1, random_state=seed)
    for settings in (EXACT, SolverSettings("gurobi")):
        again = solve_equilibrium(make_case(**tables), solver=settings).relaxed
        assert again.output_mw.values == approx(first.output_mw.values, abs=1e-6)
        assert again.price.values == approx(first.price.values, rel=1e-6, abs=1e-6)
