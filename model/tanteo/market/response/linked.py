"""The best schedule of thermal units in a chronology: the arrays for the compiled search."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.market.response.responses import Earnings, Leeway, Responses
from tanteo.market.response.runs import Unit, Units, best_schedules
from tanteo.system.case import Case
from tanteo.system.costs import variable_cost
from tanteo.system.dynamics import outages, ramp_limits

_WORTH_A_THREAD = 2000  # units × steps


class LinkedUnits:
    def __init__(self, case: Case, leeway: Leeway, threads: int) -> None:
        # The cheap path: a ramp that covers the whole range cannot bind.
        initial = np.where(case["initial_hours"] > 0, case["initial_mw"], np.nan)
        span = np.fmax(case.max_mw.max(axis=1), initial) - np.fmin(case.min_mw.min(axis=1), initial)
        ramps = [
            np.where(leeway.ramps_apply & (limit < span[:, None]), limit, np.inf)
            for limit in ramp_limits(case)
        ]
        for limit in ramps:
            limit[np.isnan(initial), 0] = np.inf
        self._units = Units(
            np.column_stack([case[name].astype(float) for name in Unit._fields]),
            _rows(leeway.least, leeway.most, *ramps),
            np.ascontiguousarray(np.stack([leeway.is_forced, leeway.may_start, outages(case)], 1)),
            _rows(np.cumsum(case["block_mw"], axis=1), case["block_cost"]),
            _rows(case["tier_hours"], case["tier_cost"]),
        )
        self._variable_cost = variable_cost(case)
        self._edges = np.append(0.0, np.cumsum(case.timeline.hours))
        self._threads = max(1, min(threads, case.max_mw.size // _WORTH_A_THREAD))

    def best_responses(self, earns: Earnings, must_run: bool) -> Responses:
        """A unit's profit is NaN in the rare event that its curves outgrow the room for them."""
        units, steps = earns.output.shape
        profits, schedules = np.empty(units), np.zeros((units, 3, steps))
        prices = (
            _rows(earns.output - self._variable_cost, earns.on, earns.start),
            np.array(earns.reserve, float),
        )

        def search(thread: int) -> None:
            which = np.arange(thread, units, self._threads)
            best_schedules(self._units, which, self._edges, prices, must_run, profits, schedules)

        if self._threads == 1:
            search(0)
        else:
            with ThreadPoolExecutor(self._threads) as pool:
                list(pool.map(search, range(self._threads)))
        return Responses(
            profits, schedules[:, 0], schedules[:, 1], np.zeros((units, steps)), schedules[:, 2]
        )


def _rows(*rows: Floats) -> Floats:
    return np.ascontiguousarray(np.stack(rows, axis=1), float)
