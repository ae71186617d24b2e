"""Small aids for writing the model's variables and constraints."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import Constraint, Reals, Var

from tanteo.common.arrays import Array

Model = Any  # Pyomo has no type annotations
Expression = Any
Key = tuple[int, ...]


def where(condition: ArrayLike) -> list[Key]:
    return [tuple(index) for index in np.argwhere(condition).tolist()]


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
    index = where(exists)
    low, high = (np.broadcast_to(bound, exists.shape)[exists].tolist() for bound in (lower, upper))
    bounds = dict(zip(index, zip(low, high, strict=True), strict=True))
    model.add_component(
        name, Var(index, domain=domain, bounds=lambda _, *key: bounds[key], doc=axes)
    )
    return model.component(name)


def constraint(
    model: Model, name: str, axes: str, index: Iterable[Key], rule: Callable[..., Expression]
) -> None:
    model.add_component(name, Constraint(list(index), rule=lambda _, *key: rule(*key), doc=axes))


def nothing(model: Model) -> Expression:
    """Starts a sum that may be empty, so that a balance with no unit in it is still a row."""
    if model.component("nothing") is None:
        model.nothing = Var(initialize=0.0)
        model.nothing.fix()
    return model.nothing
