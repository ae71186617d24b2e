from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pyomo.core as pyo
import pytest
from pytest import approx

from tanteo import InputError, SolverSettings
from tanteo.solvers import clarabel, gurobi, highs
from tanteo.solvers.backends import GUROBI, OPEN
from tanteo.solvers.compile import compile_model
from tanteo.solvers.integer import Search
from tanteo.solvers.polish import polish
from tanteo.solvers.program import Answer, NoSolutionError, Request, Status
from tanteo.solvers.residuals import residual
from tanteo.solvers.solver import Solver
from tanteo.solvers.tangents import solve_by_tangents


def program(objective, *constraints, size=2, domain=pyo.Reals):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(size), bounds=(0, 10), domain=domain)
    model.rows = pyo.Constraint(range(len(constraints)), rule=lambda m, k: constraints[k](m.x))
    model.objective = pyo.Objective(expr=objective(model.x))
    return compile_model(model)


def linear():
    # x = (4, 2). One more unit of the first row costs 3, and of the second saves 2.
    return program(lambda x: x[0] + 3 * x[1], lambda x: x[0] + x[1] == 6, lambda x: x[0] <= 4)


def quadratic():
    # Equal slopes: 2·x0 = 4·x1 = 8.
    return program(lambda x: x[0] ** 2 + 2 * x[1] ** 2, lambda x: x[0] + x[1] >= 6)


@pytest.mark.parametrize("solve", [highs.solve, clarabel.solve, gurobi.solve])
def test_every_back_end_gives_duals_of_the_same_sign(solve):
    answer = solve(linear(), Request())
    assert (*answer.x, *answer.duals) == approx((4, 2, 3, -2), abs=1e-6)


@pytest.mark.parametrize("solve", [solve_by_tangents, clarabel.solve, gurobi.solve])
def test_polishing_makes_any_quadratic_answer_exact(solve):
    answer = solve(quadratic(), Request())
    x, duals = polish(quadratic(), answer.x + 1e-4, answer.duals - 1e-4)
    assert (*x, *duals) == approx((4, 2, 8), abs=1e-11)


def test_a_row_that_presolve_made_a_bound_gets_its_dual_back(solver):
    assert Solver(solver).convex(linear()).duals("rows", 2) == approx([3, -2])


@pytest.mark.parametrize(
    ("x", "duals"), [([3, 3], [3, -2]), ([4, 1], [3, -2]), ([4, 2], [3, 2]), ([4, 2], [1, 0])]
)
def test_residuals_expose_a_wrong_answer(x, duals):
    assert residual(linear(), np.array([4.0, 2]), np.array([3.0, -2])) == 0
    assert residual(linear(), np.array(x, float), np.array(duals, float)) > 0.01


@pytest.mark.parametrize(
    "claim",
    [Answer(Status.OPTIMAL, np.array([0.0, 6]), np.array([3.0])), Answer(Status.INFEASIBLE)],
)
def test_a_false_claim_is_passed_over_for_the_next_solver(claim):
    problem = program(lambda x: x[0] + 3 * x[1], lambda x: x[0] + x[1] == 6)
    solver = Solver(SolverSettings("open"))
    mistaken = SimpleNamespace(
        **vars(OPEN[0]) | {"name": "mistaken", "has_careful_mode": False},
        takes=lambda _: True,
        solve=lambda *_: claim,
    )
    solver.backends = (mistaken, *OPEN)
    assert solver.convex(problem).x == approx([6, 0])
    assert solver.used == {"highs"}


def test_an_infeasible_problem_is_called_so(solver):
    problem = program(
        lambda x: x[0] ** 2, lambda x: x[0] + x[1] >= 6, lambda x: x[0] + 2 * x[1] <= 5
    )
    with pytest.raises(NoSolutionError):
        Solver(solver).convex(problem)


@pytest.mark.parametrize(
    "objective", [lambda x: x[0] * x[1], lambda x: x[0] ** 3, lambda x: -(x[0] ** 2)]
)
def test_terms_that_cannot_be_solved_are_never_dropped(objective):
    with pytest.raises(ValueError, match="objective"):
        program(objective)


def test_outer_approximation_proves_a_quadratic_integer_optimum(solver):
    problem = program(
        lambda x: sum((k + 1) * x[k] ** 2 for k in range(3)),
        lambda x: sum(x.values()) == 10,
        size=3,
        domain=pyo.Integers,
    )
    search = Search(problem, Solver(solver))
    search.run(1e-9, 60)
    listed = min(a**2 + 2 * b**2 + 3 * (10 - a - b) ** 2 for a in range(11) for b in range(11 - a))
    assert (search.best.objective, search.best.bound) == approx((listed, listed))


def test_a_model_that_the_licence_refuses_goes_to_the_open_solvers(caplog):
    if gurobi.has_full_licence():
        pytest.skip("this Gurobi licence refuses nothing")
    large = program(lambda x: sum(x.values()), lambda x: sum(x.values()) >= 5, size=2001)
    solver = Solver(SolverSettings("gurobi"))
    assert [solver.convex(large).objective for _ in range(2)] == approx([5, 5])
    assert solver.used == {"highs"}
    assert solver.notes == caplog.messages and len(solver.notes) == 1
    assert Solver(SolverSettings("auto")).backends == OPEN


@pytest.mark.parametrize("backend", [GUROBI, *OPEN], ids=lambda backend: backend.entry)
def test_each_solver_does_what_it_declares(backend):
    def whole(problem):
        return replace(problem, is_integer=np.ones(2, bool))

    problems = [linear(), quadratic(), whole(linear()), whole(quadratic())]
    problems += [replace(problem, weight=np.ones(2)) for problem in problems[:2]]
    taken = list(filter(backend.takes, problems))
    assert taken
    for problem in taken:  # the optimum of each is (4, 2)
        assert backend.solve(problem, Request()).x == approx([4, 2], abs=1e-3)


@pytest.mark.parametrize(
    "wrong", [{"name": "highs"}, {"gap": -1}, {"time_limit_s": 0}, {"threads": 0}]
)
def test_bad_settings_are_refused(wrong):
    with pytest.raises(InputError):
        SolverSettings(**wrong)
