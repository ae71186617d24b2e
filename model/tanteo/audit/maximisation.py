"""The audit's own optimisation problems, written as NumPy rows and handed to HiGHS.

    maximise  gain·x − square·x²   subject to rows, bounds and whole numbers

Each square is replaced by tangents, which overstate the profit. So every round gives an upper
bound, and tangents are added where the last answer lay until that bound is met.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tanteo.common.arrays import Floats, Ints

_BY_ROW, _MAXIMISE = int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMaximize)
_ROUNDS = 40
_CLOSE = 1e-8
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "time_limit": 600.0,  # a check that runs out of time has no bound, and fails
    "mip_rel_gap": 1e-9,
    "mip_feasibility_tolerance": 1e-8,
    "mip_heuristic_run_feasibility_jump": False,  # it would take most of a small problem's time
}


class Maximisation:
    """Variables and rows are arrays of their numbers, and all arguments broadcast."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._limits: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Floats] = [np.zeros((3, 0))]
        self._width = self._height = 0

    def variables(
        self,
        gain: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        *,
        square: ArrayLike = 0.0,
        near: ArrayLike = 0.0,
        whole: bool = False,
    ) -> Ints:
        """A squared variable needs bounds. Its first tangent is at `near`."""
        given = np.array(np.broadcast_arrays(gain, lower, upper, square, near, whole), float)
        self._columns.append(given.reshape(6, -1))
        self._width += given[0].size
        return np.arange(self._width - given[0].size, self._width).reshape(given.shape[1:])

    def rows(self, low: ArrayLike, high: ArrayLike, *terms: tuple[ArrayLike, Ints]) -> Ints:
        """low ≤ Σ factor·variable ≤ high, shaped like the first term. A NaN limit is none."""
        limits = np.array(np.broadcast_arrays(low, high, *terms[0])[:2], float)
        self._limits.append(limits.reshape(2, -1))
        self._height += limits[0].size
        rows = np.arange(self._height - limits[0].size, self._height).reshape(limits.shape[1:])
        for factor, variables in terms:
            self.add(rows, factor, variables)
        return rows

    def at_most(self, high: ArrayLike, *terms: tuple[ArrayLike, Ints]) -> Ints:
        return self.rows(-np.inf, high, *terms)

    def add(self, rows: Ints, factor: ArrayLike, variables: Ints) -> None:
        """More terms. Those that share a row add up."""
        self._entries.append(np.reshape(np.broadcast_arrays(factor, rows, variables), (3, -1)))

    def best(self, enough: float = -np.inf) -> tuple[float, Floats]:
        """A bound on the maximum, which is exact unless it is at most `enough`, and where it is."""
        gain, _, _, square, near, _ = np.hstack(self._columns)
        squared = np.flatnonzero(square)
        factor, points = square[squared], near[squared]
        above = self.variables(-np.ones(squared.size))
        bound, x = np.nan, np.zeros(gain.size)
        for _ in range(_ROUNDS):
            self.at_most(factor * points**2, (2 * factor * points, squared), (-1, above))
            bound, x = self._solved()
            missed = (factor * x[squared] ** 2 - x[above]).clip(0)
            if not bound > enough or missed.sum() <= _CLOSE * (1 + abs(gain) @ abs(x[: gain.size])):
                break
            points = x[squared] + np.sqrt(missed / factor) * np.array([[-0.5], [0], [0.5]])
        return bound, x

    def _solved(self) -> tuple[float, Floats]:
        gain, lower, upper, _, _, whole = np.hstack(self._columns)
        factors, *at = np.hstack(self._entries)
        matrix = sparse.csr_array((factors, np.array(at, int)), (self._height, self._width))
        matrix.eliminate_zeros()
        low, high = np.hstack(self._limits)
        sizes = self._width, self._height, matrix.nnz, _BY_ROW, _MAXIMISE, 0.0
        limits = lower, upper, np.fmax(low, -np.inf), np.fmin(high, np.inf)
        rows = matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
        model = *sizes, gain, *limits, *rows, whole.astype(np.int32)
        # HiGHS fixes a thread's number of workers at its first solve, so leave the caller's alone.
        with ThreadPoolExecutor(1) as pool:
            found = pool.submit(_maximum, model, whole.any()).result()
        return found or (np.nan, np.zeros(gain.size))


def _maximum(model: tuple[Any, ...], has_integers: bool) -> tuple[float, Floats] | None:
    """SciPy's own copy of HiGHS would do, but it prints to standard output."""
    for presolve in ("on", "off"):  # it has called feasible problems infeasible
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        for name, value in {**_OPTIONS, "presolve": presolve}.items():
            highs.setOptionValue(name, value)
        highs.passModel(*model)
        highs.run()
        if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
            info = highs.getInfo()
            bound = info.mip_dual_bound if has_integers else info.objective_function_value
            return float(bound), np.array(highs.getSolution().col_value)
    return None
