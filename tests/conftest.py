import gc

import pytest

from tanteo import SolverSettings
from tanteo.solvers.backends import GUROBI, Backend
from tanteo.solvers.program import Status


def pytest_collection_modifyitems(items):
    """Whole studies go first, so that no worker is left with one at the end."""
    items.sort(key=lambda test: test.path.parent.name not in ("workflow", "released"))


def pytest_collection_finish():
    """As in the command: models make many objects, and little garbage."""
    gc.set_threshold(200_000)
    gc.freeze()


@pytest.fixture(params=["open", "gurobi"])
def solver(request, monkeypatch):
    """The same test on each back end. The open solvers step in for a Gurobi that fails, so a test
    could pass without it: where it is asked for, it must have settled some problem."""
    if request.param == "gurobi":
        solve, statuses = Backend.solve, []

        def watched(backend, *arguments):
            answer = solve(backend, *arguments)
            statuses.extend([answer.status] * (backend is GUROBI))
            return answer

        monkeypatch.setattr(Backend, "solve", watched)
    yield SolverSettings(request.param, gap=1e-9)
    if request.param == "gurobi":
        assert {Status.OPTIMAL, Status.INFEASIBLE} & set(statuses), "Gurobi solved nothing."
