"""Each test spoils the bound of a real solve. Sioshansi's example costs 11,150, and its
relaxation and its hull 10,250."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from tanteo import SolverError, SolverSettings, commit, price
from tanteo.formulation.firms import Conduct
from tanteo.market import clearing
from tanteo.market.hull.master import Master
from tanteo.market.lagrangian import Lagrangian
from tanteo.solvers.backends import Backend
from tanteo.solvers.solver import Solver
from tests.support.cases import TWO_UNITS, make_case

OPEN = SolverSettings("open")


def double_bounds(monkeypatch, is_at_fault):
    solve = Backend.solve

    def doubled(backend, program, request):
        answer = solve(backend, program, request)
        return replace(answer, bound=2 * answer.bound) if is_at_fault(backend, request) else answer

    monkeypatch.setattr(Backend, "solve", doubled)


@pytest.mark.parametrize(("name", "title"), [("open", "HiGHS"), ("gurobi", "Gurobi")])
def test_a_doubled_bound_is_named_and_another_solver_proves_the_gap(monkeypatch, name, title):
    double_bounds(monkeypatch, lambda backend, asked: backend.title == title and not asked.careful)
    found = commit(make_case(**TWO_UNITS), solver=SolverSettings(name))
    assert (found.objective, found.bound) == approx((11_150, 11_150))
    assert f"{title} gave a bound above" in found.attrs["warnings"]
    assert "highs" in found.attrs["solvers"]


def test_if_every_solver_does_it_only_the_relaxation_is_proven(monkeypatch):
    double_bounds(monkeypatch, lambda *_: True)
    found = commit(make_case(**TWO_UNITS), solver=OPEN)
    assert (found.objective, found.bound, found.gap) == approx((11_150, 10_250, 900 / 11_150))
    assert "could prove no more" in found.attrs["warnings"]


def test_a_guide_with_a_false_bound_does_not_end_the_search():
    # The guide leads to A and C, for 1,800. B alone costs 1,500.
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost\nA,60,60,10\nB,100,100,15\nC,40,40,30",
        demand="time,demand_mw\n1,100",
    )
    hints = clearing.Hints(relaxed=np.array([[1.0], [0], [1]]), bound=2 * 1200)
    with Solver(OPEN) as solver:
        (found,) = clearing.commit(clearing.build_blocks(case, Conduct()), solver, lambda _: hints)
    assert (found.objective, found.bound) == approx((1500, 1500))
    assert "set aside" in solver.notes[0]


def test_a_hull_whose_bounds_cross_is_solved_again(monkeypatch):
    solve, spoilt = Master.solve, []

    def halved_once(master):
        found = solve(master)
        if spoilt or not master.is_feasible(found):
            return found
        spoilt.append(found)
        offset = found.program.offset - found.objective / 2
        return replace(found, program=replace(found.program, offset=offset))

    monkeypatch.setattr(Master, "solve", halved_once)
    hull = price(make_case(**TWO_UNITS), "convex-hull", prices_only=True, solver=OPEN)
    assert (hull.objective, hull.upper_bound, hull.price.item()) == approx((10_250, 10_250, 25))
    assert "passed its upper one" in hull.attrs["warnings"]


def test_a_hull_whose_bounds_cross_again_is_refused(monkeypatch):
    at = Lagrangian.at
    monkeypatch.setattr(Lagrangian, "at", lambda *a: replace(at(*a), value=2 * at(*a).value))
    with pytest.raises(SolverError, match="neither can be trusted"):
        price(make_case(**TWO_UNITS), "convex-hull", prices_only=True, solver=OPEN)
