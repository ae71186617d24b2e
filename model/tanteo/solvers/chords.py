"""A growing problem with squares in its objective, kept linear so that its basis can be kept.

    x_j = a_j + Σ_k w_jk·(p_jk − a_j),   f_j(x_j) ≤ f_j(a_j) + Σ_k w_jk·(f_j(p_jk) − f_j(a_j))

Each curved variable is a mixture of points p_jk and its anchor a_j, with Σ_k w_jk ≤ 1, and so pays
for the chords between them. New points go where the duals say that it would rather be. This is
Wolfe's (1963) grid linearisation.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.solvers.growing import Growing
from tanteo.solvers.program import Program, Solution
from tanteo.solvers.solver import Solver

_FIRST_STEPS = np.array([0.02, 0.06, 0.2, 1])  # from the anchor, as shares of the range
_IDLE_SOLVES = 2


class Chords(Growing):
    """Its solutions are feasible in the true problem, and near its best once `refine` adds nothing.

    The anchors are the best values at the `duals` guessed.
    """

    def __init__(self, program: Program, solver: Solver, duals: Floats) -> None:
        super().__init__(program, solver)
        self._curved = curved = np.flatnonzero(program.curvature)
        self._entries = sparse.csc_array(program.matrix[:, curved])
        self._anchor = self._best(duals)
        flat = replace(program.fixed(curved, self._anchor), curvature=program.curvature * 0)
        flat = flat.with_rows(sparse.csr_array((curved.size, flat.cost.size)), -np.inf, 1)
        self._flat, self._original_rows = Growing(flat, solver), program.row_lower.size
        # By column of the flat problem: its curved variable or −1, its shift, and its idle solves.
        self._owner = np.full(program.cost.size, -1)
        self._shift, self._idle = np.zeros((2, program.cost.size))
        size = np.minimum(program.upper - program.lower, 1e3 * (1 + abs(self._anchor).max()))
        for step in np.append(-_FIRST_STEPS, _FIRST_STEPS):
            self._add_points(self._anchor + step * size[curved], np.ones(curved.size, bool))

    def _best(self, duals: Floats) -> Floats:
        program, at = self.program, self._curved
        worth = self._entries.T @ duals[: self._entries.shape[0]] - program.cost[at]
        return np.asarray(worth / program.curvature[at]).clip(program.lower[at], program.upper[at])

    def _add_points(self, points: Floats, is_wanted: Flags) -> int:
        program, at = self.program, self._curved
        points = points.clip(program.lower[at], program.upper[at])
        shift = points - self._anchor
        cost = shift * (program.cost[at] + program.curvature[at] * (points + self._anchor) / 2)
        new = np.flatnonzero(is_wanted & (abs(shift) > 1e-7))
        later_rows = program.row_lower.size - self._original_rows
        parts = [self._entries * shift, sparse.eye_array(at.size), (later_rows, at.size)]
        entries = sparse.vstack([sparse.csc_array(part) for part in parts], "csc")
        self._flat.add_columns(entries[:, new], cost[new])
        self._note_columns(new, shift[new])
        return new.size

    def _note_columns(self, owner: Ints, shift: Floats) -> None:
        self._owner, self._shift = np.append(self._owner, owner), np.append(self._shift, shift)
        self._idle = np.append(self._idle, shift * 0)

    def _drop(self, is_dropped: Flags) -> None:
        self._flat.drop_columns(is_dropped)
        self._owner, self._shift, self._idle = (
            by_chord[~is_dropped] for by_chord in (self._owner, self._shift, self._idle)
        )

    def refine(self, solution: Solution, tolerance: float) -> int:
        best, now = self._best(solution.row_duals), solution.x[self._curved]
        loss = self.program.curvature[self._curved] * (best - now) ** 2 / 2
        is_far = loss > tolerance / loss.size
        if (is_stale := self._idle > _IDLE_SOLVES).any():
            self._drop(is_stale)
        return sum(self._add_points(points, is_far) for points in (best, (best + now) / 2, now))

    def add_columns(self, matrix: sparse.csc_array, cost: Floats) -> None:
        super().add_columns(matrix, cost)
        between = sparse.csc_array((self._curved.size, cost.size))
        parts = matrix[: self._original_rows], between, matrix[self._original_rows :]
        self._flat.add_columns(sparse.vstack(parts, "csc"), cost)
        self._note_columns(np.full(cost.size, -1), np.zeros(cost.size))

    def add_balances(self, count: int) -> None:
        super().add_balances(count)
        self._flat.add_balances(count)

    def drop_columns(self, is_dropped: Flags) -> None:
        super().drop_columns(is_dropped)
        self._drop(
            np.isin(np.arange(self._owner.size), np.flatnonzero(self._owner < 0)[is_dropped])
        )

    def change(self, places: Ints, cost: Floats, upper: Floats) -> None:
        """Of columns that the problem began with."""
        super().change(places, cost, upper)
        self._flat.change(places, cost, upper)

    def go_cold(self) -> None:
        self._flat.go_cold()

    def solve(self) -> Solution:
        found, is_point = self._flat.solve(), self._owner >= 0
        x, moved = found.x[~is_point], (found.x * self._shift)[is_point]
        x[self._curved] += np.bincount(self._owner[is_point], moved, self._curved.size)
        is_first = np.cumsum(is_point) <= 2 * _FIRST_STEPS.size * self._curved.size
        self._idle = (self._idle + 1) * (is_point & ~is_first & (found.reduced_costs > 1e-6))
        duals = np.delete(found.row_duals, self._original_rows + np.arange(self._curved.size))
        return Solution(self.program, x, duals, -np.inf)
