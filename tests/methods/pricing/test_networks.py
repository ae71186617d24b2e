"""The short cuts for a large network give what the long way does."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx

from tanteo import SolverSettings, commit, price
from tanteo.audit.congestion import rent_bound
from tanteo.audit.network import best_rent
from tanteo.system.loops import loops
from tests.support.cases import make_case, random_case

EXACT = SolverSettings("open", gap=1e-9)


def mesh(side, steps, **more):
    """A square grid of units with no state to choose. Many cost the same, and so tie."""
    rng, buses = np.random.default_rng(0), np.arange(side**2).reshape(side, side)
    ends = np.hstack([[grid[:-1].ravel(), grid[1:].ravel()] for grid in (buses, buses.T)])
    lines = pd.DataFrame({"from_bus": ends[0], "to_bus": ends[1], "limit_mw": 25})
    units = pd.DataFrame({"unit": buses.ravel(), "bus": buses.ravel(), "capacity_mw": 90})
    demand = pd.DataFrame({"bus": buses.ravel()}).merge(
        pd.Series(range(steps), name="time"), "cross"
    )
    return make_case(
        lines=lines.assign(line=lines.index, reactance=rng.uniform(0.1, 1, len(lines))),
        units=units.assign(variable_cost=rng.choice([0, 20, 50], side**2), **more),
        demand=demand.assign(demand_mw=rng.uniform(10, 70, len(demand))),
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_loops_are_a_basis(seed):
    rng = np.random.default_rng(seed)
    starts = rng.integers(12, size=20)
    ends, is_line = (starts + rng.integers(1, 4, 20)) % 12, rng.random(20) < 0.7
    found = loops(starts, ends, is_line)
    round_each = np.zeros((len(found), 20))
    for row, (lines, signs) in zip(round_each, found, strict=True):
        row[lines] = signs
    incidence = np.eye(12)[ends] - np.eye(12)[starts]
    assert not (round_each @ incidence).any() and not round_each[:, ~is_line].any()
    needed = is_line.sum() - np.linalg.matrix_rank(incidence[is_line])
    assert len(found) == np.linalg.matrix_rank(round_each) == needed


def test_the_bound_on_rent_is_met_by_the_best_flows_and_holds_for_any():
    case = mesh(10, 12)
    flow, prices = commit(case).flow_mw.values, price(case, "restricted").price.values
    solved = best_rent(case, prices)
    assert solved > 1000 and rent_bound(case, prices, flow).sum() == approx(solved)
    assert rent_bound(case, prices, -flow).sum() > solved * 1.01
    assert best_rent(case, prices, -flow) == approx(solved)


@pytest.mark.parametrize("rule", ["restricted", "oneill", "dispatchable", "relaxed", "convex-hull"])
def test_a_dispatch_that_is_priced_at_once_is_priced_as_if_solved_again(rule):
    for case in (mesh(3, 2), random_case(1, network=True, dynamics=True, reserve=True)):
        again = price(case, rule, commitment=commit(case, solver=EXACT), solver=EXACT)
        xr.testing.assert_allclose(price(case, rule, solver=EXACT), again, atol=1e-5)


def test_with_no_state_to_choose_oneill_takes_all_profit_and_the_hull_needs_no_uplift():
    case = mesh(3, 2, no_load_cost=-4)
    oneill, hull = (price(case, rule, solver=EXACT) for rule in ("oneill", "convex-hull"))
    assert oneill.profit.max() > 100 and oneill.net_profit.values == approx(0, abs=1e-6)
    assert hull.total_uplift == approx(0, abs=1e-6)
    assert hull.upper_bound == approx(float(commit(case).cost))
