"""The best relaxed profit of a unit whose ramps, minimum times or tiers link its steps.

That is a linear programme with fractional corners, so it is written out here a second time, as
NumPy rows, and handed to SciPy.
"""

import numpy as np
from scipy import sparse

from tanteo.audit.costs import energy_cost
from tanteo.common.arrays import Floats
from tanteo.system.case import Case
from tanteo.system.timeline import MOMENT


def best_linked_profit(case: Case, unit: int, price: Floats, reserve_price: Floats) -> float:
    from scipy.optimize import linprog

    problem = _UnitProblem(case, unit)
    time, own = case.timeline, problem.own
    gain = time.hours * (price - energy_cost(case)[unit]) @ problem.output
    gain += time.hours * reserve_price @ problem.reserve
    gain -= time.hours * own("no_load_cost") @ problem.by_step @ problem.on
    gain -= time.repeats * own("tier_cost").max() @ problem.start
    gain -= time.repeats * own("shutdown_cost") @ problem.stop
    for block, cost in zip(problem.blocks, own("block_cost"), strict=True):
        gain -= time.hours * cost @ block
    for warm, cost in zip(problem.warm, own("tier_cost"), strict=False):
        gain += time.repeats * (own("tier_cost").max() - cost) @ warm
    rows, limits = zip(*problem.rows, strict=True)
    best = linprog(-gain, sparse.vstack(rows), np.concatenate(limits))
    return float(-best.fun) if best.success else np.nan


class _UnitProblem:
    """Each variable is a matrix that picks its columns, and each constraint is `row ≤ limit`."""

    def __init__(self, case: Case, unit: int) -> None:
        self.case, self.unit, time = case, unit, case.timeline
        tiers = np.isfinite(self.own("tier_hours")).sum() - 1
        sizes = [time.stages] * (3 + tiers) + [time.steps] * (2 + case.size("block"))
        identity = sparse.eye_array(sum(sizes), format="csr")
        parts = [
            identity[end - size : end] for size, end in zip(sizes, np.cumsum(sizes), strict=True)
        ]
        self.on, self.start, self.stop, *self.warm = parts[: 3 + tiers]
        self.output, self.reserve, *self.blocks = parts[3 + tiers :]
        self.by_step = sparse.eye_array(time.stages, format="csr")[time.stage]
        self.rows: list[tuple[sparse.csr_array, Floats]] = []
        # The state before: another stage's, or for the first of a chronology a known number.
        shift = sparse.eye_array(time.stages + 1, time.stages, format="csr")[time.before]
        self.was_on = (time.before < 0) * float(self.own("initial_hours") > 0)
        self.on_before, self.shift = shift @ self.on, shift
        self._add_states()
        self._add_output()
        if case.has_ramps[unit]:
            self._add_ramps()

    def own(self, name: str) -> Floats:
        return np.asarray(self.case[name][self.unit], float)

    def _at_most(self, rows: sparse.csr_array, limit: Floats | float) -> None:
        limits = np.broadcast_to(limit, rows.shape[0])
        self.rows.append((sparse.csr_array(rows)[np.isfinite(limits)], limits[np.isfinite(limits)]))

    def _ago(self, least: float, most: float) -> sparse.csr_array:
        """Sums the other stages that began from `least` to just under `most` hours before each."""
        time = self.case.timeline
        stages = np.arange(time.stages)
        if most <= least:
            return sparse.csr_array((time.stages, time.stages))
        first, end = (
            np.minimum(np.searchsorted(time.begins, time.begins - hours + MOMENT, "right"), stages)
            for hours in (most, least)
        )
        columns = np.concatenate([np.arange(*span) for span in zip(first, end, strict=True)])
        at = np.repeat(stages, end - first), columns
        return sparse.csr_array((np.ones(columns.size), at), (time.stages, time.stages))

    def _add_states(self) -> None:
        time, initial = self.case.timeline, self.own("initial_hours")
        change = self.start - self.stop - self.on + self.on_before
        self._at_most(change, -self.was_on)
        self._at_most(-change, self.was_on)
        up, down = float(self.own("min_up_hours")), float(self.own("min_down_hours"))
        self._at_most(self.start + self._ago(0, up) @ self.start - self.on, 0)
        self._at_most(self.stop + self._ago(0, down) @ self.stop + self.on, 1)
        self._at_most(-self.on, -self.own("must_run"))
        elapsed = abs(initial) + time.begins[time.first_step] + MOMENT
        self._at_most(-self.on, -1.0 * ((initial > 0) & (elapsed < up)))
        self._at_most(self.on, 1.0 - ((initial < 0) & (elapsed < down)))
        edges = self.own("tier_hours")
        for warm, least, most in zip(self.warm, edges, edges[1:], strict=False):
            since_first = (initial < 0) & (elapsed >= least) & (elapsed < most)
            self._at_most(warm - self._ago(least, most) @ self.stop, since_first * 1.0)
        if self.warm:
            self._at_most(sum(self.warm) - self.start, 0)

    def _add_output(self) -> None:
        on = self.by_step @ self.on
        available = sparse.diags_array(self.own("availability")) @ on
        self._at_most(float(self.own("min_mw")) * available - self.output, 0)
        self._at_most(self.output + self.reserve - float(self.own("capacity_mw")) * available, 0)
        self._at_most(-self.output, -self.own("must_take_mw"))
        self._at_most(self.reserve, self.own("max_reserve_mw"))
        for block, size in zip(self.blocks, self.own("block_mw"), strict=True):
            self._at_most(block - size * on, 0)
        if self.own("block_mw").any():
            self._at_most(self.output - sum(self.blocks), 0)
            self._at_most(sum(self.blocks) - self.output, 0)

    def _add_ramps(self) -> None:
        hours, capacity = self.case.timeline.hours, self.own("capacity_mw")

        def limit(name: str, per: Floats) -> sparse.dia_array:
            given = self.own(name) * per
            return sparse.diags_array(np.where(np.isinf(given), capacity, given))

        once, first = np.ones(hours.size), np.arange(hours.size) == 0
        rise = self.output - self.shift @ self.output
        initial_mw = np.where(first, self.own("initial_mw"), 0)  # NaN drops the first row
        up, down = limit("ramp_up_mw", hours), limit("ramp_down_mw", hours)
        room = up @ (self.on - self.start) + limit("startup_ramp_mw", once) @ self.start
        self._at_most(rise + self.reserve - room, initial_mw)
        room = down @ (self.on_before - self.stop) + limit("shutdown_ramp_mw", once) @ self.stop
        self._at_most(-rise - room, down @ self.was_on - initial_mw)
        if self.case.has_reserve and self.own("max_reserve_mw") > 0:
            most = self.case.max_mw[self.unit]
            lost = sparse.diags_array((most - self.own("shutdown_headroom_mw")).clip(0))
            top = self.output + self.reserve - sparse.diags_array(most) @ self.on
            self._at_most(top + lost @ self.shift.T @ self.stop, 0)
