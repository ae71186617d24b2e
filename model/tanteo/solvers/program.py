"""An optimisation problem as matrices, and its solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.solvers.workers import Stop

# Entries in the matrix. A convex solve with fewer ends in moments, so it need not slow itself by
# asking Python at each iteration whether to stop.
SLOW_TO_SOLVE = 100_000


class Family(NamedTuple):
    """The rows or columns of one Pyomo component: where each is, and its index in the model."""

    places: Ints
    keys: tuple[Ints, ...]
    axes: tuple[str, ...] = ()  # what the keys are, as the component's doc names them

    def spread(self, values: Floats, shape: tuple[int, ...]) -> Floats:
        """The component's values as an array, zero where it has no member."""
        dense = np.zeros(shape)
        if self.places.size:
            dense[self.keys] = values[self.places]
        return dense

    def pick(self, dense: Array) -> Array:
        """The reverse: an array's values at the component's members."""
        return np.asarray(dense[self.keys]) if self.places.size else np.zeros(0, dense.dtype)


class WholeFamily(Family):
    """With a member at every index, in order and side by side, so that it needs no looking up."""

    def _fills(self, shape: tuple[int, ...]) -> bool:
        return shape == tuple(key[-1] + 1 for key in self.keys)

    def spread(self, values: Floats, shape: tuple[int, ...]) -> Floats:
        if not self._fills(shape):
            return super().spread(values, shape)
        return values[self.places[0] : self.places[-1] + 1].reshape(shape).astype(float)

    def pick(self, dense: Array) -> Array:
        return dense.flatten() if self._fills(dense.shape) else super().pick(dense)


NO_MEMBERS = Family(np.zeros(0, int), ())


class Families(dict[str, Family]):
    def __missing__(self, name: str) -> Family:
        return NO_MEMBERS


class Parabolas(NamedTuple):
    """Constraints `x[above] ≥ factor · x[of]²`."""

    above: Ints = np.zeros(0, int)
    of: Ints = np.zeros(0, int)
    factor: Floats = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise `offset + cost·x + ½ curvature·x²`, with `row_lower ≤ matrix·x ≤ row_upper`."""

    cost: Floats
    curvature: Floats
    lower: Floats
    upper: Floats
    is_integer: Flags
    matrix: Any  # scipy CSR. A dispatch's is CSC, as the fast path takes it: see `by_rows`
    row_lower: Floats
    row_upper: Floats
    offset: float = 0.0
    parabolas: Parabolas = field(default_factory=Parabolas)
    columns: Mapping[str, Family] = field(default_factory=Families)
    rows: Mapping[str, Family] = field(default_factory=Families)
    # By column, where the objective is an expectation: the probability that its terms carry.
    weight: Floats | None = None

    @classmethod
    def linear(
        cls, cost: Floats, bounds: tuple[Floats, Floats], matrix: Any, limits: tuple[Floats, Floats]
    ) -> "Program":
        flat = np.zeros(cost.size)
        return cls(cost, flat, *bounds, flat.astype(bool), sparse.csr_array(matrix), *limits)

    @cached_property
    def magnitudes(self) -> Any:
        return abs(self.matrix)

    @property
    def column_weight(self) -> Floats:
        return np.broadcast_to(1.0, self.cost.shape) if self.weight is None else self.weight

    @cached_property
    def row_weight(self) -> Floats:
        """The least among its columns', which is what its dual carries."""
        return _least_weights(self.matrix, self.weight)

    def objective(self, x: Floats) -> float:
        return float(self.offset + self.cost @ x + self.curvature @ x**2 / 2)

    def size_of_objective(self, x: Floats) -> float:
        """Of its terms, before any cancel."""
        return float(abs(self.offset) + abs(self.cost) @ abs(x) + self.curvature @ x**2 / 2)

    def gradient(self, x: Floats) -> Floats:
        return self.cost + self.curvature * x

    def by_rows(self) -> "Program":
        """As the general solvers take it."""
        return self if self.matrix.format == "csr" else replace(self, matrix=self.matrix.tocsr())

    def relaxed(self) -> "Program":
        return replace(self, is_integer=np.zeros_like(self.is_integer))

    def fixed(self, places: Array, values: ArrayLike) -> "Program":
        lower, upper, is_integer = self.lower.copy(), self.upper.copy(), self.is_integer.copy()
        lower[places] = upper[places] = values
        is_integer[places] = False
        return replace(self, lower=lower, upper=upper, is_integer=is_integer)

    def with_integers_of(self, x: Floats) -> "Program":
        rounded = np.round(x[: self.cost.size]).clip(self.lower, self.upper)
        return self.fixed(self.is_integer, rounded[self.is_integer])

    def nearest_to(self, target: Floats, weight: Floats) -> "Program":
        """The same constraints, with `½ Σ weight·(x − target)²` to minimise."""
        offset = float(weight @ target**2 / 2)
        return replace(self, cost=-weight * target, curvature=weight, offset=offset)

    def with_rows(self, matrix: Any, lower: ArrayLike, upper: ArrayLike) -> "Program":
        count = matrix.shape[0]
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, matrix], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, count)),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, count)),
        )

    def with_columns(
        self, matrix: Any, cost: ArrayLike, lower: ArrayLike, upper: ArrayLike
    ) -> "Program":
        count, weight = matrix.shape[1], self.weight
        if weight is not None:
            weight = np.append(weight, _least_weights(sparse.csr_array(matrix.T), self.row_weight))
        return replace(
            self,
            weight=weight,
            matrix=sparse.hstack([self.matrix, matrix], format="csr"),
            cost=np.append(self.cost, np.broadcast_to(cost, count)),
            curvature=np.append(self.curvature, np.zeros(count)),
            lower=np.append(self.lower, np.broadcast_to(lower, count)),
            upper=np.append(self.upper, np.broadcast_to(upper, count)),
            is_integer=np.append(self.is_integer, np.zeros(count, bool)),
        )


def _least_weights(matrix: Any, by_column: Floats | None) -> Floats:
    if by_column is None:
        return np.broadcast_to(1.0, matrix.shape[:1])
    least, has_entries = np.ones(matrix.shape[0]), np.diff(matrix.indptr) > 0
    firsts = matrix.indptr[:-1][has_entries]
    least[has_entries] = np.minimum.reduceat(by_column[matrix.indices], firsts)
    return least


class Status(Enum):
    OPTIMAL = "optimal"
    OUT_OF_TIME = "out of time"
    INFEASIBLE = "infeasible"
    FAILED = "failed"
    REFUSED = "too large for the licence"
    UNAVAILABLE = "no licence, or no server"


@dataclass(frozen=True)
class Answer:
    """What a solver claims, before any check. A dual is the objective's rise with its row."""

    status: Status
    x: Floats | None = None
    duals: Floats | None = None
    bound: float = -np.inf
    message: str = ""  # the solver's own words for an error
    is_proven: bool = False  # of infeasibility: a certificate of it was checked


@dataclass(frozen=True)
class Request:
    """What is asked of one call to a solver."""

    seconds: float = np.inf
    gap: float = 0.0
    threads: int = 1
    start: Floats | None = None
    target: float = -np.inf  # an objective that is good enough to stop at
    careful: bool = False  # slower settings, after an answer that failed its check
    attained: float = np.inf  # a feasible objective, which no true bound is above
    stop: Stop = field(default_factory=Stop)


@dataclass(frozen=True, eq=False)
class Solution:
    """A verified answer. For an integer problem, `program` has the integers fixed."""

    program: Program
    x: Floats
    row_duals: Floats
    bound: float

    @property
    def objective(self) -> float:
        return self.program.objective(self.x)

    @cached_property
    def reduced_costs(self) -> Floats:
        return np.asarray(self.program.gradient(self.x) - self.program.matrix.T @ self.row_duals)

    def values(self, name: str, *shape: int) -> Floats:
        return self.program.columns[name].spread(self.x, shape)

    def duals(self, name: str, *shape: int) -> Floats:
        return self.program.rows[name].spread(self.row_duals, shape)

    def on_rows(self, rows: Ints) -> "Solution":
        """Of the problem of these rows and their columns, in which the other rows are priced."""
        program, duals = self.program, self.row_duals[rows]
        matrix = program.matrix[rows].tocsr()
        columns = np.unique(matrix.indices)
        matrix = matrix[:, columns]
        place = np.full(self.row_duals.size, -1)
        place[rows] = np.arange(rows.size)
        families = Families()
        for name, (places, keys, axes) in program.rows.items():
            is_kept = place[places] >= 0
            families[name] = Family(
                place[places][is_kept], tuple(key[is_kept] for key in keys), axes
            )
        part = Program.linear(
            self.reduced_costs[columns] + matrix.T @ duals,
            (program.lower[columns], program.upper[columns]),
            matrix,
            (program.row_lower[rows], program.row_upper[rows]),
        )
        x = self.x[columns]
        return Solution(replace(part, rows=families), x, duals, part.objective(x))


def relative_gap(objective: float, bound: float) -> float:
    """Relative to the objective, or to 1 where that is smaller."""
    return max(objective - bound, 0.0) / max(abs(objective), 1.0)


def is_refuted(bound: float, objective: float, size: float) -> bool:
    """Whether a lower bound is above a feasible objective by more than tolerances explain, where
    that objective's terms are of this `size`."""
    return not bound <= objective + 1e-6 * (1 + size)


class NotConvergedError(Exception):
    """The fast path found no optimum. The problem may have none: other solvers can tell."""


class NoSolutionError(Exception):
    """The problem is infeasible. The caller knows what that means, and words it for the user."""
