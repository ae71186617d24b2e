"""A chronology reduced to load levels.

The hours of each period and day type are ranked by demand less the capacity available from thermal
units, wind and sun, and cut into levels. Each series x becomes Σ h·x / Σ h over a level's hours, so
every energy is kept. The reduced case keeps the map from hour to level, on the dimension `hour`.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from tanteo.common.arrays import Array, Flags, Floats, Ints
from tanteo.system.borders import as_capacity, is_border
from tanteo.system.case import Case
from tanteo.system.couplings import OUTSIDE
from tanteo.system.inflows import inflow_mw
from tanteo.system.limit_bounds import Bounds, bound_arrays, numbered, span_totals
from tanteo.system.schema import RAMPS, VARIABLES, make_dataset
from tanteo.system.timeline import chronological_steps, level_steps

# A period and a day type, with the places of their hours in the chronology.
Stages = Mapping[tuple[str, str], Ints]

_OF_THE_LAST_HOUR = ("min_level_mwh", "max_level_mwh")
_OF_A_CHRONOLOGY = (
    *RAMPS,
    *("shutdown_headroom_mw", "min_up_hours", "min_down_hours", "tier_hours", "tier_cost"),
    *("initial_hours", "initial_mw", "initial_reserve_mw", "initial_floor_mw"),
    *("initial_ceiling_mw", "inflow_mw", "budget", "water_reserve_mw", "outage_share"),
)
_OBSERVED = ("observed_price", "observed_output_mw")
_DIGITS = 12


def _net_demand(case: Case) -> Floats:
    thermal_mw = case.max_mw[case["kind"] == "thermal"].sum(axis=0)
    return np.asarray(case["demand_mw"].sum(axis=0) - thermal_mw)


def levels_of_hours(
    case: Case, stages: Stages, levels: int | Mapping[str, float]
) -> tuple[list[tuple[str, str, str]], Ints]:
    """Each level's period, day type and name, and each hour's level."""
    hours, net_demand = case.timeline.hours, _net_demand(case)
    keys: list[tuple[str, str, str]] = []
    step = np.empty(hours.size, int)
    for stage, places in stages.items():
        ranked = places[np.argsort(-net_demand[places], kind="stable")]
        for name, members in _cut(ranked, hours[ranked], levels).items():
            step[members] = len(keys)
            keys.append((*stage, name))
    return keys, step


def reduced(case: Case, stages: Stages, levels: int | Mapping[str, float]) -> Case:
    """`levels` is a count, or each level's share of the hours, highest first."""
    hours, demand = case.timeline.hours, case["demand_mw"].sum(axis=0)
    keys, step = levels_of_hours(case, stages, levels)
    steps = level_steps(keys, rounded_off(np.bincount(step, hours)))
    labels = {
        name: case.names(name)
        for name in ("unit", "firm", "bus", "line", "fuel", "limit", "border")
    }
    data = make_dataset(steps, labels, _arrays(case, steps, step))
    if case.size("border"):
        data["hour_border_price"] = ("border", "hour"), case["border_price"], {"units": "money/MWh"}
    return Case(
        data.assign(
            hour_label=("hour", np.array(case.names("step"))),
            hour_length=("hour", hours, {"units": "h"}),
            hour_step=("hour", step),
            hour_demand_mw=("hour", demand, {"units": "MW"}),
            hour_net_demand_mw=("hour", _net_demand(case), {"units": "MW"}),
            hour_observed_price=(("bus", "hour"), case["observed_price"], {"units": "money/MWh"}),
        )
    )


def is_reduced(case: Case) -> bool:
    return "hour_step" in case.data


def original_steps(case: Case) -> xr.Dataset:
    """The timeline that a reduced case came from."""
    return chronological_steps(case.names("hour_label"), case["hour_length"])


def level_means(by_hour: Floats, hours: Floats, step: Ints) -> Floats:
    """Over the last axis. What is constant within a level stays exactly as it is."""
    order = np.argsort(step, kind="stable")
    firsts = np.flatnonzero(np.diff(step[order], prepend=-1))
    values = by_hour[..., order]
    least, most = (
        extreme.reduceat(values, firsts, axis=-1) for extreme in (np.minimum, np.maximum)
    )
    values *= hours[order]
    means = np.add.reduceat(values, firsts, axis=-1) / np.bincount(step, hours)
    varies = least < most
    means[varies] = rounded_off(means[varies])
    return np.asarray(means.clip(least, most))


def observed_means(by_hour: Floats, hours: Floats, step: Ints) -> Floats:
    """By row and level, over the hours that were observed. NaN where none was."""
    means = np.full((len(by_hour), step.max() + 1), np.nan)
    for by_level, values in zip(means, by_hour, strict=True):
        if (seen := ~np.isnan(values)).any():
            levels, place = np.unique(step[seen], return_inverse=True)
            by_level[levels] = level_means(values[seen], hours[seen], place)
    return means


def loses_dynamics(case: Case) -> Flags:
    """By unit: whether it has minimum times, ramps, an initial state or start-up tiers."""
    limits = np.isfinite([case[name] for name in (*RAMPS, "initial_hours")]).any(axis=0)
    times = (case["min_up_hours"] > 0) | (case["min_down_hours"] > 0)
    return np.asarray(limits | times | np.isfinite(case["tier_hours"][:, 1:]).any(axis=1))


def _cut(ranked: Ints, hours: Floats, levels: int | Mapping[str, float]) -> dict[str, Ints]:
    """Levels of whole steps, none of them empty, each as near to its share as they allow."""
    count = min(levels if isinstance(levels, int) else len(levels), ranked.size)
    shares = {str(at + 1): 1.0 for at in range(count)} if isinstance(levels, int) else levels
    if isinstance(levels, int) and np.allclose(hours, hours[0]):
        return dict(zip(shares, np.array_split(ranked, count), strict=True))
    wanted = np.cumsum(list(shares.values())) / sum(shares.values()) * hours.sum()
    nearest = np.searchsorted(hours.cumsum() - hours / 2, wanted[: count - 1], "right")
    needed = np.arange(1, count)  # a step for each level before the cut
    cuts = needed + np.maximum.accumulate((nearest - needed).clip(0, ranked.size - count))
    return dict(zip(shares, np.split(ranked, cuts), strict=False))


def _arrays(case: Case, steps: xr.Dataset, step: Ints) -> dict[str, Array]:
    hours, periods = case.timeline.hours, steps["period"].values.tolist()
    place = {name: at for at, name in enumerate(periods)}
    period = np.array([place[name] for name in steps["step_period"].values])
    last_hour = _closing_hours(period[step], hours)
    arrays: dict[str, Array] = {}
    for name, variable in VARIABLES.items():
        if name in _OF_THE_LAST_HOUR:
            arrays[name] = case[name][:, last_hour[period]]
        elif name in _OBSERVED:
            arrays[name] = observed_means(case[name], hours, step)
        elif name not in _OF_A_CHRONOLOGY and variable.dimensions != ("limit", "step"):
            by_step = "step" in variable.dimensions
            arrays[name] = level_means(case[name], hours, step) if by_step else case[name]
    inflow = np.zeros((case.size("unit"), len(periods)))
    for unit, mw in zip(
        np.flatnonzero(case.has_store), inflow_mw(case)[case.has_store], strict=True
    ):
        inflow[unit] = rounded_off(np.bincount(period[step], mw * hours))
    trades, capacity = is_border(case), case["capacity_mw"].copy()
    imports = capacity[trades, None] * arrays["availability"][trades]
    capacity[trades], arrays["availability"][trades] = as_capacity(rounded_off(imports))
    return arrays | {
        "capacity_mw": capacity,
        "inflow_mwh": inflow,
        "outage_share": _outage_shares(case, step),
        "tier_cost": case.cold_start_cost[:, None],
        **_reserve_curve(case, arrays["reserve_block_mw"], step),
        **_limits(case, steps, period, step),
    }


def _limits(case: Case, steps: xr.Dataset, period: Ints, step: Ints) -> dict[str, Array]:
    """A level has its hours' share of each bound. A period in which a level belongs to several
    spans becomes one span."""
    hours, limits = case.timeline.hours, []
    covers = level_means(case["limit_cover"], hours, step)
    for at, (first, is_mixed) in enumerate(zip(*spans_of_levels(case, step), strict=True)):
        span = numbered(np.where(np.isin(period, period[is_mixed]), ~period, first), covers[at])
        least, most = (
            rounded_off(span_totals(span, np.bincount(step, case[name][at] * hours)))
            for name in ("limit_min_per_hour", "limit_max_per_hour")
        )
        limits.append(Bounds(span, covers[at], least, most))
    said = [_in_periods(bounds, period, steps["period"].values) for bounds in limits]
    wording = np.array(said, str).reshape(-1, 3).T
    named = dict(zip(("limit_from", "limit_until", "limit_per"), wording, strict=True))
    return named | bound_arrays(limits, steps["hours"].values)


def spans_of_levels(case: Case, step: Ints) -> tuple[Ints, Flags]:
    """By limit and level: a span that its hours are in, and whether they are in others too."""
    spans = case["limit_span"]
    found, is_mixed = (np.full((len(spans), step.max() + 1), blank) for blank in (OUTSIDE, False))
    for at, span in enumerate(spans):
        np.maximum.at(found[at], step, span)
        is_mixed[at, step[(span != OUTSIDE) & (span != found[at, step])]] = True
    return found, is_mixed


def _in_periods(bounds: Bounds, period: Ints, names: Array) -> tuple[str, str, str]:
    """Its `from`, `until` and `per`, or blanks if those cannot say it all."""
    if (is_inside := bounds.cover > 0).any():
        first, last = period[is_inside][[0, -1]]
        cover = ((first <= period) & (period <= last)) * 1.0
        is_even = all(np.unique(end[is_inside]).size == 1 for end in (bounds.least, bounds.most))
        for per, labels in (("", np.zeros_like(period)), ("period", period)):
            is_same = (cover == bounds.cover) & (numbered(labels, cover) == bounds.span)
            if is_even and is_same.all():
                return "" if cover[0] else names[first], "" if cover[-1] else names[last], per
    return "", "", ""


def _outage_shares(case: Case, step: Ints) -> Floats:
    """Only where it says something: the unit has a no-load cost, and is not out throughout."""
    is_out = (case["availability"] == 0) & (case["no_load_cost"] != 0)[:, None]
    shares = level_means(is_out * 1.0, case.timeline.hours, step)
    return np.where(shares < 1, shares, 0.0)


def _closing_hours(period: Ints, hours: Floats) -> Ints:
    """By period, the end of its longest run of hours, or of the last such. A year's table may spill
    into the next January, and that hour does not close the first."""
    lasts = np.flatnonzero(np.diff(period, append=-1))
    lengths = np.diff(hours.cumsum()[lasts], prepend=0).round(6)
    ranked = lasts[np.lexsort((lengths, period[lasts]))]
    return np.asarray(ranked[np.diff(period[ranked], append=-1) != 0])


def _reserve_curve(case: Case, size: Floats, step: Ints) -> dict[str, Array]:
    """A block's value is the mean over its MWh, so that the curve's whole worth is kept."""
    worth = case["reserve_block_mw"] * case["reserve_block_value"]
    value = rounded_off(level_means(worth, case.timeline.hours, step) / np.where(size > 0, size, 1))
    order = np.lexsort((size, -value, size == 0), axis=0)[: (size > 0).sum(axis=0).max()]
    return {
        "reserve_block_mw": np.take_along_axis(size, order, axis=0),
        "reserve_block_value": np.take_along_axis(value, order, axis=0),
    }


def rounded_off(values: Array) -> Floats:
    """Without the last digits of a sum or a mean, which are noise and would fill the tables."""
    flat: Sequence[float] = values.ravel().tolist()
    return np.reshape([float(f"{value:.{_DIGITS}g}") for value in flat], values.shape)
