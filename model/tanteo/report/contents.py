"""The report's sections, in order."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from tanteo.report.context import Context
from tanteo.report.parts import Part
from tanteo.report.sections import (
    backtest,
    borders,
    comparison,
    decentral,
    dispatch,
    fleet,
    hourly,
    levels,
    limits,
    method,
    network,
    power,
    prices,
    pricing,
    real_time,
    record,
    scenarios,
    sweeps,
    tree,
    water,
)
from tanteo.results.study import Scenario, Study


class Section(NamedTuple):
    """`whole` is the same for every scenario, and below it is `each`, for the one chosen."""

    key: str
    title: str
    whole: Callable[[Context], Iterable[Part]] = lambda _: ()
    each: Callable[[Context, Scenario], Iterable[Part]] = lambda *_: ()
    is_unfolded: bool = False


SECTIONS = (
    Section("scenarios", "The scenarios side by side", scenarios.scenarios, is_unfolded=True),
    Section(
        "comparison",
        "What it costs to be on or off",
        comparison.whole_comparison,
        comparison.scenario_comparison,
        is_unfolded=True,
    ),
    Section("sweeps", "Across the sweep", sweeps.sweeps),
    Section("prices", "Prices", each=prices.prices),
    Section("every-hour", "The dispatch of every hour", each=dispatch.every_hour),
    Section("tree", "An uncertain year", each=tree.tree),
    Section("hours", "Hour by hour", each=hourly.hours),
    Section("power", "Market power", power.whole_power, power.scenario_power),
    Section(
        "backtest", "Against what happened", backtest.whole_backtest, backtest.scenario_backtest
    ),
    Section("network", "Zones and flows", each=network.network),
    Section("borders", "Trade across borders", each=borders.trade),
    Section("trade-off", "Cost against deviation", each=comparison.trade_off),
    Section("dispatch", "Dispatch by technology", each=fleet.dispatch),
    Section("emissions", "Emissions", each=fleet.emissions),
    Section("firms", "Firms", each=fleet.firms),
    Section("units", "Additional revenue by unit", each=fleet.units),
    Section("water", "Water and storage", each=water.water),
    Section("limits", "Limits", each=limits.limits),
    Section("pricing", "Pricing rules side by side", each=pricing.pricing),
    Section("real-time", "Prices in real time", each=real_time.real_time),
    Section("exchange", "Pool or exchange", each=decentral.exchange),
    Section("bidding", "Bidding with no market power", decentral.bidding),
    Section("levels", "How well the levels fit the hours", levels.levels),
    Section("method", "Why additional revenue is owed", method.figure_1, method.figure_2),
    Section(
        "record", "Assumptions, solvers and audit", record.whole_record, record.scenario_record
    ),
)
# The model that a section is about, where a study may leave it out.
MODEL_OF = dict.fromkeys(("network", "water"), "relaxed") | dict.fromkeys(
    ("comparison", "prices", "trade-off", "dispatch", "emissions", "firms", "units", "method"),
    "discrete",
)


def sections_of(study: Study) -> list[Section]:
    """Without the relaxed model, the dispatch is the whole story, so it is unfolded."""
    kept = [s for s in SECTIONS if s.key not in MODEL_OF or study.has(MODEL_OF[s.key])]
    unfolded = None if study.has("relaxed") else "every-hour"
    return [s._replace(is_unfolded=s.is_unfolded or s.key == unfolded) for s in kept]
