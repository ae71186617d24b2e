"""Schedules cut into pieces, which the master may join in any order that a unit could follow.

Two schedules that are in the same state at a cut can swap their futures. So a few schedules stand
for very many, and a long horizon needs about as few rounds as a short one.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from tanteo.common.arrays import Floats, Ints
from tanteo.system.case import Case
from tanteo.system.costs import hourly_cost, shutdown_cost
from tanteo.system.timeline import MOMENT

NEGLIGIBLE = 1e-10


class Piece(NamedTuple):
    """A unit's schedule between two cuts. A junction is a state at a cut, and 0 is the base's."""

    unit: int
    place: int
    schedule: bytes
    leaves: int
    reaches: int


def _hours_in_state(case: Case, on: Floats) -> tuple[Floats, Floats]:
    """By unit: the change of state into each step, and for how long the state has held at the
    start of each step and at the end of the last."""
    time, initial = case.timeline, case["initial_hours"][:, None]
    change = np.diff(on.round(), prepend=initial > 0)
    since = np.hstack([-abs(initial), np.where(change != 0, time.begins, -np.inf)])
    return change, np.append(time.begins, time.hours.sum()) - np.maximum.accumulate(since, axis=1)


def step_costs(case: Case, schedule: Floats) -> tuple[Floats, Floats]:
    """By unit and step: a schedule's whole cost, and that of its starts and stops."""
    output, on = schedule[:, 0], schedule[:, 2]
    change, held = _hours_in_state(case, on)
    tiers = np.where(np.isfinite(case["tier_hours"]), case["tier_hours"], np.nan)
    tier = (tiers[:, None] <= held[:, :-1, None] + MOMENT).sum(axis=2) - 1
    startup = np.take_along_axis(case["tier_cost"], tier, axis=1)
    switching = (change > 0) * startup + (change < 0) * shutdown_cost(case)
    return hourly_cost(case, on, output) * case.timeline.hours + switching, switching


def states_at(case: Case, schedule: Floats, ends: Ints) -> Floats:
    """By unit, and after so many steps: all of the past that bears on the future."""
    output, reserve, on = (schedule[:, part, ends - 1] for part in range(3))
    coldest = np.where(np.isfinite(case["tier_hours"]), case["tier_hours"], 0).max(axis=1)
    longest_off = np.maximum(case["min_down_hours"], coldest)[:, None]
    held = _hours_in_state(case, schedule[:, 2])[1][:, ends]
    held = np.minimum(held, np.where(on > 0, case["min_up_hours"][:, None], longest_off))
    ramped = case.has_ramps[:, None]
    return np.stack([on, held, output * ramped, reserve * ramped], axis=-1).round(7) + 0.0


def joined(weights: Mapping[Piece, float], places: int) -> Iterator[tuple[int, float, Floats]]:
    """Whole schedules that use the pieces so much: each one's unit, its weight, and its output,
    reserve and state by step. Each follows the heaviest pieces that are left."""
    left: dict[tuple[int, int, int], dict[Piece, float]] = defaultdict(dict)
    for piece, weight in weights.items():
        left[piece.unit, piece.place, piece.leaves][piece] = weight
    for unit in sorted({piece.unit for piece in weights}):
        while left[unit, 0, 0]:
            path: list[Piece] = []
            while choices := left[unit, len(path), path[-1].reaches if path else 0]:
                path.append(max(choices, key=choices.__getitem__))
            weight = min(left[unit, taken.place, taken.leaves][taken] for taken in path)
            for taken in path:
                choices = left[unit, taken.place, taken.leaves]
                choices[taken] -= weight
                if choices[taken] <= NEGLIGIBLE:
                    del choices[taken]
            if len(path) == places:  # one that stops short holds only a solver's rounding
                parts = [np.frombuffer(taken.schedule).reshape(3, -1) for taken in path]
                yield unit, weight, np.hstack(parts)
