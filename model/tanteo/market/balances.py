"""The rows whose duals are prices, and slack on them.

Prices are one array by step, with a row for each bus and a last row for reserve.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tanteo.common.arrays import Floats, Ints
from tanteo.solvers.program import Program, Solution
from tanteo.system.case import Case

NO_ROW = -1


def price_rows(program: Program, case: Case) -> Ints:
    """The row whose dual is each price."""
    rows = np.full((case.size("bus") + 1, case.size("step")), NO_ROW)
    for name, part in (("balance", rows[:-1]), ("reserve_balance", rows[-1])):
        if program.rows[name].places.size:
            part[program.rows[name].keys] = program.rows[name].places
    return rows


def prices_of(duals: Floats, rows: Ints, weight: Floats) -> Floats:
    """A price is a dual over its step's weight. Reserve can be withheld, so its price is ≥ 0."""
    prices = np.where(rows == NO_ROW, 0.0, duals[rows]) / weight
    prices[-1] = prices[-1].clip(0)
    return prices


def with_slack(program: Program, rows: Ints, cost: ArrayLike, most: ArrayLike) -> Program:
    """Each balance may fall short, and then each may run over, in the program's last columns.

    `cost` and `most` are by side, and then as prices are, or anything that broadcasts to that.
    """
    has_row = rows != NO_ROW
    short = sparse.eye_array(program.row_lower.size, format="csc")[:, rows[has_row]]
    cost, most = (np.broadcast_to(own, (2, *rows.shape))[:, has_row] for own in (cost, most))
    return program.with_columns(sparse.hstack([short, -short]), cost.ravel(), 0.0, most.ravel())


def slack_used(solution: Solution, rows: Ints) -> Floats:
    """The shortfalls and the surpluses of a program from `with_slack`."""
    used, has_row = np.zeros((2, *rows.shape)), rows != NO_ROW
    used[:, has_row] = solution.x[-2 * has_row.sum() :].reshape(2, -1)
    return used
