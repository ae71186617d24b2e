"""Products by runs of columns against SciPy's."""

import numpy as np
import pytest
from scipy import sparse

from tanteo.solvers.boxed.form import Boxed
from tanteo.solvers.boxed.normal import NormalEquations
from tests.support.seeds import seeds


def striped(rng, height=40):
    """Runs of any length whose entries stay, step on, step back or leap, and empty columns."""
    columns = []
    for _ in range(30):
        rows, entries = rng.integers(0, height, (2, rng.integers(4)))
        steps = rng.choice([0, 1, 1, 1, -1, 2], rows.size)
        for k in range(rng.integers(1, 12)):
            columns.append(np.bincount((rows + k * steps) % height, entries % 3 - 0.5, height))
    return sparse.csc_array(np.column_stack([*columns, np.eye(height)]))


@pytest.mark.parametrize("seed", seeds(10))
def test_products_and_normal_equations_match_scipys(seed):
    rng = np.random.default_rng(seed)
    matrix = striped(rng)
    (wanted, duals), (cost, curvature, x) = (
        rng.random((count, size)) for count, size in zip((2, 3), matrix.shape, strict=True)
    )
    problem = Boxed(matrix, wanted, cost, curvature, x + 1)
    assert problem.arrays[3].size < 0.9 * x.size  # there are runs
    np.testing.assert_allclose(problem.breach(x), wanted - matrix @ x, atol=1e-12)
    reduced = cost + curvature * x - matrix.T @ duals
    np.testing.assert_allclose(problem.reduced_costs(x, duals), reduced, atol=1e-12)
    system = NormalEquations(problem)
    system.factorise(problem, system.places(problem), x + 1)
    np.testing.assert_allclose(matrix @ ((x + 1) * (matrix.T @ system.solve(wanted))), wanted)
