"""A model that takes each rule for all the steps at once, and gives its matrices directly.

Pyomo calls a rule for each unit and hour, which for a year takes far longer than to solve it. Here
the same rule is called once for each unit, with an array for its step, so `output[i, t]` is a
`Linear` that stands for every hour. Nothing is written twice.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.solvers.program import Families, Family, Parabolas, Program, WholeFamily

MISSING = -1  # the column of a variable that does not exist, which counts as 0
Terms = tuple[tuple[Ints, Any], ...]  # columns, each with its factor


class Linear:
    """Σ factor·x[columns] + Σ factor·x[columns]² + constant, for each of some steps."""

    __array_ufunc__ = None  # so that NumPy leaves `array * linear` to this class

    def __init__(self, terms: Terms = (), constant: Any = 0.0, squares: Terms = ()) -> None:
        self.terms, self.constant, self.squares = terms, constant, squares

    def __add__(self, other: Any) -> "Linear":
        if not isinstance(other, Linear):
            return Linear(self.terms, self.constant + other, self.squares)
        constant = self.constant + other.constant
        return Linear(self.terms + other.terms, constant, self.squares + other.squares)

    def __mul__(self, by: Any) -> "Linear":
        terms, squares = (
            tuple((at, f * by) for at, f in part) for part in (self.terms, self.squares)
        )
        return Linear(terms, self.constant * by if np.any(self.constant) else 0.0, squares)

    def __pow__(self, power: int) -> "Linear":
        [(columns, factor)] = self.terms
        assert power == 2 and not np.any(self.constant)
        return Linear(squares=((columns, factor**2),))

    def __sub__(self, other: Any) -> "Linear":
        return self.__add__(other * -1)

    def __rsub__(self, other: Any) -> "Linear":
        return (self * -1).__add__(other)

    __radd__, __rmul__ = __add__, __mul__

    # A row is its least value, its body and its greatest value, as Pyomo also takes it.
    def __le__(self, other: Any) -> Any:
        return -np.inf, self - other, 0.0

    def __ge__(self, other: Any) -> Any:
        return other <= self if isinstance(other, Linear) else (0.0, self - other, np.inf)

    def __eq__(self, other: object) -> Any:
        return 0.0, self - other, 0.0


class Columns:
    """A family of variables."""

    def __init__(self, places: Ints) -> None:
        self._places = places

    def __getitem__(self, key: tuple[Any, ...]) -> Linear:
        return Linear(((self._places[key], 1.0),))

    def __contains__(self, key: tuple[Any, ...]) -> bool:
        return bool((self._places[key] != MISSING).any())

    def or_else(self, key: tuple[Any, ...], otherwise: Floats) -> Linear:
        return Linear(self[key].terms, otherwise[key] * (self._places[key] == MISSING))


def keys_by_step(exists: Flags) -> Iterator[tuple[Any, ...]]:
    """With an array for the step, which is the second index, or else the only one."""
    axis = min(exists.ndim - 1, 1)
    by_step = np.moveaxis(exists, axis, -1)
    for key in np.argwhere(by_step.any(axis=-1)).tolist():
        yield *key[:axis], by_step[tuple(key)].nonzero()[0], *key[axis:]


class ArrayModel:
    def __init__(self) -> None:
        self.columns, self.rows = Families(), Families()
        self._bounds: list[list[Floats]] = []
        self._is_integer: list[Flags] = []
        self._limits: list[Floats] = [np.empty((2, 0))]
        # A model can have no entries, as one with no units has.
        self._entries: list[tuple[Array, ...]] = [(*np.empty((2, 0), np.int32), np.empty(0))]
        self._parabolas: list[tuple[Array, Array, Array]] = []
        self._size = self._height = 0

    def component(self, name: str) -> Any:
        return getattr(self, name)

    def add_variable(
        self, name: str, axes: str, exists: Flags, lower: Any, upper: Any, is_integer: bool
    ) -> Columns:
        family, places = _family(exists, self._size, axes)
        self.columns[name], self._size = family, self._size + family.places.size
        members = slice(None) if isinstance(family, WholeFamily) else exists
        bounds = (np.broadcast_to(bound, exists.shape)[members] for bound in (lower, upper))
        self._bounds.append([bound.ravel() for bound in bounds])
        self._is_integer.append(np.full(family.places.size, is_integer))
        setattr(self, name, Columns(places))
        return Columns(places)

    def add_constraint(self, name: str, axes: str, index: Any, rule: Callable[..., Any]) -> None:
        """`index` says where it exists. Or it lists the keys, and each row sums over its steps."""
        rows: Iterable[tuple[Any, Any]]
        if isinstance(index, np.ndarray):
            family, places = _family(index, 0, axes)
            rows = ((key, places[key]) for key in keys_by_step(index))
        else:
            keys = np.array(list(index), int).reshape(len(index), len(axes.split()))
            family = Family(
                np.arange(len(keys), dtype=np.int32), tuple(keys.T), tuple(axes.split())
            )
            rows = zip(map(tuple, keys.tolist()), family.places, strict=True)
        limits = np.empty((2, family.places.size))
        for key, at in rows:
            least, body, most = rule(*key)
            if body.squares:  # factor·x² ≤ y
                [(of, factor)], [(above, _)] = body.squares, body.terms
                self._parabolas.append((above, of, np.broadcast_to(factor, of.shape)))
                limits = np.empty((2, 0))
                continue
            constant = body.constant if np.ndim(at) else np.sum(body.constant)
            limits[0, at], limits[1, at] = least - constant, most - constant
            row = at + np.int32(self._height)
            for columns, factor in body.terms:
                self._entries.append(np.broadcast_arrays(row, np.atleast_1d(columns), factor))
        if limits.size:
            self.rows[name] = family._replace(places=family.places + self._height)
            self._limits.append(limits)
            self._height += family.places.size

    def program(self, objective: Iterable[Any], layout: Any = sparse.csr_array) -> Program:
        # The last place takes what falls on missing variables.
        (cost, curvature), offset = np.zeros((2, self._size + 1)), 0.0
        for term in (Linear() + term for term in objective):
            for columns, factor in term.terms:
                np.add.at(cost, columns, factor)
            for columns, factor in term.squares:
                np.add.at(curvature, columns, 2 * factor)
            offset += float(np.sum(term.constant))
        lower, upper = (
            np.concatenate(part, dtype=float) for part in zip(*self._bounds, strict=True)
        )
        row_lower, row_upper = np.hstack(self._limits)
        return Program(
            cost=cost[:-1],
            curvature=curvature[:-1],
            lower=lower,
            upper=upper,
            is_integer=np.concatenate(self._is_integer) & (lower != upper),
            matrix=self._matrix(layout),
            row_lower=row_lower,
            row_upper=row_upper,
            offset=offset,
            parabolas=Parabolas(*map(np.concatenate, zip(*self._parabolas, strict=True))),
            columns=self.columns,
            rows=self.rows,
        )

    def _matrix(self, layout: Any) -> Any:
        """With sorted indices of 32 bits, and no zeros."""
        row, column, factor = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        if not (is_there := (column != MISSING) & (factor != 0)).all():
            row, column, factor = row[is_there], column[is_there], factor[is_there]
        matrix = layout((factor, (row, column)), (self._height, self._size))
        matrix.eliminate_zeros()
        return matrix


def _family(exists: Flags, first: int, axes: str) -> tuple[Family, Ints]:
    """With each member's place, by its index."""
    at = np.arange(first, first + np.count_nonzero(exists), dtype=np.int32)
    names = tuple(axes.split())
    if not at.size:
        return Family(at, (at,) * exists.ndim, names), np.broadcast_to(
            np.int32(MISSING), exists.shape
        )
    if at.size == exists.size:
        keys = tuple(np.indices(exists.shape, np.int32).reshape(exists.ndim, -1))
        return WholeFamily(at, keys, names), at.reshape(exists.shape)
    places = np.full(exists.shape, MISSING, np.int32)
    places[exists] = at
    return Family(at, np.unravel_index(np.flatnonzero(exists), exists.shape), names), places
