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
    could pass without it. Where it is asked for, it must settle some problem, or be stopped."""
    solve, asked, settled = Backend.solve, [], []

    def watched(backend, program, terms):
        asked.append(terms)
        answer = solve(backend, program, terms)
        if backend is GUROBI and answer.status in (Status.OPTIMAL, Status.INFEASIBLE):
            settled.append(answer)
        return answer

    monkeypatch.setattr(Backend, "solve", watched)
    yield SolverSettings(request.param, gap=1e-9)
    if request.param == "gurobi" and asked:  # some cases are refused before any solve
        assert settled or any(terms.stop.is_set for terms in asked), "Gurobi solved nothing."
