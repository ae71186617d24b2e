"""Rows that span steps, held as data: water budgets, daily cycles and limits.

    least ≤ Σ_t hours_t · Σ_v weight_v · v[subject, t] ≤ most

A bound is stored as a rate for each hour of its span. So a part that is cut out of a case has its
share by hours, unless a plan gives it another, and never the whole.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from tanteo.common.arrays import Flags, Floats, Ints
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.timeline import Timeline

OUTSIDE = -1  # the span of a step that a coupling does not cover


@dataclass(frozen=True)
class Couplings:
    """By row. Each is one span of one subject, which is a unit or a limit."""

    subject: Ints
    hours: Any  # sparse, by row and step: for how long the step counts
    probability: Floats  # of the paths that it holds on
    least: Floats
    most: Floats
    penalty: Floats  # for each unit by which a bound is missed. Infinite if it cannot be
    weights: Mapping[str, Floats] = field(default_factory=dict)  # on the variables of those names

    def __len__(self) -> int:
        return self.subject.size

    @cached_property
    def entries(self) -> tuple[Ints, Ints]:
        """The row and the step of each pair in `hours`."""
        return np.repeat(np.arange(len(self)), np.diff(self.hours.indptr)), self.hours.indices

    @property
    def first_step(self) -> Ints:
        return np.asarray(self.hours.indices[self.hours.indptr[:-1]])

    @property
    def last_step(self) -> Ints:
        return np.asarray(self.hours.indices[self.hours.indptr[1:] - 1])

    @property
    def total_hours(self) -> Floats:
        return np.asarray(self.hours.sum(axis=1))

    def steps(self, row: int) -> tuple[Ints, Floats]:
        """Those of a row, and their hours."""
        at = slice(*self.hours.indptr[row : row + 2])
        return self.hours.indices[at], self.hours.data[at]

    def totals(self, by_step: Floats) -> Floats:
        """From amounts by subject and step."""
        row, step = self.entries
        return np.bincount(row, by_step[self.subject[row], step], len(self)).astype(float)

    def missed(self, used: Floats) -> Floats:
        """By row, from its use: how far that is beyond a bound."""
        return np.asarray((self.least - used).clip(0) + (used - self.most).clip(0))

    def uncrossed(self) -> tuple["Couplings", float]:
        """A node's bounds can cross, where its paths miss a limit on different sides. It then pays
        for the stretch between them whatever it does. Returns that cost too."""
        between = (self.least - self.most).clip(0) * np.isfinite(self.penalty)
        paid = self.probability * between @ np.where(between > 0, self.penalty, 0)
        least = np.minimum(self.least, self.most)
        return replace(self, least=least, most=np.maximum(self.least, self.most)), float(paid)

    def links_periods(self, time: Timeline) -> Flags:
        row, step = self.entries
        differs = time.period[step] != time.period[self.first_step][row]
        return np.bincount(row, differs, len(self)) > 0


def _by_span(time: Timeline, span: Ints, cover: Floats | float = 1.0) -> Couplings:
    """With no bounds. `span` numbers each subject's steps. On a tree, a span has a row for each
    path through it."""
    subject, step = np.nonzero(span != OUTSIDE)
    width = span.max(initial=0) + 1
    codes, row = np.unique(subject * width + span[subject, step], return_inverse=True)
    counted = np.broadcast_to(cover * time.hours, span.shape)[subject, step]
    hours = sparse.csr_array((counted, (row, step)), (codes.size, time.steps))
    source, hours = time.by_path(hours)
    hours.sort_indices()
    never = np.full(source.size, np.inf)
    rows = Couplings((codes // width)[source], hours, never, -never, never, never)
    return replace(rows, probability=time.probability[rows.last_step])


def limit_spans(case: Case) -> Couplings:
    """Each weighs the variable `limit_use`, which is the limit's measure for each hour."""
    time = case.timeline
    rows = _by_span(time, case["limit_span"], case["limit_cover"])
    least, most = (
        rows.totals(case[f"limit_{end}_per_hour"] * time.hours) for end in ("min", "max")
    )
    return replace(
        rows,
        least=_without_noise(least),
        most=_without_noise(most),
        penalty=case["limit_penalty"][rows.subject],
        weights={"limit_use": np.ones(len(rows))},
    )


def _without_noise(sums: Floats) -> Floats:
    """So that two hours, spread over three steps, are still two."""
    return np.array([float(f"{value:.13g}") for value in sums.tolist()])


def water_budgets(case: Case) -> Couplings:
    """Σ h·(out − efficiency·pump) ≤ inflow, with no level. The dual is the water value."""
    units = np.flatnonzero(case.has_store & ~water.has_level(case))
    span = water.spans(case, units)
    rows = _by_span(case.timeline, span)
    unit = units[rows.subject]
    return replace(
        rows,
        subject=unit,
        most=water.span_inflow(case, units)[rows.subject, span[rows.subject, rows.first_step]],
        weights={"output": np.ones(len(rows)), "pump": -case["efficiency"][unit]},
    )


def daily_cycles(case: Case) -> Couplings:
    """Σ h·give ≤ storage_mwh × the stage's hours in service / 24, for storage with no level."""
    units = np.flatnonzero(water.is_storage(case) & ~water.has_level(case))
    rows = _by_span(case.timeline, water.spans(case, units))
    rows = replace(rows, subject=units[rows.subject])
    row, step = rows.entries
    serving = rows.hours.data * case["in_service"][rows.subject[row], step]
    days = np.bincount(row, serving, len(rows)) / water.HOURS_IN_A_DAY
    most = case["storage_mwh"][rows.subject] * days
    return replace(rows, most=most, weights={"output": np.ones(len(rows))})


def limit_penalties(case: Case, used: Floats) -> Floats:
    """By limit: what missing it costs, on a tree in expectation. `used` is by limit and step."""
    rows = limit_spans(case)
    paid = rows.missed(rows.totals(used)) * np.where(np.isfinite(rows.penalty), rows.penalty, 0)
    return np.bincount(rows.subject, paid * rows.probability, case.size("limit")).astype(float)


def without_limits(case: Case, limits: Flags | bool = True) -> Case:
    """With no bounds on these limits. Their use is still counted."""
    is_lifted = np.broadcast_to(limits, case.size("limit"))[:, None]
    return case.replace(
        limit_min_per_hour=np.where(is_lifted, -np.inf, case["limit_min_per_hour"]),
        limit_max_per_hour=np.where(is_lifted, np.inf, case["limit_max_per_hour"]),
    )
