"""Limits that span units and steps: their use, their bounds, their shares and their prices.

    least ≤ Σ hours·cover·weight·quantity ≤ most,   in each span and on each path

What belongs to a span is held by limit and step, at the span's last step. On a tree, that step
also tells which path it is on.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from tanteo.audit.findings import Audit
from tanteo.audit.unit_bounds import is_plant
from tanteo.common.arrays import Array, Floats, Ints
from tanteo.system.case import Case

BY_LIMIT = "limit step"
_SHARES = ("limit_min_per_hour", "limit_max_per_hour")
# For each measure: the field of `Charges` that it weighs, and each unit's weight.
_MEASURES: dict[str, tuple[str, Callable[[Case], Array]]] = {
    "energy_mwh": ("output", is_plant),
    "fuel_mwh": ("output", lambda case: (case["unit_fuel"] != "") / case["fuel_efficiency"]),
    "co2_t": ("output", lambda case: case["co2_t_per_mwh"]),
    "hours_on": ("on", lambda case: case["kind"] == "thermal"),
    "starts": ("start", lambda case: case["kind"] == "thermal"),
}


class Charges(NamedTuple):
    """By unit and step: what limits charge for a MW of gross output, being on, and a start."""

    output: Floats
    on: Floats
    start: Floats

    @classmethod
    def at(cls, case: Case, limit_price: Floats | float) -> "Charges":
        price = np.broadcast_to(limit_price, case["limit_cover"].shape)
        parts = zip(_weights(case), _counts(case), strict=True)
        return cls._make(weight.T @ (price * count) for weight, count in parts)

    def paid(self, schedule: Audit) -> Floats:
        """By unit and step."""
        return np.asarray(sum(map(np.multiply, self, _quantities(schedule))))


def _weights(case: Case) -> Floats:
    """By field of `Charges`, limit and unit."""
    weights = np.zeros((len(Charges._fields), case.size("limit"), case.size("unit")))
    for limit, measure in enumerate(case["limit_measure"]):
        field, by_unit = _MEASURES[measure]
        weights[Charges._fields.index(field), limit] = case["limit_weight"][:, limit] * by_unit(
            case
        )
    return weights


def _counts(case: Case) -> tuple[Floats, Floats, Floats]:
    """By step: how many times each quantity counts. A stage's start is spread over its hours."""
    time = case.timeline
    return time.hours, time.hours, (time.repeats / time.stage_hours)[time.stage] * time.hours


def _quantities(schedule: Audit) -> tuple[Floats, Floats, Floats]:
    on = schedule["on"]
    start = np.zeros(on.shape) if schedule.what == "dispatch" else schedule["start"]
    return schedule["output_mw"] + schedule["pump_mw"], on, start


def limit_use(case: Case, schedule: Audit) -> Floats:
    """By limit and step."""
    parts = zip(_weights(case), _quantities(schedule), _counts(case), strict=True)
    used = sum(weight @ quantity * count for weight, quantity, count in parts)
    return np.asarray(used * case["limit_cover"])


def stored(audit: Audit, name: str) -> Floats:
    """A variable by limit and step, which a result need not have if its case has no limits."""
    return audit[name] if audit.case.size("limit") else np.zeros(audit.case["limit_cover"].shape)


def charged(prices: Audit, schedule: Audit) -> Floats:
    """By unit and step: the schedule's use of limits, at these prices."""
    return Charges.at(prices.case, stored(prices, "limit_price")).paid(schedule)


class LimitSpans:
    """Each array is by limit and step. Where no span ends, there are no bounds."""

    def __init__(self, case: Case) -> None:
        self.case, span = case, case["limit_span"]
        path, step = _steps_by_path(case)
        limit, at = np.nonzero(span[:, step] >= 0)
        path, step = path[at], step[at]
        keys = limit, path, span[limit, step]
        row = np.ravel_multi_index(keys, [key.max(initial=0) + 1 for key in keys])
        row, place = np.unique(row, return_inverse=True)[1], limit * case.size("step") + step
        end = np.zeros(row.size, int)
        np.maximum.at(end, row, place)
        # Paths that part after a span has ended give it more than once.
        pairs = sparse.csr_array((np.ones(row.size), (end[row], place)), (span.size, span.size))
        self._members = pairs.sign()
        self.is_end = self.total(np.ones(span.shape)) > 0
        self.least, self.most = (
            np.where(self.is_end, self.total(case[name] * case.timeline.hours), no_bound)
            for name, no_bound in zip(_SHARES, (-np.inf, np.inf), strict=True)
        )
        self.penalty = case["limit_penalty"][:, None]

    def total(self, by_step: Floats) -> Floats:
        return np.reshape(self._members @ by_step.ravel(), by_step.shape)

    def first_step(self, limit: Ints, last_step: Ints) -> Ints:
        steps, members = self.case.size("step"), self._members.sorted_indices()
        return np.asarray(members.indices[members.indptr[limit * steps + last_step]] % steps)

    def missed(self, schedule: Audit) -> Floats:
        used = self.total(limit_use(self.case, schedule))
        return np.asarray((self.least - used).clip(0) + (used - self.most).clip(0))

    def penalties(self, schedule: Audit) -> Floats:
        return np.asarray(self.missed(schedule) * np.where(np.isinf(self.penalty), 0, self.penalty))

    def price(self, limit_price: Floats) -> Floats:
        """Each span's, as its last step gives it."""
        cover = self.case["limit_cover"]
        return np.divide(limit_price, cover, out=np.zeros(cover.shape), where=self.is_end)

    def allowed(self, price: Floats) -> Floats:
        """The nearest that has the sign of a bound, and is within the penalty."""
        low, high = (np.where(np.isinf(end), 0, self.penalty) for end in (self.least, self.most))
        return np.asarray(price.clip(-low, high))

    def by_step(self, price: Floats) -> Floats:
        """What each step expects the price of its span to be, on the part that the span covers."""
        chance = self.case.timeline.probability
        weighted = np.reshape(self._members.T @ (price * chance).ravel(), price.shape)
        return np.asarray(weighted / chance * self.case["limit_cover"])

    def worth(self, limit_price: Floats) -> Floats:
        """Of the bounds, at their prices."""
        price = self.allowed(self.price(limit_price))
        low, high = np.sort([self.least, self.most], axis=0)
        # A node's shares may cross, and it then pays for the stretch between them in any case.
        crossed = (self.least - self.most).clip(0) * np.where(
            np.isinf(self.penalty), 0, self.penalty
        )
        return np.asarray(price * np.select([price > 0, price < 0], [high, low], 0) - crossed)

    def slack_worth(self, limit_price: Floats, schedule: Audit) -> Floats:
        """The worth of the bounds, less the charges, plus penalties. It is never below 0."""
        used = self.total(limit_use(self.case, schedule))
        paid = self.allowed(self.price(limit_price)) * used
        return np.asarray(self.worth(limit_price) - paid + self.penalties(schedule))


def _steps_by_path(case: Case) -> tuple[Ints, Ints]:
    """Pairs of a path and a step on it. A case with no tree has one path."""
    time = case.timeline
    if time.parent is None or not case.size("limit"):
        return np.zeros(time.steps, int), np.arange(time.steps)
    paths, steps = [], []
    for path, node in enumerate(np.setdiff1d(np.arange(time.parent.size), time.parent).tolist()):
        while node >= 0:
            steps.append(time.period_steps[node])
            paths.append(np.full(steps[-1].size, path))
            node = time.parent[node]
    return np.concatenate(paths), np.concatenate(steps)


def penalties(case: Case, schedule: Audit) -> Floats:
    """By step: what is paid for the spans that end in it."""
    if not case.size("limit"):
        return np.zeros(case.size("step"))
    return np.asarray(LimitSpans(case).penalties(schedule).sum(axis=0))


def firm_penalties(case: Case, schedule: Audit) -> Floats:
    """The same by firm and step, of the limits that name one."""
    pays = case["firm"][:, None] == case["limit_firm"].astype(str)
    return np.asarray(pays @ LimitSpans(case).penalties(schedule))


def on_shares(case: Case, result: Mapping[Any, Any]) -> Case:
    """Each period's part of a span is a span of its own, with the result's shares as bounds."""
    if not case.size("limit"):
        return case
    span = case["limit_span"] * case.size("period") + case.timeline.period
    shares = {name: np.asarray(result[name]) for name in _SHARES}
    return case.replace(limit_span=span.clip(-1), **shares)


def check_limits(audit: Audit) -> None:
    used = limit_use(audit.case, audit)
    audit.equal("limit used", stored(audit, "limit_used"), used, BY_LIMIT)
    _check_bounds(audit, LimitSpans(audit.case))


def _check_bounds(audit: Audit, spans: LimitSpans) -> None:
    used = spans.total(limit_use(audit.case, audit))
    is_hard = np.isinf(spans.penalty)
    audit.at_most("limit's max", used, np.where(is_hard, spans.most, np.inf), BY_LIMIT)
    least = np.where(is_hard & np.isfinite(spans.least), spans.least, used)
    audit.at_most("limit's min", least, used, BY_LIMIT)


def check_shares(audit: Audit) -> None:
    """The schedule keeps to its shares, which add up to the bounds, or on a tree to no more.
    Where they are infinite no penalty was counted, so the schedule must meet the bound itself."""
    if not audit.case.size("limit"):
        return
    case, spans = audit.case, LimitSpans(audit.case)
    _check_bounds(audit, LimitSpans(on_shares(case, audit.result)))
    used = spans.total(limit_use(case, audit))
    for name, sign, bound in zip(_SHARES, (-1, 1), (spans.least, spans.most), strict=True):
        shared = spans.total(stored(audit, name) * case.timeline.hours)
        is_shared = spans.is_end & ~np.isinf(shared)
        reach = np.where(is_shared, shared, used)
        beyond = sign * (reach - bound)
        if not case.timeline.is_tree:
            beyond = np.where(is_shared, abs(beyond), beyond)
        audit.at_most("shares add up", beyond.clip(0), 0, BY_LIMIT, reach)


def check_limit_prices(audit: Audit) -> None:
    """What holds of them under any rule."""
    spans, given = LimitSpans(audit.case), stored(audit, "limit_price")
    price, size = spans.price(given), abs(audit["price"]).mean()
    audit.equal("limit price's sign and range", price, spans.allowed(price), BY_LIMIT, size)
    audit.equal("one limit price a span", given, spans.by_step(price), BY_LIMIT, size)


def check_slackness(audit: Audit, schedule: Audit) -> None:
    """A limit has a price only where it binds, and where it is missed that is its penalty."""
    spans, given = LimitSpans(audit.case), stored(audit, "limit_price")
    size = abs(spans.worth(given)) + audit.expected(abs(schedule["unit_cost"])).sum()
    audit.at_most("limit's slack", spans.slack_worth(given, schedule), 0, BY_LIMIT, size)
