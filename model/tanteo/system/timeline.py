"""Steps, stages, transitions, blocks and weights: the one description of time.

A period is a span of the case, such as a month. A block is a part that is solved alone. A step
lasts some `hours`, and its `weight` in the objective is that times its probability. On a tree of
scenarios, a node is a period with a parent and a probability.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from tanteo.common.arrays import Array, Flags, Floats, Ints

HOURS_IN_A_WEEK = 168
INITIAL = -1  # the stage before a chronology's first, and the period before any first
WHOLE_HORIZON = "all"  # a chronology's only period
# Times within this many hours count as equal, so that twelve five-minute steps make an hour.
MOMENT = 1e-6


@dataclass(frozen=True)
class Timeline:
    """A step lasts some hours. A stage is the steps that share one on/off decision. A transition
    enters each stage from the one before it, and counts `repeats` times."""

    is_chronological: bool
    hours: Floats  # by step
    stage: Ints  # by step
    period: Ints  # by step
    before: Ints  # by stage
    repeats: Floats  # by stage
    probability: Floats  # by step
    parent: Ints | None = None  # by period, on a tree. Parents come before their children

    @classmethod
    def of(cls, data: xr.Dataset) -> "Timeline":
        hours = data["hours"].to_numpy()
        chance = np.asarray(data.get("probability", np.ones(hours.size)))
        if "level" not in data.coords:
            steps = np.arange(hours.size)
            return cls(True, hours, steps, steps * 0, steps - 1, np.ones(hours.size), chance)
        period = pd.factorize(data["step_period"].to_numpy())[0]
        subperiod = pd.factorize(data["subperiod"].to_numpy())[0]
        stage = pd.factorize(period * hours.size + subperiod)[0]
        period_of_stage = period[np.unique(stage, return_index=True)[1]]
        before = np.empty_like(period_of_stage)
        for stages in _groups(period_of_stage):
            before[stages] = np.roll(stages, 1)
        weeks = np.bincount(period, hours) / HOURS_IN_A_WEEK
        parent = data["parent"].to_numpy() if "parent" in data.coords else None
        return cls(False, hours, stage, period, before, weeks[period_of_stage], chance, parent)

    @property
    def is_tree(self) -> bool:
        return self.parent is not None

    @cached_property
    def weight(self) -> Floats:
        """By step. A price is a dual over this, while water and ramps go by `hours`."""
        return self.hours * self.probability

    @property
    def wraps(self) -> bool:
        """Whether a block's last stage leads back to its first, so that it has no initial state."""
        return bool(self.before[0] != INITIAL)

    @property
    def links_steps(self) -> bool:
        """Whether each step is a stage that follows the last in real time, as ramps, minimum
        times and warm starts need."""
        return self.is_chronological

    @property
    def linked_steps(self) -> int:
        """How many steps are so linked, which is what makes a commitment hard."""
        return self.steps if self.links_steps else 0

    @property
    def gathers_hours(self) -> bool:
        """Whether a step stands for many separate hours, so that a unit can be out in only some,
        and what happens to a store within a day is not seen."""
        return not self.is_chronological

    @property
    def has_level_by_step(self) -> bool:
        """Whether a store's level is known after each step, and not only after each period."""
        return self.is_chronological

    @property
    def steps(self) -> int:
        return self.hours.size

    @property
    def stages(self) -> int:
        return self.before.size

    @cached_property
    def first_step(self) -> Ints:
        """By stage."""
        return np.unique(self.stage, return_index=True)[1]

    @cached_property
    def stage_hours(self) -> Floats:
        return np.bincount(self.stage, self.hours).astype(float)

    @cached_property
    def begins(self) -> Floats:
        """The hours from the start of a chronology to the start of each step."""
        return np.cumsum(self.hours) - self.hours

    @property
    def level_span(self) -> Ints:
        """By step: the span at whose end a reservoir has a level. It is the period, or the step."""
        return self.stage if self.has_level_by_step else self.period

    @cached_property
    def span_before(self) -> Ints:
        """By level span: the one whose level it starts from."""
        return np.arange(self.level_span.max() + 1) - 1 if self.parent is None else self.parent

    @cached_property
    def is_last_span(self) -> Flags:
        return ~np.isin(np.arange(self.span_before.size), self.span_before)

    def along_paths(self, combine: np.ufunc, by_span: Floats) -> Floats:
        """Accumulates each row over the level spans that lead to each."""
        if self.parent is None:
            return np.asarray(combine.accumulate(by_span, axis=1))
        total = by_span.copy()
        for span in np.flatnonzero(self.parent != INITIAL).tolist():
            total[:, span] = combine(total[:, self.parent[span]], total[:, span])
        return total

    def by_path(self, rows: Any) -> tuple[Ints, Any]:
        """A sparse matrix by step, with each row once for each path through the nodes that it
        has, and holding only that path's steps. Returns the row that each came from too."""
        if self.parent is None:
            return np.arange(rows.shape[0]), rows
        nodes = sparse.eye_array(self.parent.size, format="csr")
        has_parent = sparse.diags_array((self.parent != INITIAL) * 1.0)
        to_parent, of_step = has_parent @ nodes[self.parent], nodes[self.period]
        held = sparse.csr_array((rows != 0) @ of_step > 0)
        row, last = sparse.coo_array(held > (held @ to_parent > 0)).coords
        path = further = nodes[last]
        while (further := further @ to_parent).nnz:
            path = path + further
        return row, sparse.csr_array(rows[row] * (path @ of_step.T))

    def by_stage(self, by_step: Array) -> Floats:
        """Sums over the last axis."""
        if self.stages == self.steps:
            return by_step + 0.0
        total = np.zeros((*by_step.shape[:-1], self.stages))
        np.add.at(total.T, self.stage, by_step.T)
        return total

    def mean_by_period(self, by_step: Floats) -> Floats:
        sums = [by_step[..., at] @ self.hours[at] for at in self.period_steps]
        return np.stack(sums, axis=-1) / np.bincount(self.period, self.hours)

    def step_name(self, label: str) -> str:
        return f"{'Time' if self.is_chronological else 'Period'} {label}"

    def period_name(self, label: str) -> str:
        return "The case" if self.is_chronological else f"Period {label}"

    def in_stage_before(self, by_step: Floats, initial: Array) -> Floats:
        """By row and step: the value in the stage before, or `initial` where there is none."""
        before = self.before[self.stage]
        return np.where(before == INITIAL, initial[:, None], by_step[:, self.first_step[before]])

    def runs(self, on: Floats) -> Iterator[Ints]:
        """The steps of each run of one unit in one block: its consecutive stages on, wrapping
        round as the stages do."""
        is_on = on[self.first_step] > 0.5
        run = np.cumsum(is_on & ~np.append(False, is_on[:-1])) * is_on
        if self.wraps and is_on[0] and is_on[-1]:
            run[run == run[-1]] = 1
        for number in np.unique(run[is_on]):
            yield np.flatnonzero(run[self.stage] == number)

    def recent(self, stage: int, hours: float) -> range:
        """This stage, and in a chronology those that began less than so many hours before it."""
        if not self.links_steps or hours <= 0:
            return range(stage, stage + 1)
        first = int(np.searchsorted(self.begins, self.begins[stage] - hours + MOMENT, "right"))
        return range(min(first, stage), stage + 1)

    @cached_property
    def transitions_by_step(self) -> Floats:
        """A transition's count, spread over the steps of the stage entered by their hours."""
        return (self.repeats / self.stage_hours)[self.stage] * self.hours

    @cached_property
    def period_steps(self) -> list[Ints]:
        return _groups(self.period)

    @property
    def blocks(self) -> list[Ints]:
        """The steps of each part that is solved alone: a period, or a whole chronology."""
        return self.period_steps

    def joined(self, by_block: Sequence[Array]) -> Array:
        """Arrays whose last axis is each block's steps, as one in file order, with no −0."""
        file_order = np.argsort(np.concatenate(self.blocks))
        return np.asarray(np.concatenate(by_block, axis=-1)[..., file_order] + 0.0)


def _groups(codes: Ints) -> list[Ints]:
    return np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])


def chronological_steps(labels: Sequence[str], hours: Floats) -> xr.Dataset:
    coords = {
        "step": np.array(labels, str),
        "hours": ("step", hours, {"units": "h"}),
        "period": [WHOLE_HORIZON],
    }
    return xr.Dataset(coords=coords)


def level_steps(keys: Sequence[Sequence[str]], hours: Floats) -> xr.Dataset:
    period, subperiod, level = np.array(keys, str).T
    coords = {
        "step": [", ".join(key) for key in keys],
        "hours": ("step", hours, {"units": "h"}),
        "step_period": ("step", period),
        "subperiod": ("step", subperiod),
        "level": ("step", level),
        "period": list(dict.fromkeys(period)),
    }
    return xr.Dataset(coords=coords)
