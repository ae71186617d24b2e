import pytest

from tanteo import SolverSettings


@pytest.fixture(params=["open", "gurobi"])
def solver(request):
    """The same test on each back end."""
    return SolverSettings(request.param, gap=1e-9)
