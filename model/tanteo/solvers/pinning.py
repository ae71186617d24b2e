"""Which variables a problem's equalities alone hold at zero, found without solving it.

A variable can move only if some direction d with E·d = 0 moves it. A random direction, projected
on those, moves every variable that any of them does. That takes one sparse factorisation.
"""

import numpy as np
import qdldl
from scipy import sparse

from tanteo.common.arrays import Flags
from tanteo.solvers.program import Program

_LITTLE = 1e-10  # makes the system regular where rows repeat each other
_ROUNDS = 5  # each takes out most of what that left
_STILL = 1e-11


def pinned(moves: Program) -> Flags:
    """`moves` has no fixed variables, and 0 on the right of each equality.

    When rounding leaves a doubt, the variable is not called pinned.
    """
    rows = moves.matrix[moves.row_lower == moves.row_upper]
    is_pinned, used = np.zeros(moves.cost.size, bool), np.unique(rows.indices)
    if not used.size:
        return is_pinned
    rows = rows[:, used]
    rows = rows @ sparse.diags_array(1 / abs(rows).max(axis=0).toarray().ravel())
    rows = sparse.diags_array(1 / abs(rows).max(axis=1).toarray().ravel()) @ rows
    corner = -_LITTLE * sparse.eye_array(rows.shape[0])
    system = sparse.block_array([[sparse.eye_array(used.size), rows.T], [None, corner]])
    try:
        factors = qdldl.Solver(sparse.csc_matrix(system), upper=True)
    except RuntimeError:  # a pivot of zero
        return is_pinned
    is_pinned[used] = True
    for direction in np.random.default_rng(0).standard_normal((2, used.size)):
        for _ in range(_ROUNDS):
            direction -= factors.solve(np.append(np.zeros(used.size), rows @ direction))[
                : used.size
            ]
        is_pinned[used] &= abs(direction) < _STILL
    return is_pinned
