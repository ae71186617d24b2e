import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tanteo import AuditError, InfeasibleError, SolverSettings, dispatch, simulate
from tanteo.methods.dispatch import audited
from tanteo.methods.dispatch.plans import cut_to
from tanteo.solvers.solver import Solver
from tests.support.cases import make_case

GAS = "unit,capacity_mw,variable_cost,quadratic_cost\nGas,200,20,0.05"
LAKE = "unit,capacity_mw,storage_mwh,initial_mwh,final_mwh\nLake,100,1000,500,100"
STORAGE = "unit,capacity_mw,storage_mwh,efficiency,initial_mwh,final_mwh\nCell,100,1000,1,500,{}"


def eight_hours(demand_mw=(100,) * 8, **tables):
    time = pd.date_range("2030-05-01", periods=8, freq="h").strftime("%Y-%m-%d %H:%M")
    demand = pd.DataFrame({"time": time, "demand_mw": demand_mw})
    return make_case(units=GAS, demand=demand, **tables)


def final_mwh(steps, *demand_mw, **tables):
    case = eight_hours(*demand_mw, **tables)
    with Solver(SolverSettings("open")) as solver:
        part = cut_to(case, steps, np.zeros((case.size("firm"), 8)), solver)
    return part["final_mwh"][part.has_store].item()


@pytest.mark.parametrize(
    ("steps", "level"), [(slice(0, 2), 400), (slice(3, 5), 340), (slice(3, 8), 100)]
)
def test_a_lake_gives_its_400_mwh_evenly_from_the_start_to_the_cases_end(steps, level):
    assert final_mwh(steps, hydro=LAKE) == approx(level)


def test_storage_follows_the_plan_only_if_it_is_to_end_at_another_level():
    assert final_mwh(slice(0, 2), storage=STORAGE.format(100)) == approx(400)
    assert final_mwh(slice(0, 2), (150, 150, *[50] * 6), storage=STORAGE.format(500)) == 500


def test_only_an_hour_within_the_stretch_must_be_served():
    # The last hour takes the 100 MWh that the lake can give, and the other seven share 300.
    demand = (*[100] * 7, 900)
    assert final_mwh(slice(0, 2), demand, hydro=LAKE) == approx(500 - 600 / 7)
    with pytest.raises(InfeasibleError, match="00:00.*voll"):
        final_mwh(slice(0, 2), demand[::-1], hydro=LAKE)


@pytest.mark.parametrize("until", [None, "2030-05-01 02:00"])
def test_a_plan_whose_levels_do_not_follow_from_its_output_fails_its_audit(until, monkeypatch):
    solve = audited.solve_dispatch

    def leaking(case, *rest, **options):
        plan = solve(case, *rest, **options)
        # Only the plan to the case's end is at fault.
        return plan | {"level_mwh": plan["level_mwh"] + 10 * (case.size("step") == 8)}

    monkeypatch.setattr(audited, "solve_dispatch", leaking)
    with pytest.raises(AuditError, match="dispatch result failed(.|\n)*Lake"):
        simulate(eight_hours(hydro=LAKE), until=until)


@pytest.mark.parametrize("solve", [simulate, dispatch])
@pytest.mark.parametrize("until", [None, "2030-05-01 04:00"])
def test_a_plans_warnings_are_in_the_record(solve, until, monkeypatch):
    solve_dispatch = audited.solve_dispatch

    def warning(case, conjecture, solver, **options):
        solver.note(f"Planned {case.size('step')} hours.")
        return solve_dispatch(case, conjecture, solver, **options)

    monkeypatch.setattr(audited, "solve_dispatch", warning)
    found = solve(eight_hours(hydro=LAKE), until=until).attrs["warnings"].splitlines()
    assert sorted(found) == ["Planned 4 hours."] * bool(until) + ["Planned 8 hours."]
