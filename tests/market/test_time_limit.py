from types import SimpleNamespace

import numpy as np
import pytest

from tanteo import SolverError, SolverSettings, commit, price, roll, solve_equilibrium
from tanteo.formulation.firms import Conduct
from tanteo.market import offers
from tanteo.market.clearing import build_blocks
from tanteo.market.diagnosis import diagnose
from tanteo.market.response.by_mip import best_response_by_mip
from tanteo.market.response.responses import Earnings, Leeway
from tanteo.methods.decentral.exchange import solve_exchange
from tanteo.methods.equilibrium.discrete import solve_discrete
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.solvers import clock
from tanteo.solvers.solver import Solver
from tanteo.solvers.workers import Workers
from tests.support.cases import TWO_FIRMS, TWO_UNITS, make_case

NO_TIME = SolverSettings("open", time_limit_s=1e-9)


def test_with_a_schedule_in_hand_there_is_a_warning_and_the_true_gap(caplog):
    case = make_case(**TWO_UNITS)
    discrete = solve_discrete(case, solve_equilibrium(case).relaxed, NO_TIME)
    assert discrete.gap == pytest.approx(900 / 11_150)  # only the relaxation has been proven
    assert "time limit" in caplog.text and "0.081" in discrete.attrs["warnings"]


def test_without_one_it_is_an_error():
    # Rounding the relaxed states up gives too much, so a schedule has to be searched for.
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost\nA,60,60,10\nB,60,60,11\nC,40,40,30",
        demand="time,demand_mw\n1,100",
    )
    with pytest.raises(SolverError, match="no feasible schedule"):
        solve_discrete(case, solve_equilibrium(case).relaxed, NO_TIME)


@pytest.fixture
def solves(monkeypatch):
    """The clock stands still but for the solves, each of which takes `each` seconds."""
    run, state = Workers.run, SimpleNamespace(now=0.0, each=0.0, count=0)

    def slow(workers, solve):
        state.now, state.count = state.now + state.each, state.count + 1
        return run(workers, solve)

    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: state.now))
    monkeypatch.setattr(Workers, "run", slow)
    return state


A_MINUTE = SolverSettings("open", time_limit_s=60)  # and six seconds of grace


@pytest.mark.parametrize(
    "solve",
    [
        lambda case: solve_relaxed(case, 0, A_MINUTE),
        lambda case: commit(case, solver=A_MINUTE),
        lambda case: price(case, "relaxed", prices_only=True, solver=A_MINUTE),
    ],
)
def test_periods_share_one_limit(solves, solve):
    solves.each = 70
    with pytest.raises(SolverError, match="time limit of 60 s passed"):
        solve(make_case(**TWO_FIRMS))
    assert solves.count == 1


def test_building_a_model_takes_none_of_its_time(solves, monkeypatch):
    build = offers.build_block

    def slow(*arguments):
        solves.now += 1000
        return build(*arguments)

    monkeypatch.setattr(offers, "build_block", slow)
    found = price(make_case(**TWO_UNITS), "relaxed", prices_only=True, solver=A_MINUTE)
    assert (found.price.item(), solves.now) == pytest.approx((25, 1000))


def test_a_schedule_that_comes_late_is_finished(solves, monkeypatch):
    integer, late = Solver.integer, []

    def overrunning(*arguments):
        answer = integer(*arguments)
        solves.now, solves.count = 1000, 0
        late.append(answer)
        return answer

    monkeypatch.setattr(Solver, "integer", overrunning)
    case = make_case(
        units="unit,capacity_mw,min_mw,variable_cost\nA,60,50,10\nB,60,55,11\nC,45,30,30",
        demand="time,demand_mw\n1,100",
    )
    found = commit(case, solver=A_MINUTE)
    assert (found.cost, found.gap) == pytest.approx((60 * 10 + 40 * 30, 0))
    assert (len(late), solves.count) == (1, 1)


def test_a_tie_that_there_is_no_time_for_is_left_with_a_warning(solves):
    case = make_case(
        units="unit,capacity_mw,variable_cost\nA,60,10\nB,60,10", demand="time,demand_mw\n1,100"
    )
    solves.each = 70
    relaxed = solve_relaxed(case, 0, A_MINUTE)
    assert (relaxed.cost, solves.count) == (pytest.approx(1000), 1)
    assert "within the time limit" in relaxed.attrs["warnings"]


def test_the_hull_stops_with_true_bounds(solves):
    case = make_case(**TWO_FIRMS)
    exact = price(case, "convex-hull", prices_only=True, solver=A_MINUTE).objective
    solves.each, solves.count = 70, 0
    hull = price(case, "convex-hull", prices_only=True, solver=A_MINUTE)
    assert solves.count == 1
    assert hull.objective < exact <= hull.upper_bound
    assert "time limit" in hull.attrs["warnings"]


def test_the_exchange_stops_with_the_last_sound_commitment(solves):
    case = make_case(**TWO_FIRMS)
    pool = commit(case, solver=A_MINUTE)
    solves.each = 70
    found = solve_exchange(case, pool, A_MINUTE)
    assert not found.stable and "Time ran out" in found.account.values[0]
    assert found.cost == pytest.approx(pool.cost.item())


def test_a_late_diagnosis_or_best_response_claims_nothing(solves):
    case = make_case(**TWO_UNITS)
    (block,), unit = build_blocks(case, Conduct()), case.only(np.array([1]))
    solves.each = 70
    with Solver(A_MINUTE) as solver:
        assert "could not be found in time" in diagnose(case, block.program, solver)
        with pytest.raises(SolverError, match="time limit"):
            best_response_by_mip(
                unit,
                Earnings.at(unit, np.array([[30.0]]), np.zeros(1)),
                Leeway.of(unit),
                False,
                solver,
            )
    assert solves.count == 1


def test_each_real_time_step_has_a_limit_of_its_own(solves, tmp_path):
    def demand(megawatts):
        return "time,demand_mw\n" + "\n".join(f"{t},{megawatts + t}" for t in range(1, 9))

    case = make_case(units=TWO_UNITS["units"], demand=demand(1010))
    (actual := tmp_path / "actual.csv").write_text(demand(1020))
    solves.each = 5
    day = roll(case, "restricted", actual, solver=A_MINUTE)
    assert solves.now > 2 * 66 and not day.attrs["warnings"]
    assert day.price.values == pytest.approx(15)


def test_finishing_has_the_limit_afresh_and_no_more(solves):
    (block,) = build_blocks(make_case(**TWO_UNITS), Conduct())
    with Solver(A_MINUTE) as solver:
        assert solver.clock.seconds_to_solve == 66
        solves.now, solves.each = 1000, 70
        with solver.clock.finishing():
            assert solver.clock.seconds_to_solve == 60
            solver.convex(block.program.relaxed())
            with pytest.raises(SolverError, match="time limit of 60 s passed"):
                solver.convex(block.program.relaxed())
