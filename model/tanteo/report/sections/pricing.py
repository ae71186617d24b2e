"""The pricing rules side by side."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats
from tanteo.common.names import listing
from tanteo.report import plots, sheets
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, money_scale, table
from tanteo.report.sections.fleet import MOST_BARS
from tanteo.results.rule_names import APPROXIMATIONS
from tanteo.results.study import Scenario
from tanteo.results.tables import gap_closed_pct

_POINTS_FOR_A_CURVE = 8


def _lines(scenario: Scenario, x: Floats | None, by_rule: Sequence[Floats]) -> list[plots.Trace]:
    """Rules that agree share one line, or the last would hide the others."""
    alike: list[tuple[list[str], Floats]] = []
    for rule, values in zip(scenario.rules, by_rule, strict=True):
        twin = next(
            (names for names, drawn in alike if np.allclose(drawn, values, atol=1e-4)), None
        )
        if twin:
            twin.append(rule)
        else:
            alike.append(([rule], values))
    return [
        plots.line(", ".join(names), x, values, plots.look(at))
        for at, (names, values) in enumerate(alike)
    ]


def pricing(context: Context, scenario: Scenario) -> Iterator[Part]:
    if not scenario.rules:
        return
    yield (
        "Each rule prices the same least-cost schedule. Uplift is what everyone could gain by "
        "ignoring that schedule at the rule's prices. The last row is the method of the sections "
        "above."
        + " Profits here are on offers, which include the markup."
        * bool(scenario["relaxed"]["theta"].any())
    )
    yield from _payments(context, scenario)
    yield from _approximations(scenario)
    if scenario.case.size("period") == scenario.case.size("step") >= _POINTS_FOR_A_CURVE:
        yield from _against_demand(context, scenario)
    else:
        prices = [sheets.system_price(scenario, r["price"]) for r in scenario.rules.values()]
        traces = _lines(scenario, None, prices)
        plot = plots.step_plot(scenario.case, traces, context.blended_price, showlegend=True)
        yield Figure("rule-prices", "Energy prices under each rule.", plot)
    yield from _who_gains(context, scenario)


def _payments(context: Context, scenario: Scenario) -> Iterator[Part]:
    by_rule, currency = sheets.pricing(scenario), context.currency
    size, unit = money_scale(by_rule["demand_pays"], currency)
    side_size, side_unit = money_scale(by_rule["side_payment"], currency)
    columns = {
        "Rule": by_rule["rule"],
        f"Mean price{context.over_all_zones} ({context.per_mwh})": by_rule["mean_price"],
        f"Paid on the side ({side_unit})": by_rule["side_payment"] / side_size,
        f"Demand pays in all ({unit})": by_rule["demand_pays"] / size,
        f"Uplift ({currency})": by_rule["total_uplift"],
    }
    if by_rule["gap_closed_pct"].notna().any():
        columns["Gap to the hull closed (%)"] = by_rule["gap_closed_pct"].round()
    if scenario.case.size("line"):
        columns[f"Of which the network's ({currency})"] = by_rule["network_uplift"]
    if scenario.case.size("limit"):
        columns[f"Of which the limits' ({currency})"] = by_rule["limit_uplift"]
    if scenario.case.size("right"):
        columns[f"Shortfall on rights ({currency})"] = by_rule["rights_shortfall"]
    ties = [
        f"{row.rule} ({row.prices_not_unique:.0f})"
        for row in by_rule.itertuples()
        if row.prices_not_unique > 0
    ]
    caption = "Side payments make each unit whole, or under oneill are its commitment payments."
    yield table(
        caption + f" Some prices are not unique under {listing(ties, 10)}." * bool(ties), columns
    )


def _approximations(scenario: Scenario) -> Iterator[Part]:
    if not (listed := [rule for rule in scenario.rules if rule in APPROXIMATIONS]):
        return
    closed = gap_closed_pct(scenario.rules.values())
    if not {"restricted", "convex-hull"} <= set(scenario.rules):
        yield (
            "Add restricted and convex-hull to the rules to see how much of the gap between their "
            f"uplifts is closed by {listing(listed)}."
        )
    elif not closed:
        yield "Restricted prices need no more uplift than the hull's, so there is no gap to close."
    else:
        trace = plots.bars("Closed", closed, list(closed.values()), {"color": plots.BLUE})
        yield Figure(
            "gap-closed",
            "How much of the gap between restricted and convex-hull uplift each rule closes. "
            "Below zero, a rule needs more uplift than restricted prices do.",
            plots.bar_plot([trace], "Gap closed (%)", "Rule"),
        )


def _against_demand(context: Context, scenario: Scenario) -> Iterator[Part]:
    """Where each period is one load, these are Hogan's curves."""
    case, hourly = scenario.case, f"{context.currency}/h"
    demand, hours = case["demand_mw"].sum(axis=0), case.timeline.hours
    order, rules = np.argsort(demand), scenario.rules
    curves = {
        f"Cost ({hourly})": [
            result["period_objective"].values / hours for result in rules.values()
        ],
        context.blended_price: [sheets.system_price(scenario, r["price"]) for r in rules.values()],
        f"Uplift ({hourly})": [result["period_uplift"].values / hours for result in rules.values()],
    }
    for title, by_rule in curves.items():
        traces = _lines(scenario, demand[order], [values[order] for values in by_rule])
        plot = plots.plot(traces, plots.axis("Demand (MW)"), plots.axis(title), showlegend=True)
        yield Figure(
            f"{title.split()[0].lower()}-against-demand",
            f"{title.split()[0]} against demand, under each rule's own model.",
            plot,
        )


def _who_gains(context: Context, scenario: Scenario) -> Iterator[Part]:
    by_firm = sheets.rules_by_firm(scenario)
    size, unit = money_scale(by_firm.iloc[:, 1:].to_numpy(), context.currency)
    columns = {"Firm": by_firm["firm"]} | {
        rule: by_firm[rule] / size for rule in by_firm.columns[1:]
    }
    caption = f"Who gains and who loses: each firm's profit after side payments, in {unit}."
    yield table(caption, columns, search="Filter by firm" * (len(by_firm) > MOST_BARS))

    per_mw = sheets.profit_per_mw(scenario).set_index("technology")
    traces = [
        plots.bars(name, profit.index, profit, context.markers[name])
        for name, profit in per_mw.iterrows()
    ]
    plot = plots.bar_plot(
        traces,
        f"Net profit ({context.currency}/MW)",
        "Rule",
        barmode="group",
        showlegend=True,
    )
    yield Figure(
        "profit-per-mw", "The signal to invest: what each rule leaves to each technology.", plot
    )

    if "sioshansi_case" in scenario.rules.get("oneill", ()):
        result = scenario.rules["oneill"]
        payments = pd.Series(result["commitment_payment"].values).groupby(
            result["sioshansi_case"].values
        )
        cases = payments.agg(["size", "sum"]).drop("", errors="ignore")
        columns = {
            "Unit, and its commitment price": cases.index,
            "Units": cases["size"].astype(str),
            f"Payment ({context.currency})": cases["sum"],
        }
        yield table(
            "Sioshansi's four cases under oneill. With a negative price, it parts from "
            "make-whole payments.",
            columns,
            2,
        )
