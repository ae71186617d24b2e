"""A limit's bounds as a user states them, by span, and as a Case holds them, by the hour."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.system.case import Case
from tanteo.system.couplings import OUTSIDE


class Bounds(NamedTuple):
    """One limit's, by step. `least` and `most` are those of the step's whole span."""

    span: Ints
    cover: Floats
    least: Floats
    most: Floats

    @classmethod
    def of(cls, case: Case, limit: int) -> "Bounds":
        span, hours = case["limit_span"][limit], case.timeline.hours
        rates = case["limit_min_per_hour"][limit], case["limit_max_per_hour"][limit]
        least, most = (span_totals(span, rate * hours) for rate in rates)
        return cls(span, case["limit_cover"][limit], least, most)

    def spread(self, hours: Floats) -> tuple[Ints, Floats, Floats, Floats]:
        """As the case's variables: each bound evenly over the hours that its span covers."""
        span = numbered(self.span, self.cover)
        covered = span_totals(span, self.cover * hours)
        share = self.cover / np.where(covered > 0, covered, 1)
        least, most = (
            np.nan_to_num(bound, posinf=0, neginf=0) * share
            if np.isfinite(bound).any()
            else np.full(span.size, none)
            for bound, none in ((self.least, -np.inf), (self.most, np.inf))
        )
        return span, self.cover, least, most


def bound_arrays(limits: list[Bounds], hours: Floats) -> dict[str, Array]:
    names = ("limit_span", "limit_cover", "limit_min_per_hour", "limit_max_per_hour")
    spread = [bounds.spread(hours) for bounds in limits]
    return {
        name: np.reshape([parts[at] for parts in spread], (len(limits), hours.size))
        for at, name in enumerate(names)
    }


def numbered(labels: Array, cover: Floats) -> Ints:
    """Spans from 0, in the order of their first steps."""
    span = np.full(cover.size, OUTSIDE)
    span[cover > 0] = pd.factorize(labels[cover > 0])[0]
    return span


def span_totals(span: Ints, by_step: Array) -> Floats:
    """By step, the sum over its span."""
    return np.asarray(np.bincount(span - OUTSIDE, by_step)[span - OUTSIDE])
