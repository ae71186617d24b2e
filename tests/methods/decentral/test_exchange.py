"""Self-commitment: by hand, by a listing written apart, and on seeded random cases."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.optimize import brentq

from tanteo import SolverSettings, commit, exchange, read_case
from tests.support.cases import REPOSITORY, TWO_UNITS, make_case, random_case, random_theta
from tests.support.commands import tanteo
from tests.support.seeds import seeds

EXACT = SolverSettings("open", gap=1e-9)
EXAMPLES = REPOSITORY / "config/examples"


def test_the_first_counterexample_of_gatterbauer_and_ilic(solver):
    result = exchange(read_case(EXAMPLES / "gatterbauer-ilic"), solver=solver)
    assert result.stable and result.found_by == "listing"
    assert (result.cost, result.central_cost) == approx((7.1, 6.84), abs=0.005)
    assert result.profit.values == approx([2.9, 0])
    assert result.central_profit.values == approx([0.95, -0.06], abs=0.006)


def test_where_nothing_is_stable_the_cycle_is_shown():
    # G2 is needed, and sets a price that can never pay for its start.
    result = exchange(make_case(**TWO_UNITS))
    assert not result.stable
    assert result.cycle.item() == "G2 leaves, with demand unmet; G2 enters"
    assert "G2 leaves" in tanteo("exchange", EXAMPLES / "sioshansi").stdout


def test_a_loss_that_cannot_be_avoided_is_not_unstable():
    units = "unit,capacity_mw,min_mw,variable_cost,must_run\nA,100,0,10,\nB,50,20,30,yes"
    result = exchange(make_case(units=units, demand="time,demand_mw\n1,60"))
    assert result.stable and result.profit.values == approx([0, -400])
    assert "No schedule avoids the loss of B" in result.account.item()


def test_best_responses_drop_the_unit_that_the_pool_runs_at_a_loss():
    # The counterexample thirteen times over is too many decisions to list.
    units = pd.read_csv(EXAMPLES / "gatterbauer-ilic/units.csv")
    result = exchange(
        make_case(units=units, demand=pd.DataFrame({"time": range(13), "demand_mw": 2}))
    )
    assert result.stable and result.found_by == "best responses"
    assert result.cost == approx(13 * 7.1)


def test_the_spanish_year():
    result = exchange(read_case(REPOSITORY / "config/cases/spain"), solver=SolverSettings("open"))
    assert result.efficiency_loss_pct >= -1e-4
    assert result.period_is_stable.any() and (result.found_by == "best responses").all()


def stable_costs(linear, square, fixed, demand):
    """For one hour of units with rising marginal costs and no limits that bind."""

    def clear(on):
        def output(price):
            return on * ((price - linear) / (2 * square)).clip(0)

        price = brentq(lambda price: output(price).sum() - demand, 0, 1e4, xtol=1e-13)
        cost = on * fixed + (linear + square * output(price)) * output(price)
        return price * output(price) - cost, cost.sum()

    for on in map(np.array, list(product([0, 1], repeat=len(linear)))[1:]):
        profit, cost = clear(on)
        entries = [
            clear(on + (np.arange(on.size) == idle))[0][idle] for idle in np.flatnonzero(1 - on)
        ]
        if profit.min() >= 0 and max(entries, default=0) <= 0:
            yield cost


@pytest.mark.parametrize("seed", seeds(15))
def test_the_cheapest_stable_commitment_matches_a_listing(seed):
    rng = np.random.default_rng(seed)
    linear, square, fixed = rng.uniform([1, 0.5, 0.1], [4, 3, 6], (4, 3)).T
    columns = {"variable_cost": linear, "quadratic_cost": square, "no_load_cost": fixed}
    units = pd.DataFrame({"unit": list("abcd"), "capacity_mw": 50, **columns})
    demand = round(rng.uniform(0.3, 5), 2)
    result = exchange(make_case(units=units, demand=f"time,demand_mw\n1,{demand}"), solver=EXACT)
    listed = list(stable_costs(linear, square, fixed, demand))
    assert result.stable == bool(listed)
    assert not listed or result.cost == approx(min(listed))


@pytest.mark.parametrize("seed", seeds(100, 116))
def test_no_exchange_costs_less_than_the_pool(seed):
    case = random_case(seed, dynamics=seed % 2 == 0, network=seed % 3 == 0, reserve=seed % 5 < 2)
    theta = random_theta(seed) if seed % 4 == 1 else 0
    pool, result = commit(case, theta, solver=EXACT), exchange(case, theta, solver=EXACT)
    assert result.objective >= pool.objective - 1e-7 * abs(pool.objective)
