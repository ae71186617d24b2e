"""The scenarios side by side."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tanteo.report import plots, sheets, system, zones
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, SideBySide, money_scale
from tanteo.results.study import Scenario
from tanteo.system.effort import LONG_STEPS
from tanteo.system.restructuring import absent_firms

_MOST_FIRMS, _MOST_LINES = 7, 10


def scenarios(context: Context) -> Iterator[Part]:
    totals, firms = sheets.over_scenarios(context.study, sheets.totals, _profits)
    totals = totals.set_index("scenario")
    size, unit = money_scale(totals["consumer_payment"], context.currency)
    columns = {
        **zones.price_columns(totals, f"Mean price{{}} ({context.per_mwh})"),
        f"Consumers pay ({unit})": totals["consumer_payment"] / size,
        f"Production cost ({unit})": totals["cost"] / size,
    }
    caption = "Prices and payments are the day-ahead market's, for the energy served."
    if context.study.has("discrete"):
        columns[f"Additional revenue ({context.currency})"] = totals["additional_revenue"]
        caption += " The rest is from the discrete model."
    if (emitted := totals["emissions_t"]).any():
        size, unit = (1e3, "kt") if emitted.max() >= 1e6 else (1, "t")
        columns[f"Emissions ({unit}\xa0of\xa0CO₂)"] = emitted / size
    if totals["lost_load_mwh"].any():
        columns["Lost load (MWh)"] = totals["lost_load_mwh"]
    yield _side_by_side(caption, pd.DataFrame(columns))
    yield _by_firm(context, firms)
    if len(totals) > 1:
        yield from _prices(context)


def _side_by_side(caption: str, table: pd.DataFrame, has_one_unit: bool = False) -> SideBySide:
    largest = table.abs().max()
    largest = [largest.max()] * largest.size if has_one_unit else largest
    decimals = [
        0 if magnitude >= 1e4 else 1 if has_one_unit and magnitude >= 1e3 else 2
        for magnitude in largest
    ]
    rows = dict(zip(table.index, table.round(4).to_numpy().tolist(), strict=True))
    return SideBySide(caption, list(table.columns), decimals, rows)


def _profits(scenario: Scenario) -> pd.DataFrame:
    """A firm that merged has a `successor` in place of a profit, and one that closed has none."""
    gone = {name: firm.successor for name, firm in absent_firms(scenario.case).items()}
    merged = pd.DataFrame({"firm": list(gone), "successor": list(gone.values())}, dtype=object)
    merged["profit"] = np.where(merged["successor"] == "", 0.0, np.nan)
    return pd.concat([sheets.profits(scenario).astype({"firm": object}), merged])


def _by_firm(context: Context, firms: pd.DataFrame) -> SideBySide:
    profit = firms.pivot(index="scenario", columns="firm", values="profit")
    profit = profit.reindex(list(context.study.scenarios))
    members = firms.query("successor != ''").groupby("successor")["firm"].unique()
    shown = profit.abs().max().nlargest(_MOST_FIRMS).index
    table = profit[shown].copy()
    is_covered = pd.DataFrame(False, profit.index, profit.columns)
    for merger in shown.intersection(members.index):
        parts = profit[members[merger]].sum(axis=1, skipna=False)
        is_covered.loc[table[merger].isna() & parts.notna(), members[merger]] = True
        table[merger] = table[merger].fillna(parts)
    if (others := profit.mask(is_covered).drop(columns=shown)).notna().any(axis=None):
        table["The rest"] = others.sum(axis=1)
    size, unit = money_scale(table, context.currency)
    caption = f"Profit by firm, in {unit}, over running costs and before forward contracts."
    caption += " Where firms have not merged, the merger's column is their sum." * bool(
        is_covered.any(axis=None)
    )
    return _side_by_side(caption, table / size, has_one_unit=True)


def _prices(context: Context) -> Iterator[Figure]:
    case, title = context.study.case, f"Price ({context.per_mwh})"
    names = list(context.study.scenarios)
    # A long sweep must not crowd out the scenarios that stand alone.
    groups = pd.Series(
        {name: settings["group"] for name, settings in context.study.scenarios.items()}
    )
    turn = groups.groupby(groups).cumcount().sort_values(kind="stable")
    shown = [name for name in names if name in turn.index[:_MOST_LINES]]
    some = f" These are {len(shown)} of the {len(names)} scenarios." * (len(shown) < len(names))
    scenarios = (Scenario(context.study, name) for name in shown)
    prices = {
        each.name: sheets.system_price(each, each[each.market]["price"]) for each in scenarios
    }
    looks = [(name, price, plots.look(at)) for at, (name, price) in enumerate(prices.items())]
    plot: dict[str, Any]
    is_long = case.size("step") >= LONG_STEPS  # every hour of a year would be a blur
    periods = system.shown_periods(case) if is_long else case["period"][case.timeline.period]
    period, labels = pd.factorize(periods)
    if 1 < labels.size < case.size("step"):
        x = {"x": list(map(plots.text, labels)), "mode": "lines+markers"}
        weight = case.timeline.hours / np.bincount(period, case.timeline.hours)[period]
        traces = [
            plots.line(name, [], np.bincount(period, weight * price), look) | x
            for name, price, look in looks
        ]
        plot = plots.plot(
            traces, plots.name_axis("Period"), plots.axis(title), hovermode="x unified"
        )
        caption = "The day-ahead price, as each period's mean over time."
    else:
        traces = [plots.line(name, None, price, look) for name, price, look in looks]
        plot, caption = plots.step_plot(case, traces, title), "The day-ahead price."
    some += " Zones are weighted by their demand." * (case.size("bus") > 1)
    yield Figure("scenario-prices", caption + some, plot, case.size("step") > 1)
    if case.size("step") > 1:
        traces = [
            plots.duration_curve(n, price, case.timeline.hours, look) for n, price, look in looks
        ]
        axes = plots.axis("Time at or above (%)"), plots.axis(title)
        yield Figure("scenario-duration", "Its duration curves.", plots.plot(traces, *axes), True)
