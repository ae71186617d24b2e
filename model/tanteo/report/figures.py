"""Each figure of the report, as a Plotly figure of its own."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from os import PathLike
from typing import Any

import plotly.graph_objects as go
import xarray as xr

from tanteo.common.errors import InputError
from tanteo.common.names import suggestion
from tanteo.report import plots
from tanteo.report.contents import MODEL_OF, SECTIONS
from tanteo.report.context import Context
from tanteo.report.parts import Figure
from tanteo.results.study import Scenario, read_study

# By section: each figure's name, and what it shows.
FIGURES = {
    "scenarios": {
        "scenario-prices": "Up to ten scenarios' day-ahead prices. The scenario may be a list",
        "scenario-duration": "Their duration curves",
    },
    "sweeps": {
        "sweep-price": "The mean price against what was swept. `pick` is as in `base: theta`",
        "sweep-revenue": "Additional revenue, likewise",
        "sweep-cost": "The increase in cost, likewise",
        "sweep-deviation": "The deviations' spread, likewise",
    },
    "prices": {
        "prices": "The day-ahead and the total price",
        "surcharge": "The difference between them",
        "price-duration": "Their duration curves",
    },
    "every-hour": {
        "dispatch-months": "The dispatch's mean price in each month",
        "dispatch-heat-map": "Its price by day and hour",
        "dispatch-output": "Its output by technology and month",
    },
    "tree": {
        "tree-prices": "A fan of prices. `pick` is a path",
        "tree-levels": "A fan of stored energy. `pick` is a path",
        "tree-profits": "The spread of each firm's profit",
    },
    "hours": {
        "hourly-heat-map": "The price by day and hour",
        "week-dispatch": "A week's output. `pick` is its first day",
        "week-prices": "A week's prices. `pick` is its first day",
        "hourly-duration": "Duration curves of the hourly prices",
        "hourly-starts": "Starts by technology",
        "hourly-months": "The hourly prices' monthly means",
    },
    "power": {
        "change-gains": "Who gains from a merger, a sale or a closure",
        "power-gains": "Who gains from market power",
        "power-prices": "Prices with market power and without",
        "residual-supply": "When firms are pivotal",
    },
    "backtest": {
        "backtest-periods": "Modelled and observed prices by period",
        "backtest-hours": "The same by hour of the day",
        "backtest-duration": "Their duration curves",
        "backtest-scatter": "One against the other",
        "backtest-energy": "Modelled and observed energy",
        "backtest-output": "The same by period, for the technologies observed",
        "backtest-capture": "Modelled and observed capture prices",
        "offer-curves": "Each technology's offers, with a fit's intervals",
    },
    "network": {"bus-prices": "Prices across the network", "flows": "Flows in lines and links"},
    "borders": {"border-trade": "Imports and exports by border and period"},
    "trade-off": {"trade-off": "Cost against deviation, as the penalty rises"},
    "dispatch": {"dispatch": "Output by technology and step", "generation": "The same by period"},
    "emissions": {"emissions": "Emissions by technology and period"},
    "firms": {"firm-output": "Output by firm", "firm-revenue": "Revenue, as cost and profit"},
    "water": {"stored-energy": "Levels of stores", "water-values": "Water values by firm"},
    "pricing": {
        "rule-prices": "Prices under each rule",
        "gap-closed": "How near each rule's uplift is to the least",
        "cost-against-demand": "Hogan's curve of cost, where each period is one load",
        "price-against-demand": "His curve of price",
        "uplift-against-demand": "His curve of uplift",
        "profit-per-mw": "What each rule leaves to each technology",
    },
    "real-time": {
        "surprise": "Forecast and actual demand",
        "real-time-restricted": "Restricted prices, day-ahead and in real time",
        "real-time-conditional": "The conditional models' prices, and the hull's",
    },
    "exchange": {
        "exchange-prices": "Prices in the pool and on the exchange",
        "exchange-profits": "Units' profits in each",
    },
    "bidding": {"bids": "A price taker's best bids"},
    "levels": {"levels": "How well the load levels fit the hours"},
    "method": {
        "cost-function": "A firm's cost, and its convex envelope",
        "cost-above-envelope": "The difference between them",
        "additional-revenue": "Why additional revenue is owed",
    },
}
_NEEDS = {
    "scenarios": "two scenarios or more",
    "sweeps": "a list of values in a scenario",
    "tree": "a scenario's `tree`",
    "every-hour": "`dispatch` among its `models`",
    "hours": "`simulate` in the configuration",
    "power": "`power: true` in the configuration",
    "backtest": "`backtest: true` in the configuration",
    "borders": "a case with borders",
    "pricing": "`pricing.rules` in the configuration",
    "real-time": "`roll` in the configuration",
    "exchange": "`exchange: true` in the configuration",
    "bidding": "`bid` in the configuration",
    "levels": "`levels` in the configuration",
}
_SECTION_OF = {name: key for key, names in FIGURES.items() for name in names}


def plot(
    study: xr.DataTree | str | PathLike[str],
    name: str,
    scenario: str | Sequence[str] | None = None,
    *,
    pick: str | None = None,
) -> go.Figure:
    """A figure of the report, from a study's folder or from what `open_study` gave.

    The scenario is by default the first that has the figure. Those of several scenarios take a
    list. `pick` is for those with a choice.
    """
    if name not in _SECTION_OF:
        raise InputError(f"There is no figure '{name}'. {suggestion(str(name), list(_SECTION_OF))}")
    folder = study.attrs.get("folder") if isinstance(study, xr.DataTree) else study
    if not isinstance(folder, str | PathLike):
        raise InputError("The study must be its results' folder, or what open_study returns.")
    stored = read_study(folder)
    if isinstance(study, xr.DataTree) and study.attrs.get("stamp") != stored.stamp:
        raise InputError(
            f"Figures are drawn from {folder}, which has been run again since this study was "
            "opened. Open it again, and give each run that you want to keep a name of its own."
        )
    names = list(stored.scenarios)
    asked = names if scenario is None else [scenario] if isinstance(scenario, str) else [*scenario]
    for label in asked or [""]:
        if label not in names:
            raise InputError(f"There is no scenario '{label}'. {suggestion(str(label), names)}")
    if (section := _SECTION_OF[name]) == "scenarios" and len(asked) > 1:
        stored = replace(stored, scenarios={label: stored.scenarios[label] for label in asked})
    if section in MODEL_OF and not stored.has(MODEL_OF[section]):
        raise InputError(f"The figure '{name}' needs `{MODEL_OF[section]}` among the `models`.")
    context = Context(stored)
    found = _figures(context, name, asked)
    if (first := next(found, None)) is None:
        whose = f"The scenario '{scenario}'" if isinstance(scenario, str) else "The study"
        needs = f"It needs {_NEEDS[section]}" if section in _NEEDS else "It needs other results"
        raise InputError(f"{whose} has no figure '{name}'. {needs}, or there is nothing to draw.")
    if first.variant and pick is not None:
        variants = {drawn.variant: drawn for drawn in (first, *found)}
        first, pick = variants[_picked(pick, list(variants))], None
    traces = _traces(first.plot, pick, context.study.case.names("step"))
    # The page's margins leave no room for a title, which a user may well add.
    template = {"layout": plots.TEMPLATE["layout"] | {"margin": {"t": 60}}}
    return go.Figure(traces, first.plot["layout"] | {"template": template})


def _figures(context: Context, name: str, scenarios: list[str]) -> Iterator[Figure]:
    section = next(listed for listed in SECTIONS if listed.key == _SECTION_OF[name])
    each = (section.each(context, Scenario(context.study, label)) for label in scenarios)
    parts = chain(section.whole(context), chain.from_iterable(each))
    return (part for part in parts if isinstance(part, Figure) and part.name == name)


def _traces(plot: dict[str, Any], pick: str | None, steps: list[str]) -> list[plots.Trace]:
    """What the page's script does, before it draws."""
    traces = [dict(trace) for trace in plot["data"]]
    if pick is not None:
        choices = plot.get("choices", {"names": []})
        at = choices["names"].index(_picked(pick, choices["names"]))
        changes = choices["changes"][at]
        for trace, change in zip(traces[-len(changes) :], changes, strict=True):
            trace |= change
    x = {"x": list(map(plots.text, steps))} if plot.get("bySteps") else {}
    return [trace | x for trace in traces]


def _picked(pick: str, labels: list[str]) -> str:
    """A label may go on after the words that name it, as with a path's probability."""
    for label in labels:
        if f"{label.removeprefix('from ')} ".startswith(f"{pick} ") or label == pick:
            return label
    hint = suggestion(str(pick), labels) if labels else "It has nothing to pick from."
    raise InputError(f"The figure has no '{pick}'. {hint}")
