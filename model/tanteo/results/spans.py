"""The spans that statistics are given for, and where a result's steps lie in them."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.inputs.clock.calendar import Calendar
from tanteo.system.case import Case
from tanteo.system.reducing import is_reduced
from tanteo.system.timeline import WHOLE_HORIZON

_EPOCH_HOUR_OF_WEEK = 72  # 1970 began on a Thursday


class Clock(NamedTuple):
    """By time: a step of a chronology, or one that a load level stands for."""

    start: Floats  # hours since 1970, on the case's clock
    length: Floats
    hours: Floats  # what it counts for, which in a typical day is more than its length
    spans: list[str]
    in_span: Any  # sparse, times by spans

    @property
    def peak_share(self) -> Floats:
        """How much of each lies from 08:00 to 20:00, Monday to Friday."""
        edges = np.array([self.start, self.start + self.length]) + _EPOCH_HOUR_OF_WEEK
        week, day, hour = edges // 168, edges % 168 // 24, edges % 24
        so_far = 60 * week + 12 * day.clip(max=5) + (day < 5) * (hour - 8).clip(0, 12)
        return np.asarray((so_far[1] - so_far[0]) / self.length)


def calendar_of(case: Case) -> Calendar | None:
    """None unless every step has a date, or the load levels keep the dates of their hours."""
    if not (case.timeline.is_chronological or is_reduced(case)):
        return None
    names = ("hour_label", "hour_length") if is_reduced(case) else ("step", "hours")
    calendar = Calendar.of(case[names[0]].tolist(), case[names[1]])
    return calendar if calendar and calendar.starts.is_valid.all() else None


def months(case: Case) -> Array:
    """By time: the month in which it starts, as in 2018-01. With no dates, all are in one."""
    if (calendar := calendar_of(case)) is None:
        return np.full(case.size("hour" if is_reduced(case) else "step"), WHOLE_HORIZON)
    distinct, month = _months(calendar)
    return np.asarray(np.array(distinct.astype(str).tolist())[month])


def _months(calendar: Calendar) -> tuple[Array, Ints]:
    """Those that it touches, and each time's place among them."""
    return np.unique(calendar.starts.clock.astype("datetime64[M]"), return_inverse=True)


def clock_of(case: Case) -> Clock | None:
    if (calendar := calendar_of(case)) is None:
        return None
    starts, (months, month) = calendar.starts.clock, _months(calendar)
    years = months.astype("datetime64[Y]").astype(str)
    quarters = np.char.add(np.char.add(years, "-Q"), (months.astype(int) % 12 // 3 + 1).astype(str))
    spans, in_span = _within(years, quarters, months.astype(str))
    start = (starts - np.datetime64(0, "s")) / np.timedelta64(1, "h")
    return Clock(start, calendar.lengths / 3600, calendar.hours, spans, in_span[month])


def spans_of(case: Case, steps: Ints) -> tuple[list[str], Any]:
    """The spans that these steps touch, and a sparse matrix of the steps by those spans."""
    if case.timeline.is_chronological and (clock := clock_of(case)):
        names, in_span = clock.spans, clock.in_span[steps]
    else:
        names, by_period = _within(case["period"].astype(str))
        in_span = by_period[case.timeline.period[steps]]
    touched = np.unique(in_span.indices)
    return [names[at] for at in touched], in_span[:, touched]


def _within(*labels: Array) -> tuple[list[str], Any]:
    """Each row is in `all`, and in the span that each of `labels` gives it."""
    count = len(labels[0])
    span, names = pd.factorize(np.concatenate([np.full(count, WHOLE_HORIZON), *labels]))
    listed = sparse.csr_array((np.ones(span.size), (np.arange(span.size) % count, span)))
    return names.tolist(), listed.sign()  # a chronology's one period is itself called `all`
