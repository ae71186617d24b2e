"""Components of several kinds along one dimension of a Case."""

from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Array
from tanteo.common.names import in_name_order
from tanteo.inputs.pypsa.components import Arrays, distinct_names
from tanteo.system.schema import VARIABLES


class Group(NamedTuple):
    kind: str
    names: Array
    arrays: Arrays  # a single column stands for every step


def joined(groups: list[Group], steps: int) -> tuple[list[str], Arrays]:
    """In name order, with the default where a kind lacks a variable."""
    kinds = [group.kind for group in groups for _ in group.names]
    names = distinct_names(kinds, [name for group in groups for name in group.names.tolist()])
    place = {name: at for at, name in enumerate(names)}
    ordered = in_name_order(names)
    order, arrays = [place[name] for name in ordered], {}
    for name in {name for group in groups for name in group.arrays}:
        dimensions, _, default = VARIABLES[name]
        given = [group.arrays[name] for group in groups if name in group.arrays]
        width = steps if "step" in dimensions else given[0].shape[1] if given[0].ndim > 1 else 1
        parts = [
            np.broadcast_to(_columns(group.arrays.get(name, default)), (group.names.size, width))
            for group in groups
        ]
        values = np.concatenate(parts)[order]
        arrays[name] = values if len(dimensions) > 1 else values[:, 0]
    return ordered, arrays


def _columns(values: Array | float | str) -> Array:
    values = np.asarray(values)
    return values[:, None] if values.ndim == 1 else values
