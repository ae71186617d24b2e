"""The plan: one relaxed model of the whole case, which tells each part what it may use.

A period gets the water that the plan used there, and of each limit what the plan used and its share
by hours of the slack. Periods are then blocks again. A window gets what is left, less what the plan
uses after it. A commitment carries its plan, so it can stand for it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tanteo.common.arrays import Flags, Floats
from tanteo.market.profits import unit_markups
from tanteo.system import water
from tanteo.system.case import Case
from tanteo.system.couplings import OUTSIDE, limit_spans

# Arrays under the names of a result's variables.
Plan = Mapping[Any, Any]
SHARES = ("limit_min_per_hour", "limit_max_per_hour")
_ROUNDING = 1e-6


def limits_link_periods(case: Case) -> bool:
    return bool(case.size("limit") and limit_spans(case).links_periods(case.timeline).any())


def needs_plan(case: Case) -> bool:
    """Whether anything links periods that are otherwise solved apart."""
    return water.links_periods(case) or limits_link_periods(case)


def plan_of(case: Case, day_ahead: xr.Dataset | None) -> dict[str, Floats]:
    """There need be no relaxed model where there is neither market power nor a plan to make."""
    plan = {"unit_markup": np.zeros(case.max_mw.shape), **shares_of(case)}
    if day_ahead is None:
        return plan
    plan["unit_markup"] = unit_markups(case, day_ahead)
    if water.links_periods(case):
        plan["level_mwh"] = day_ahead["level_mwh"].values
    if needs_plan(case):
        plan |= {f"day_ahead_{n}": day_ahead[n].values for n in ("price", "reserve_price")}
    if needs_plan(case) and case.size("limit"):
        plan |= {f"day_ahead_{n}": day_ahead[n].values for n in ("limit_price", "limit_used")}
        plan |= limit_shares(case, plan["day_ahead_limit_used"], is_loose(case, plan))
    return plan


def shares_of(case: Case) -> dict[str, Floats]:
    return {name: case[name] for name in SHARES if case.size("limit")}


def limit_shares(case: Case, used: Floats, is_lifted: Flags | bool = False) -> dict[str, Floats]:
    """The bounds for each step, from a plan's use by limit and step. On a tree, a step shares the
    least slack of the paths through it. A span that `is_lifted` has none."""
    time, spans = case.timeline, limit_spans(case)
    (row, step), total = spans.entries, spans.totals(used)
    at, is_shared = (spans.subject[row], step), spans.links_periods(time)
    shares = {}
    for name, sign, bound in zip(SHARES, (-1, 1), (spans.least, spans.most), strict=True):
        slack = sign * (bound - total)
        slack = np.where(np.isinf(spans.penalty), slack.clip(0), slack)  # below 0 by rounding
        slack[is_shared & is_lifted] = np.inf
        spare = np.full(used.shape, np.inf)
        np.minimum.at(spare, at, (slack / spans.total_hours)[row] * case["limit_cover"][at])
        is_given = np.zeros(used.shape, bool)
        is_given[at[0][is_shared[row]], step[is_shared[row]]] = True
        shares[name] = np.where(is_given, used / time.hours + sign * spare, case[name])
    return shares


def is_loose(case: Case, plan: Plan) -> Flags:
    """By span: whether the plan would be the same without it, as it has no price."""
    spans, price = limit_spans(case), abs(np.asarray(plan["day_ahead_limit_price"]))
    used = spans.totals(np.asarray(plan["day_ahead_limit_used"]))
    has_slack = np.minimum(used - spans.least, spans.most - used) > _ROUNDING * (1 + abs(used))
    return has_slack | (spans.totals(price * case.timeline.hours) <= _ROUNDING * spans.total_hours)


def with_planned_water(case: Case, plan: Plan) -> Case:
    if not water.links_periods(case):
        return case
    return water.with_levels_held(case, np.asarray(plan["level_mwh"]))


def shared_out(case: Case, plan: Plan) -> Case:
    """The case whose periods each have their share of the water and of every limit."""
    case = with_planned_water(case, plan)
    if not limits_link_periods(case):
        return case
    span = case["limit_span"] * case.size("period") + case.timeline.period
    shares = {name: np.asarray(plan[name]) for name in SHARES}
    return case.replace(limit_span=np.where(span < 0, OUTSIDE, span), **shares)


def preferred_prices(plan: Plan, case: Case) -> Floats:
    """Of several optimal prices: the nearest to the plan's, or else to zero."""
    if not needs_plan(case):
        return np.zeros((case.size("bus") + case.size("limit") + 1, case.size("step")))
    limits: Any = -np.asarray(plan["day_ahead_limit_price"]) if case.size("limit") else []
    return np.vstack([plan["day_ahead_price"], *limits, plan["day_ahead_reserve_price"]])
