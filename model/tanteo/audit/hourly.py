"""The audits of each window of a long run, and of the whole that they make."""

import zlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from tanteo.audit.backtest import check_beside_observations
from tanteo.audit.costs import check_costs, check_objective, production_cost
from tanteo.audit.equilibrium import check_marginal_cost, check_payments
from tanteo.audit.findings import Audit
from tanteo.audit.limits import LimitSpans, check_limit_prices, stored
from tanteo.audit.network import best_rent
from tanteo.audit.parties import (
    best_alone,
    best_purchases,
    free,
    limits_worth,
    net_earnings,
    outlays,
    turnover,
)
from tanteo.audit.physics import check_schedule
from tanteo.audit.pricing import LARGEST_HULL_ALONE
from tanteo.common.arrays import Floats, Ints
from tanteo.system.case import Case

# The finished result's names for what a window calls otherwise.
_OF_THE_MARKET = {
    name: name for name in ("price", "reserve_price", "limit_price", "theta", "markup")
}
_OF_THE_MARKET |= {"day_ahead_mw": "output_mw", "day_ahead_cost": "unit_cost"}
_OF_THE_SCHEDULE = {"restricted_price": "price", "restricted_reserve_price": "reserve_price"}
_OF_THE_SCHEDULE |= {name: name for name in ("on", "output_mw", "reserve_mw", "demand_mw")}
# What the settlement reads of the day-ahead market.
_SETTLED_AGAINST = (*_OF_THE_MARKET.values(), "reserve_mw", "demand_mw")


class Seal(NamedTuple):
    """What a window passed with. It has checksums of the steps kept, so that no copy is held."""

    kept: int
    market: dict[str, int]
    schedule: dict[str, int]
    gap: float
    day_ahead_gap: float
    residual: float


def _checksum(values: Floats, steps: slice) -> int:
    return zlib.crc32((values[..., steps] + 0.0).tobytes())  # adding makes -0.0 and 0.0 alike


def audit_window(
    case: Case, day_ahead: Mapping[str, Floats], schedule: Mapping[str, Floats], kept: int
) -> Seal:
    """The schedule's bounds and limits are checked with the whole run's."""
    ahead, audit = (Audit(case, arrays, "window") for arrays in (day_ahead, schedule))
    _check_day_ahead(ahead, audit)
    away = abs(audit["firm_mw"] - ahead["firm_mw"])
    check_objective(audit, ahead["markup"] * audit["firm_mw"] + audit["deviation_penalty"] * away)
    audit.equal("demand as cleared", audit["demand_mw"], ahead["demand_mw"], "bus step")
    audit.absorb(ahead, "day-ahead market: ")
    return Seal(
        kept,
        {name: _checksum(ahead[name], slice(kept)) for name in _SETTLED_AGAINST},
        {name: _checksum(audit[name], slice(kept)) for name in _OF_THE_SCHEDULE.values()},
        float(audit["gap"]),
        float(ahead["gap"]),
        audit.passed(xr.Dataset()).attrs["audit_residual"],
    )


def _check_day_ahead(audit: Audit, schedule: Audit) -> None:
    """Whatever any party could gain by choosing otherwise is within the proven gap."""
    case, hours = audit.case, audit.case.timeline.hours
    check_schedule(audit, is_binary=False)
    check_limit_prices(audit)
    markup, theta = case.shares.T @ audit["markup"], audit["theta"] / 1000
    size = turnover(audit, markup)
    # A mixture of schedules costs no less than its mean would if units could be partly on.
    least, cost = production_cost(audit)[0].sum(axis=1), audit["unit_cost"].sum(axis=1)
    audit.at_most("cost", least, cost, "unit", size)
    unsold = audit["firm_mw"] - case["forward_mw"]
    check_objective(audit, theta * unsold**2 / 2)
    audit.equal("markup without a conjecture", audit["markup"] * (theta == 0), 0, "firm step")
    amiss = (audit["markup"] - theta * unsold) ** 2 / (2 * np.where(theta > 0, theta, np.inf))
    cleared, committed = (net_earnings(audit, each, markup) for each in (audit, schedule))
    gained = amiss.sum(axis=0) @ hours + (committed - cleared).clip(0).sum()
    gained += LimitSpans(case).slack_worth(stored(audit, "limit_price"), audit).sum()
    slack = audit["objective"] - audit["bound"]
    audit.at_most("gain from other positions", gained, slack, size=size.sum())
    if markup.size <= LARGEST_HULL_ALONE:
        made = best_alone(audit, markup, free(case, True)).sum() + best_rent(case, audit["price"])
        best_unsold = audit["markup"] / np.where(theta > 0, theta, np.inf)
        made += (audit["markup"] * (best_unsold / 2 + case["forward_mw"])).sum(axis=0) @ hours
        value = outlays(audit, *best_purchases(audit)).sum() - made - limits_worth(audit)
        audit.equal("hull value", audit["bound"], value, size=size.sum())


def audit_hourly(
    case: Case,
    theta: Floats,
    level: Ints | None,
    seals: Sequence[Seal],
    day_ahead: xr.Dataset,
    result: xr.Dataset,
) -> xr.Dataset:
    """What the windows kept is one schedule, which obeys every limit from first to last.

    `theta` is as the user gave it. Where prices were observed, `level` is each step's load level.
    """
    audit, hours = Audit(case, result, "hourly"), case.timeline.hours
    ahead = Audit(case, day_ahead, "day-ahead")
    _check_seals(audit, ahead, seals)
    audit.equal("conjectures as given", audit["theta"], theta, "firm step")
    check_marginal_cost(audit)
    check_schedule(audit, is_binary=True)
    check_costs(audit)
    check_payments(audit, ahead)
    members = audit["fleet"][:, None] == case["technology"]
    counts = case["min_mw"] + case["no_load_cost"].clip(0) + case["tier_cost"].sum(axis=1) > 0
    energy, starts = audit["output_mw"] @ hours, audit["start"].sum(axis=1) * counts
    audit.equal("energy", audit["energy_mwh"], members @ energy)
    audit.equal("starts", audit["technology_starts"], members @ starts)
    audit.equal("all starts", audit["starts"], starts.sum())
    audit.equal("widest gap", audit["gap"], audit["window_gap"].max())
    if level is not None:
        check_beside_observations(audit, case, level)
    return audit.passed(result)


def _check_seals(audit: Audit, ahead: Audit, seals: Sequence[Seal]) -> None:
    """Each step holds exactly what its window passed with."""
    audit.largest = max(audit.largest, *(seal.residual for seal in seals))
    audit.same("windows' gaps", audit["window_gap"], [seal.gap for seal in seals])
    gaps = [seal.day_ahead_gap for seal in seals]
    audit.same("windows' gaps", audit["window_day_ahead_gap"], gaps)
    for name, in_market in _OF_THE_MARKET.items():
        audit.same("as settled", audit[name], ahead[in_market])
    joined = [(name, ahead[name], "market", name) for name in _SETTLED_AGAINST]
    joined += [(name, audit[name], "schedule", was) for name, was in _OF_THE_SCHEDULE.items()]
    ends = np.cumsum([seal.kept for seal in seals])
    for name, values, part, in_window in joined:
        for seal, end in zip(seals, ends, strict=True):
            first = end - seal.kept
            if _checksum(values, slice(first, end)) != getattr(seal, part)[in_window]:
                where = f"in the window from {audit.case['step'][first]}"
                audit.failures.append(f"as its window passed: the {part}'s {name} differs {where}")
                break
