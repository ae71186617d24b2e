"""Parts of a large integer problem that are quick to search while the rest is held still.

An integer's first index is its group, such as a unit, and its last is its place in a sequence.
"""

from collections.abc import Iterator
from itertools import count

import numpy as np

from tanteo.common.arrays import Flags, Floats
from tanteo.solvers.program import Program

_STRETCH = 12


def _indices(program: Program, axis: int) -> Floats:
    indices = np.zeros(program.cost.size)
    for family in program.columns.values():
        if family.keys:
            indices[family.places] = family.keys[axis]
    return indices


def undecided(program: Program, relaxed: Floats) -> Flags:
    """The groups in which a relaxation leaves any integer fractional."""
    group = _indices(program, 0)
    return np.isin(group, group[program.is_integer & (abs(relaxed - relaxed.round()) > 1e-6)])


def stretches(program: Program) -> Iterator[Flags]:
    """Stretches of the sequence that overlap, round and round. A short one has none."""
    place = _indices(program, -1)
    length = place[program.is_integer].max() + 1
    for turn in count() if length > _STRETCH else ():
        first = turn * (_STRETCH // 2 + 1) % (length - _STRETCH // 2)
        yield (first <= place) & (place < first + _STRETCH)


def holding(program: Program, x: Floats, is_free: Flags) -> Program:
    held = np.flatnonzero(program.is_integer[: is_free.size] & ~is_free)
    return program.fixed(held, x[held].round())
