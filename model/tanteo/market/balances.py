"""The rows whose duals are prices, and slack on them.

Prices are one array by step, with a row for each bus and a last row for reserve. Between them is a
row for each limit, which holds minus its price: what a unit earns for each unit of its measure.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tanteo.common.arrays import Floats, Ints
from tanteo.formulation.couplings import KINDS, WATER
from tanteo.solvers.program import Program, Solution
from tanteo.system.case import Case
from tanteo.system.water import by_step, spans

NO_ROW = -1


def price_rows(program: Program, case: Case) -> Ints:
    """The row whose dual is each price."""
    buses = case.size("bus")
    rows = np.full((buses + case.size("limit") + 1, case.size("step")), NO_ROW)
    parts = {"balance": rows[:buses], "limit_balance": rows[buses:-1], "reserve_balance": rows[-1]}
    for name, part in parts.items():
        if program.rows[name].places.size:
            part[program.rows[name].keys] = program.rows[name].places
    return rows


def of_limits(case: Case) -> slice:
    """The limits' rows among prices."""
    return slice(-1 - case.size("limit"), -1)


def named_prices(case: Case, prices: Floats) -> dict[str, Floats]:
    """Under the names of a result's variables."""
    return {
        "price": prices[: case.size("bus")],
        "limit_price": 0.0 - prices[of_limits(case)],
        "reserve_price": prices[-1],
    }


def water_rows(program: Program, case: Case) -> Ints:
    """By unit and step, the row whose dual is the water value there."""
    stores, found = case.has_store, np.full(case.max_mw.shape, NO_ROW, np.int32)
    span, store = spans(case, stores), stores.cumsum() - 1
    if (levels := program.rows["water"]).places.size:
        found[levels.keys] = levels.places
    if (couplings := program.rows["coupling"]).places.size:
        unit, kind = np.divmod(couplings.keys[0], len(KINDS))
        unit, step = unit[kind == WATER], couplings.keys[1][kind == WATER]
        found[unit, span[store[unit], step]] = couplings.places[kind == WATER]
    found[stores] = by_step(span, found[stores])
    return found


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
    cost, most = (np.broadcast_to(given, (2, *rows.shape))[:, has_row] for given in (cost, most))
    return program.with_columns(sparse.hstack([short, -short]), cost.ravel(), 0.0, most.ravel())


def slack_used(solution: Solution, rows: Ints) -> Floats:
    """The shortfalls and the surpluses of a program from `with_slack`."""
    used, has_row = np.zeros((2, *rows.shape)), rows != NO_ROW
    used[:, has_row] = solution.x[-2 * has_row.sum() :].reshape(2, -1)
    return used
