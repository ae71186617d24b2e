"""The fast path against the general solvers, and its matrices against Pyomo's."""

import numpy as np
import pytest

import tanteo
from tanteo.formulation.firms import Conduct
from tanteo.formulation.model import build_dispatch, build_model
from tanteo.market import dispatch as dispatching
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.solvers.compile import compile_model
from tanteo.solvers.solver import Solver
from tanteo.system.dispatching import without_transitions
from tests.support.cases import make_case, random_case, random_system, random_theta, random_trade
from tests.support.hourly import degenerate, hourly_tables, sunny
from tests.support.limited import OPEN
from tests.support.seeds import seeds

CASES = {
    "network": lambda seed: random_case(seed, chronological=True, network=True, reserve=seed % 2),
    "dynamics": lambda seed: random_case(seed, dynamics=True, reserve=seed % 2),
    "system": lambda seed: make_case(**random_system(seed, chronological=True, reserve=seed % 2)),
    "every table": lambda seed: make_case(**hourly_tables(seed)),
    "trade": lambda seed: random_trade(seed, chronological=True),
    "sunny": lambda seed: sunny(seed),
}


@pytest.mark.parametrize("seed", seeds(20))
@pytest.mark.parametrize("kind", [*CASES, "degenerate"])
def test_the_fast_path_agrees_with_the_general_solvers(kind, seed, monkeypatch):
    case, theta = CASES.get(kind, degenerate)(seed), random_theta(seed) if seed % 3 else 0
    monkeypatch.setattr(dispatching, "FAST_FROM", np.inf)
    general = tanteo.dispatch(case, theta, solver=OPEN)
    monkeypatch.setattr(dispatching, "FAST_FROM", 0)
    fast = tanteo.dispatch(case, theta, solver=OPEN)
    assert "tanteo" in fast.attrs["solvers"] and "tanteo" not in general.attrs["solvers"]
    assert "tie" not in fast.attrs["warnings"]
    assert float(fast["objective"]) == pytest.approx(float(general["objective"]), rel=1e-8)
    for name, near in {"price": 1e-3, "reserve_price": 1e-3, "output_mw": 0.02}.items():
        np.testing.assert_allclose(fast[name], general[name], atol=near, err_msg=name)
    values = (result["step_water_value"][case["kind"] == "hydro"] for result in (fast, general))
    np.testing.assert_allclose(*values, atol=0.01)


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("kind", CASES)
def test_the_dispatch_is_the_relaxed_model_without_transitions(kind, seed):
    """Which Pyomo builds, an expression at a time, with every unit's state."""
    case = CASES[kind](seed)
    relaxed = solve_relaxed(without_transitions(case), random_theta(seed), OPEN)
    result = tanteo.dispatch(case, random_theta(seed), solver=OPEN)
    assert float(result["objective"]) == pytest.approx(float(relaxed["objective"]), rel=1e-8)
    np.testing.assert_allclose(result["price"], relaxed["price"], atol=1e-3)


@pytest.mark.parametrize("seed", seeds(10))
@pytest.mark.parametrize("kind", CASES)
def test_arrays_give_the_rows_that_pyomo_gives(kind, seed):
    case = without_transitions(CASES[kind](seed))
    conduct = Conduct(np.full((case.size("firm"), case.size("step")), 0.01))
    arrays, pyomo = build_dispatch(case, conduct), compile_model(build_model(case, conduct))

    def matched(ours, theirs):
        pairs = []
        for name, family in ours.items():
            place = dict(
                zip(zip(*theirs[name].keys, strict=True), theirs[name].places, strict=True)
            )
            members = zip(zip(*family.keys, strict=True), family.places, strict=True)
            pairs += [(at, place[key]) for key, at in members if key in place]
        return np.array(pairs).T

    (row, their_row), (column, their_column) = (
        matched(getattr(arrays, part), getattr(pyomo, part)) for part in ("rows", "columns")
    )
    assert row.size == arrays.row_lower.size
    may_run = arrays.upper[column] > 0  # a unit that is out needs no cost
    for part in ("cost", "curvature"):
        np.testing.assert_allclose(
            getattr(arrays, part)[column][may_run], getattr(pyomo, part)[their_column][may_run]
        )
    np.testing.assert_allclose(
        abs(arrays.matrix[row][:, column].toarray()),
        abs(pyomo.matrix[their_row][:, their_column].toarray()),
    )
    with Solver(OPEN) as solver:
        optima = [solver.convex(program.relaxed()).objective for program in (arrays, pyomo)]
    assert optima[0] == pytest.approx(optima[1], rel=1e-8)


def test_an_hour_that_the_water_cannot_serve_is_named_by_the_fast_path(monkeypatch):
    """The capacity is there in every hour, so only a solve can tell."""
    monkeypatch.setattr(dispatching, "FAST_FROM", 0)
    case = make_case(
        units="unit,firm,capacity_mw,variable_cost\nGas,A,100,50",
        storage="unit,firm,capacity_mw,storage_mwh,efficiency,initial_mwh\nCell,B,50,30,1,0",
        demand="time,demand_mw\n2027-01-01 00:00,50\n2027-01-01 01:00,140\n2027-01-01 02:00,50",
    )
    with pytest.raises(tanteo.InfeasibleError, match=r"(?s)01:00.* 10 MW short.*Cell"):
        tanteo.dispatch(case, solver=OPEN)


def test_losses_go_to_the_general_solvers_and_it_is_said(monkeypatch):
    monkeypatch.setattr(dispatching, "FAST_FROM", 0)
    case = random_case(1, chronological=True, network=True)
    result = tanteo.dispatch(case.replace(resistance=np.full(3, 0.02)), solver=OPEN)
    assert "general solvers" in result.attrs["warnings"]
    assert "tanteo" not in result.attrs["solvers"]


def test_an_earlier_solve_changes_nothing_in_the_next(monkeypatch):
    """The two share the order of elimination."""
    monkeypatch.setattr(dispatching, "FAST_FROM", 0)
    first, _, again = (tanteo.dispatch(sunny(0), theta, solver=OPEN) for theta in (20, 90, 20))
    assert first.identical(again)


@pytest.mark.parametrize("seed", range(5))
def test_columns_that_are_wrongly_set_aside_come_back(seed, monkeypatch):
    """Setting aside is made rash, so that many come back."""
    case = sunny(2 * seed)
    case = case.replace(quadratic_cost=np.where(case.has_store, 0, 0.05))
    general = tanteo.dispatch(case, solver=OPEN)
    monkeypatch.setattr(dispatching, "FAST_FROM", 0)
    for name, value in {"_WORTH_IT": 0.99, "_NEAR": 0.3, "_SWINGS": 0}.items():
        monkeypatch.setattr(f"tanteo.solvers.boxed.method.{name}", value)
    fast = tanteo.dispatch(case, solver=OPEN)
    assert "tanteo" in fast.attrs["solvers"]
    np.testing.assert_allclose(fast["price"], general["price"], atol=1e-3)


@pytest.mark.parametrize("kind", CASES)
def test_a_dispatchs_matrix_is_as_the_fast_path_takes_it(kind):
    program = build_dispatch(without_transitions(CASES[kind](1)), Conduct())
    matrix = program.matrix
    assert matrix.format == "csc" and matrix.has_canonical_format and matrix.data.all()
    assert matrix.indices.dtype == matrix.indptr.dtype == np.int32
    by_rows = program.by_rows().matrix
    assert by_rows.format == "csr" and not (by_rows != matrix).nnz
