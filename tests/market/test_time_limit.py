import pytest

from tanteo import SolverError, SolverSettings, solve_equilibrium
from tanteo.methods.equilibrium.discrete import solve_discrete
from tests.support.cases import TWO_UNITS, make_case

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
