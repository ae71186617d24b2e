"""The shortcuts for large commitments, on a day that is small enough to solve without them."""

import numpy as np
import pandas as pd
import pytest

from tanteo import SolverSettings, commit, solve_equilibrium
from tests.support.cases import make_case


def random_day(seed, units=6, steps=16):
    rng = np.random.default_rng(seed)
    capacity = rng.integers(5, 15, units) * 10
    fleet = {
        "unit": range(units),
        "firm": rng.choice(["A", "B"], units),
        "capacity_mw": capacity,
        "min_mw": capacity * 0.4,
        "variable_cost": rng.uniform(10, 50, units),
        "quadratic_cost": 0.02 * (seed % 3 == 2),
        "no_load_cost": rng.uniform(0, 400, units),
        "startup_cost": rng.uniform(0, 2000, units),
        "min_up_hours": rng.integers(1, 5, units),
        "ramp_up_mw": capacity / 2,
    }
    demand = capacity.sum() * (0.5 + 0.3 * np.sin(np.arange(steps) / 2))
    return make_case(
        units=pd.DataFrame(fleet), demand=pd.DataFrame({"time": range(steps), "demand_mw": demand})
    )


@pytest.mark.parametrize("seed", range(3))
def test_the_optimum_stays_between_the_bound_and_the_objective(seed, solver, monkeypatch):
    case = random_day(seed)

    def solve(settings):
        return commit(case, solver=settings), solve_equilibrium(case, 20, solver=settings).discrete

    exact = solve(SolverSettings(solver.name, 1e-7))
    for module in ("solvers.integer", "methods.pricing.commitment"):
        monkeypatch.setattr(f"tanteo.{module}.LARGE", 0)
    for gap in (1e-2, 1e-6):
        for found, best in zip(solve(SolverSettings(solver.name, gap)), exact, strict=True):
            assert found.gap <= gap
            assert found.bound <= best.objective * (1 + 1e-9)
            assert found.objective >= best.bound * (1 - 1e-9)
