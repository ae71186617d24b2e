"""What keeps a long run's memory flat: no window is kept, and few need the whole search."""

import gc
import weakref

import numpy as np
import pytest
from pytest import approx

from tanteo import SolverSettings, simulate
from tanteo.market.hull.master import Master
from tanteo.methods.hourly import commitment, run
from tanteo.methods.hourly.passage import Passage
from tanteo.methods.hourly.solving import Solved
from tanteo.methods.hourly.windows import Window
from tanteo.solvers.program import Program
from tanteo.system.case import Case
from tests.support.cases import make_case
from tests.support.hourly import long_tables


@pytest.mark.parametrize("theta", [0, 40])
def test_only_the_window_before_is_still_alive(theta, monkeypatch):
    made, alive, solve = [[]], [], run.solve_window

    def watch(kind):
        begin = kind.__init__

        def watched(self, *arguments, **options):
            made[-1].append(weakref.ref(self))
            begin(self, *arguments, **options)

        monkeypatch.setattr(kind, "__init__", watched)

    def counting(*window):
        # The first list is the plan's, and the last the window before's.
        alive.append([type(each()) for earlier in made[1:-2] for each in earlier if each()])
        made.append([])
        return solve(*window)

    for kind in (Case, Master, Program, Solved):
        watch(kind)
    monkeypatch.setattr(run, "solve_window", counting)
    monkeypatch.setattr("tanteo.formulation.model.ARRAYS_FROM", 0)  # as windows of a day or more
    case = make_case(**long_tables(1, steps=18))
    gc.disable()  # the command seldom collects, so a cycle would count
    try:
        simulate(case, theta, window_hours=3, lookahead_hours=1)
    finally:
        gc.enable()
    assert len(alive) > 4 and all(made) and not any(alive)


def test_a_small_unit_near_the_margin_takes_a_large_ones_fraction(monkeypatch):
    # The hull has 0.4 of Large, at 30 a MWh with its start. Small costs 30.1, so it has none.
    case = make_case(
        units="""unit,capacity_mw,min_mw,variable_cost,startup_cost,initial_hours
Base,100,0,10,0,1
Large,100,50,20,2000,-1
Small,40,20,20,808,-1""",
        demand="time,demand_mw\n1,140\n2,140",
    )
    monkeypatch.setattr(commitment, "LARGE", 0)
    monkeypatch.delattr(commitment, "commit")  # the whole search
    found = simulate(case, solver=SolverSettings("open", gap=0.01))
    assert found["cost"] == approx(2 * (100 * 10 + 40 * 20) + 808)
    assert found["gap"] == approx(8 / 4408, rel=1e-3)


def test_rounding_in_the_plan_leaves_a_window_the_water_that_must_flow():
    # The plan has 10 of the 50 MWh flow in the first hour, and a hair over 40 in the second.
    case = make_case(
        units="unit,capacity_mw,variable_cost\nGas,200,10",
        hydro="unit,capacity_mw,inflow_mwh\nRiver,100,50",
        demand="time,demand_mw\n1,100\n2,100",
    )
    case = case.setting(case.has_store, must_take_mw=10)
    output = np.outer(case.has_store, [10, 40 + 1e-8])
    plan = {"output_mw": output, "pump_mw": output * 0, "limit_used": case["limit_cover"]}
    wanted, _ = Passage(case, plan, np.zeros(2, bool)).cases_for(Window(0, 1, 1))
    assert wanted["inflow_mw"][case.has_store].item() == 10
