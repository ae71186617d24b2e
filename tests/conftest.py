import gc

import pytest

from tanteo import SolverSettings


def pytest_collection_modifyitems(items):
    """Whole studies go first, so that no worker is left with one at the end."""
    items.sort(key=lambda test: test.path.parent.name not in ("workflow", "released"))


def pytest_collection_finish():
    """As in the command: models make many objects, and little garbage."""
    gc.set_threshold(200_000)
    gc.freeze()


@pytest.fixture(params=["open", "gurobi"])
def solver(request):
    """The same test on each back end."""
    return SolverSettings(request.param, gap=1e-9)
