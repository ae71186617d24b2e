"""What was observed, on the case's own steps: its hours, where it has been reduced to levels."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tanteo.common.arrays import Array, Floats, Ints
from tanteo.common.errors import InputError, log
from tanteo.common.messages import quietly
from tanteo.common.names import figure, in_name_order, listing, suggestion
from tanteo.inputs.reduce import default_levels, reduce
from tanteo.results.misses import is_coarse
from tanteo.results.spans import months
from tanteo.system.borders import is_plant
from tanteo.system.case import Case
from tanteo.system.effort import LONG_STEPS
from tanteo.system.reducing import is_reduced

_LEAST_OVERLAP = 0.1


@dataclass(frozen=True)
class Observations:
    """By time: a step of the case as the user gave it."""

    labels: Array
    hours: Floats
    step: Ints  # of the model
    level: Ints  # the load level that it is in, or would be in
    period: Array  # a month, on a chronology
    price: Floats  # by bus and time, and NaN in a gap

    @property
    def weight(self) -> Floats:
        """By bus and time: the hours that count."""
        return np.asarray(np.isfinite(self.price) * self.hours)

    def by_step(self) -> tuple[Floats, Floats]:
        """By bus and step of the model: the mean price, and the hours observed."""
        return self.means(self.price, self.step)

    def means(self, price: Floats, group: Ints) -> tuple[Floats, Floats]:
        """By bus and group of times: a price's mean over the hours observed, and those hours."""
        hours, money = (
            np.array([np.bincount(group, at_bus) for at_bus in by_bus], float)
            for by_bus in (self.weight, np.nan_to_num(price) * self.weight)
        )
        return money / np.where(hours > 0, hours, np.nan), hours


def as_solved(case: Case, model: str, levels: int | None) -> Case:
    """The relaxed model takes a long chronology on load levels even if nobody asks."""
    if levels is not None:
        return reduce(case, levels)
    is_long = case.timeline.is_chronological and case.size("step") >= LONG_STEPS
    return reduce(case) if is_long and model == "relaxed" else case


def observations(case: Case, name: str = "The case") -> Observations:
    steps: Ints = np.arange(case.size("step"))
    if is_reduced(case):
        labels, hours, step = case["hour_label"], case["hour_length"], case["hour_step"]
        found = Observations(labels, hours, step, step, months(case), case["hour_observed_price"])
    else:
        labels, hours = case["step"], case.timeline.hours
        if "step_period" in case.data.coords:
            level, period = steps, case["step_period"]
        else:
            level, period = _would_be_levels(case), months(case)
        found = Observations(labels, hours, steps, level, period, case["observed_price"])
    if not found.weight.any():
        raise InputError(
            f"{name} has no observed prices within its own span. Give them in its table "
            "observed_prices, or for a back-test as a download, with --observed."
        )
    seen, whole = float(found.hours @ found.weight.any(axis=0)), found.hours.sum()
    if seen < _LEAST_OVERLAP * whole * (1 - 1e-9):
        raise InputError(
            f"{name} has observed prices for only {figure(seen)} of its {figure(whole)} hours, "
            "under a tenth. Give prices for the case's own span."
        )
    _warn_if_coarse(found, name)
    return found


def _warn_if_coarse(found: Observations, name: str) -> None:
    counts = found.weight > 0
    if is_coarse(found.price[counts], found.weight[counts]):
        log.warning(
            f"{name} has observed prices that stay the same for a day or more, and each step is "
            "compared with them. If they are means, only mae_by_period and the bias are fair, "
            "and a fit will flatten the model's prices. Give a price for each step."
        )


def observed_output(case: Case) -> tuple[Array, Floats]:
    """The technologies observed, of those that the case has, and their MW by step."""
    is_known = np.isin(case["observed_technology"], case["technology"])
    return case["observed_technology"][is_known], case["observed_output_mw"][is_known]


def fit_to(cases: Mapping[str, Case]) -> list[Observations]:
    for (name, case), (other, again) in combinations(cases.items(), 2):
        if case.data.equals(again.data):
            raise InputError(
                f"The cases '{name}' and '{other}' are the same, which would make the fit look "
                "surer than it is. Keep one."
            )
    return [observations(case, f"The case '{name}'") for name, case in cases.items()]


def _would_be_levels(case: Case) -> Ints:
    try:
        with quietly():
            return default_levels(case)
    except InputError:  # only some of its times are dates
        return np.arange(case.size("step"))


def known_technologies(costs: str | Sequence[str], cases: Sequence[Case]) -> list[str]:
    """Those whose cost is to be fitted, each once."""
    wanted = list(dict.fromkeys([costs] if isinstance(costs, str) else map(str, costs or ())))
    known = in_name_order(
        name for case in cases for name in case["technology"][is_plant(case)].tolist()
    )
    for name in wanted:
        if name not in known:
            if any(name in case.names("border") for case in cases):
                raise InputError(
                    f"'{name}' is a border, whose price is given and is not fitted. Name a "
                    f"technology: {listing(known)}."
                )
            raise InputError(f"There is no technology '{name}' to fit. {suggestion(name, known)}")
    return wanted
