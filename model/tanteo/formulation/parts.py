"""Small aids for writing the model's variables and constraints.

A rule that reads its numbers through `numbers`, and does not branch on its step, serves both a
Pyomo model and an `ArrayModel`.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import Constraint, Reals, Var

from tanteo.common.arrays import Array, Flags
from tanteo.formulation.arrays import ArrayModel, Linear, keys_by_step
from tanteo.system.timeline import INITIAL

Model = Any  # Pyomo has no type annotations
Expression = Any
Key = tuple[Any, ...]


def where(condition: ArrayLike) -> list[Key]:
    return [tuple(index) for index in np.argwhere(condition).tolist()]


def each(model: Model, condition: Flags) -> Iterable[Key]:
    """The indices where this holds, as the model takes them."""
    return keys_by_step(condition) if isinstance(model, ArrayModel) else where(condition)


def numbers(model: Model, array: Array) -> Callable[..., Any]:
    """Gives the array's value at such an index."""
    return (lambda *key: array[key]) if isinstance(model, ArrayModel) else array.item


def together(model: Model, *arrays: Array) -> Iterable[Key]:
    """The arrays' values side by side, for the terms of one sum."""
    if isinstance(model, ArrayModel):
        return [arrays]
    return zip(*(array.tolist() for array in arrays), strict=True)


def sum_between(variables: Any, i: int, first: Any, end: Any) -> Expression:
    """Of a unit's variables, from the stage `first` up to but not including `end`."""
    if not isinstance(end, np.ndarray):
        return sum(variables[i, stage] for stage in range(first, end))
    stages = (first + ahead for ahead in range((end - first).max()))
    return sum(variables[i, np.minimum(stage, end - 1)] * (stage < end) for stage in stages)


def before_or(
    initial: float, value: Callable[[int, Any], Expression], i: int, at: Any
) -> Expression:
    """A unit's value in an earlier stage, or its `initial` one where that is before the first."""
    if not isinstance(at, np.ndarray):
        return initial if at == INITIAL else value(i, at)
    return value(i, at) * (at != INITIAL) + np.where(at == INITIAL, initial, 0.0)


def if_any(variables: Any, *key: Any) -> Expression:
    return variables[key] if key in variables else 0  # noqa: SIM401 (Pyomo has no get)


def variable(
    model: Model,
    name: str,
    axes: str,
    exists: Array,
    lower: Array | float = 0.0,
    upper: Array | float = np.inf,
    domain: Any = Reals,
) -> Any:
    """A variable at each index where `exists` holds. `axes` names the indices: "unit step"."""
    if isinstance(model, ArrayModel):
        return model.add_variable(name, axes, exists, lower, upper, domain is not Reals)
    index = where(exists)
    low, high = (np.broadcast_to(bound, exists.shape)[exists].tolist() for bound in (lower, upper))
    bounds = dict(zip(index, zip(low, high, strict=True), strict=True))
    model.add_component(
        name, Var(index, domain=domain, bounds=lambda _, *key: bounds[key], doc=axes)
    )
    return model.component(name)


def constraint(
    model: Model,
    name: str,
    axes: str,
    index: Flags | Collection[Key],
    rule: Callable[..., Expression],
) -> None:
    """At each index where `index` holds, or that it lists."""
    if isinstance(model, ArrayModel):
        return model.add_constraint(name, axes, index, rule)
    keys = where(index) if isinstance(index, np.ndarray) else list(index)
    model.add_component(name, Constraint(keys, rule=lambda _, *key: rule(*key), doc=axes))
    return None


def nothing(model: Model) -> Expression:
    """Starts a sum that may be empty, so that a balance with no unit in it is still a row."""
    if isinstance(model, ArrayModel):
        return Linear()
    if model.component("nothing") is None:
        model.nothing = Var(initialize=0.0)
        model.nothing.fix()
    return model.nothing
