"""The shipped case, at full size."""

import pytest
from pytest import approx

from tanteo import SolverSettings, read_case
from tanteo.methods.equilibrium.relaxed import solve_relaxed
from tanteo.report.paper import TABLE_1
from tanteo.system.summary import summarise
from tests.support.cases import REPOSITORY

# The paper's Table 1: groups of nuclear, coal, gas, hydro and pumping.
GROUPS = {
    "1": [4, 16, 12, 12, 6],
    "2": [4, 5, 12, 6, 4],
    "3": [1, 7, 5, 4, 1],
    "4": [0, 5, 1, 1, 1],
    "5": [0, 5, 2, 2, 1],
    "6": [0, 0, 3, 0, 0],
    "7": [0, 0, 2, 0, 0],
}


@pytest.fixture(scope="module")
def spain():
    return read_case(REPOSITORY / "config/cases/spain")


def test_the_fleet_and_the_demand_are_the_papers(spain):
    summary = summarise(spain)
    assert summary["capacity_mw"] == TABLE_1
    assert (summary["steps"], summary["hours"], summary["peak_mw"]) == (72, 8760, 36_000)
    assert summary["energy_mwh"] == approx(225e6, rel=1e-6)
    controls = spain.shares.toarray() > 0.5
    technologies = ("nuclear", "coal", "gas", "hydro", "pumping")
    groups = [controls @ (spain["technology"] == name).astype(int) for name in technologies]
    assert dict(zip(GROUPS, map(list, zip(*groups, strict=True)), strict=True)) == GROUPS


def test_both_solvers_place_the_water_alike(spain):
    ours, theirs = (solve_relaxed(spain, 0, SolverSettings(name)) for name in ("open", "gurobi"))
    assert "gurobi" in theirs.attrs["solvers"]
    assert ours.firm_mw.values == approx(theirs.firm_mw.values, abs=1e-4)


@pytest.mark.parametrize("theta", [1e-9, 1e-4, 1, 500])
def test_any_size_of_conjecture_gives_an_audited_equilibrium(spain, theta):
    relaxed = solve_relaxed(spain.periods()[0], theta, SolverSettings("open"))
    assert relaxed.attrs["audit_residual"] < 1e-7
    assert not relaxed.attrs["warnings"]
