"""The short cuts that a large fleet takes give what the whole model does."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import SolverSettings, read_case, roll
from tanteo.formulation.firms import Conduct
from tanteo.market.clearing import Hints, build_blocks, commit
from tanteo.methods.realtime import operating, pools
from tanteo.methods.realtime.mending import mended
from tanteo.solvers.program import relative_gap
from tanteo.solvers.solver import Solver
from tests.support.cases import make_case, random_tables, write_case


@pytest.fixture
def day(tmp_path):
    """Three hours in quarters, with ramps that bind, and wind that is sometimes spilt."""
    rng = np.random.default_rng(0)
    thermal = {"unit": list("ABCD"), "capacity_mw": 100, "min_mw": 20, "no_load_cost": 50}
    thermal |= {"variable_cost": [10, 20, 35, 60], "ramp_up_mw": 120, "startup_cost": 100}
    wind = {"unit": ["W1", "W2"], "capacity_mw": [30, 90], "variable_cost": 0}
    units = pd.concat(map(pd.DataFrame, (thermal, wind))).assign(firm="F")
    write_case(tmp_path / "case", units=units, demand="time,demand_mw\n1,100\n2,230\n3,300")
    demand = np.interp(np.arange(1, 13) / 4, [1, 2, 3], [100, 230, 300]) + rng.normal(0, 4, 12)
    actual = pd.DataFrame({"time": range(1, 13), "hours": 0.25, "demand_mw": demand})
    write_case(tmp_path, actual=actual)
    return read_case(tmp_path / "case").with_voll(500), tmp_path / "actual.csv"


@pytest.mark.parametrize("model", ["restricted", "conditional-dual"])
def test_pools_change_no_price_and_share_by_capacity(day, model, monkeypatch):
    whole = roll(day[0], model, day[1])
    monkeypatch.setattr(pools, "is_large_chronology", lambda _: True)
    pooled = roll(day[0], model, day[1])
    for name in ("price", "output_mw", "cost"):
        assert pooled[name].values == approx(whole[name].values, abs=1e-4), name


@pytest.mark.parametrize("seed", range(4))
def test_a_kept_commitment_is_as_near_the_whole_models_best_as_it_claims(
    seed, tmp_path, monkeypatch
):
    tables = random_tables(seed, dynamics=True, network=seed % 3 == 0, reserve=seed % 2 == 0)
    halves = pd.concat([tables["demand"]] * 2).sort_index().filter(["bus", "demand_mw", "hours"])
    halves["demand_mw"] += np.random.default_rng(seed).integers(0, 25, len(halves))
    halves = halves.assign(time=range(1, len(halves) + 1), hours=halves["hours"] / 2)
    asked, keep, gaps = 0.05, operating.Operator._keep, []

    def checked(self, case, edges, markup, old):
        kept, hints = keep(self, case, edges, markup, old)
        if kept:
            (whole,) = build_blocks(case, Conduct(markup=markup))
            with Solver(SolverSettings("open", gap=1e-9)) as exact:
                (best,) = commit([whole], exact)
                held = whole.fixing("on", kept[0]["on"]).fixing("output", kept[0]["output_mw"])
                cost = exact.convex(held.program.relaxed()).objective
            gaps.append((relative_gap(cost, best.objective), kept[1]))
        return kept, hints

    monkeypatch.setattr(operating, "LARGE", 0)
    monkeypatch.setattr(operating.Operator, "_keep", checked)
    actual = write_case(tmp_path, actual=halves) / "actual.csv"
    roll(
        make_case(**tables), "restricted", actual, theta=seed, solver=SolverSettings("open", asked)
    )
    assert gaps and all(true - 1e-6 <= claimed <= asked for true, claimed in gaps)


@pytest.mark.parametrize(("late_mw", "peak"), [(80, [0, 1, 0, 0, 1, 0]), (150, [0, 0, 0, 0, 1, 0])])
def test_mending_changes_only_the_next_hours(late_mw, peak):
    # Hour 2 now needs the peaker. Hour 5 does not, but is too far off to be searched. So is
    # hour 6, and where that needs it too there is nothing to find.
    units = "unit,capacity_mw,min_mw,variable_cost\nbase,100,10,10\npeak,100,10,50"
    demand = pd.DataFrame({"time": range(1, 7), "demand_mw": [80, 150, 80, 80, 80, late_mw]})
    (block,) = build_blocks(make_case(units=units, demand=demand), Conduct())
    old = np.array([[1.0] * 6, [0, 0, 0, 0, 1, 0]])
    hull = Hints(relaxed=np.array([[1] * 6, [0, 0.5, 0, 0, 0, 0]]), bound=0)
    with Solver(SolverSettings("open")) as solver:
        assert mended(block, old, hull, solver).tolist() == [[1] * 6, peak]
