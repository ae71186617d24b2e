"""Reservoirs and storage: their levels, and what their water is worth."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from tanteo.common.arrays import Floats
from tanteo.report import plots
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, energy_scale, significant
from tanteo.results.study import Scenario
from tanteo.system.case import Case
from tanteo.system.inflows import inflow_mw
from tanteo.system.service import mean_capacity_mw
from tanteo.system.water import has_level

_MOST_LINES = 8


def water(context: Context, scenario: Scenario) -> Iterator[Part]:
    yield from _levels(scenario)
    yield from _values(context, scenario)


def _over_time(case: Case, lines: Mapping[str, Floats], title: str) -> dict[str, Any]:
    """By period on load levels, and by step on a chronology."""
    looks = map(plots.look, range(len(lines)))
    if not case.timeline.wraps:
        traces = [plots.line(name, None, values, next(looks)) for name, values in lines.items()]
        return plots.step_plot(case, traces, title, showlegend=True)
    periods = {"x": list(map(plots.text, case["period"]))}
    traces = [
        plots.line(
            name, [], case.timeline.mean_by_period(values), next(looks), mode="lines+markers"
        )
        | periods
        for name, values in lines.items()
    ]
    return plots.plot(traces, plots.name_axis("Period"), plots.axis(title), showlegend=True)


def _levels(scenario: Scenario) -> Iterator[Part]:
    case, units = scenario.case, np.flatnonzero(has_level(scenario.case))
    if not units.size:
        return
    level, most = scenario["relaxed"]["level_mwh"].values, case["storage_mwh"]
    size, unit = energy_scale(most[units])
    total, room = level[units].sum(axis=0), most[units].sum()
    low, high = (f"{100 * stored / (room or 1):.0f}%" for stored in (total.min(), total.max()))
    yield (
        f"The stores can hold {significant(room / size)} {unit}. The relaxed model keeps them "
        f"between {low} and {high} full"
        + ", and every later model follows that plan" * case.timeline.wraps
        + "."
    )
    largest = np.sort(units[np.argsort(-most[units], kind="stable")[:_MOST_LINES]])
    lines = {case["unit"][at]: level[at] / size for at in largest}
    which = f" These are the {_MOST_LINES} largest." * (units.size > _MOST_LINES)
    caption = f"The level at the end of each {'period' if case.timeline.wraps else 'step'}.{which}"
    yield Figure("stored-energy", caption, _over_time(case, lines, f"Stored energy ({unit})"))


def _values(context: Context, scenario: Scenario) -> Iterator[Part]:
    case, value = scenario.case, scenario["relaxed"]["step_water_value"].values
    has_water = inflow_mw(case).any(axis=1) | has_level(case)
    weight = mean_capacity_mw(case) * (has_water if has_water.any() else case.has_store)
    owned = case.shares @ weight
    if not owned.any():
        return
    owners = np.sort(np.argsort(-owned, kind="stable")[: min(_MOST_LINES, np.count_nonzero(owned))])
    by_firm = (case.shares @ (value * weight[:, None]))[owners] / owned[owners, None]
    title = f"Water value ({context.per_mwh})"
    caption = (
        "What one more MWh in store is worth to each firm, averaged over its plants by capacity. "
        "A firm with market power values it below the price, by its markup."
    )
    if case.size("period") == 1 and (case.timeline.wraps or np.ptp(by_firm, axis=1).max() < 1e-6):
        means = case.timeline.mean_by_period(by_firm)[:, 0]
        trace = plots.bars("", case["firm"][owners], means, {"color": plots.BLUE})
        yield Figure("water-values", caption, plots.bar_plot([trace], title, "Firm"))
        return
    lines = {
        f"Firm {firm}": worth for firm, worth in zip(case["firm"][owners], by_firm, strict=True)
    }
    yield Figure("water-values", caption, _over_time(case, lines, title))
