"""What is produced and emitted, and what firms and units earn."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from tanteo.common.arrays import Floats
from tanteo.common.names import listing
from tanteo.report import plots, sheets, system
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, energy_scale, money, money_scale, significant, table
from tanteo.results.study import Scenario
from tanteo.results.technologies import sum_by_technology
from tanteo.system.borders import is_border
from tanteo.system.case import Case
from tanteo.system.costs import marginal_cost

MOST_BARS = 15
_BARS_UP_TO_STEPS = 200
NET_TRADE = " A border's bar is its imports less its exports."


def in_merit_order(case: Case) -> list[str]:
    """Steadiest first, so that the stack reads from base load upwards. Trade goes on top."""
    cost = marginal_cost(case, case.max_mw).mean(axis=1)
    rank = np.where(case.has_store | is_border(case), np.inf, cost)
    return sorted(
        case.technologies,
        key=lambda name: (name in case["border"], rank[case["technology"] == name].mean()),
    )


def below_the_line(case: Case) -> str:
    taken = ["pumping", "charging"] * bool(case["pump_mw"].any())
    taken += ["exports"] * bool(case.size("border"))
    return f" {listing(taken).capitalize()} are below the line." if taken else ""


def areas(context: Context, name: str, mw: Floats) -> Iterator[tuple[plots.Trace, Floats]]:
    """What a technology gives and what it takes, in two stacks, so that neither hides the rest."""
    area = {"type": "scatter", "mode": "none", "line": {"shape": "hv"}, "name": plots.text(name)}
    area |= {"fillcolor": context.markers[name]["color"], "legendgroup": plots.text(name)}
    if mw.max() > 0:
        yield area | {"stackgroup": "given"}, mw.clip(0)
    if mw.min() < 0:
        yield area | {"stackgroup": "taken", "showlegend": bool(mw.max() <= 0)}, mw.clip(max=0)


def dispatch(context: Context, scenario: Scenario) -> Iterator[Part]:
    case, output, traces = scenario.case, sheets.dispatch(scenario), []
    made = output.drop(columns="step").clip(lower=0).T @ case.timeline.hours
    made = made.set_axis(case.technologies).drop(case["border"])
    if len(made) > 1 and made.sum() > 0:
        most = made.idxmax()
        yield f"The largest source is {most}, with {made.max() / made.sum():.0%} of the energy."
    for name in in_merit_order(case):
        mw, marker = output[f"{name} (MW)"].to_numpy().round(3), context.markers[name]
        if case.size("step") <= _BARS_UP_TO_STEPS:
            parts = [({"type": "bar", "marker": marker, "name": plots.text(name)}, mw)]
        else:
            parts = list(areas(context, name, mw))
        traces += [look | {"y": plots.numbers(values)} for look, values in parts]
    plot = plots.step_plot(case, traces, "Net output (MW)", bargap=0.12, showlegend=True)
    yield Figure("dispatch", f"Output in the discrete model.{below_the_line(case)}", plot)
    generation = system.generation(scenario)
    if len(case.technologies) > 1 and 1 < generation["period"].nunique() < case.size("step"):
        size, unit = energy_scale(generation["energy_mwh"])
        plot = by_period(
            context, case, generation, generation["energy_mwh"] / size, f"Net output ({unit})"
        )
        caption = "The same as energy, period by period." + NET_TRADE * bool(case.size("border"))
        yield Figure("generation", caption, plot)


def by_period(
    context: Context, case: Case, generation: pd.DataFrame, values: pd.Series, title: str
) -> dict[str, Any]:
    traces = [
        plots.columns(name, generation["period"][rows], values[rows], context.markers[name])
        for name in in_merit_order(case)
        if values[rows := generation["technology"] == name].any()
    ]
    return plots.plot(traces, plots.name_axis("Period"), plots.axis(title), showlegend=True)


def emissions(context: Context, scenario: Scenario) -> Iterator[Part]:
    case, generation = scenario.case, system.generation(scenario)
    if "emissions_t" not in generation or not (total := generation["emissions_t"].sum()) > 0:
        return
    size, unit = (1e6, "million t") if total >= 1e6 else (1.0, "t")
    by_technology = generation.groupby("technology")["emissions_t"].sum()
    demand = scenario["discrete"]["demand_mw"].values.sum(axis=0) @ case.timeline.hours
    yield (
        f"The fleet emits {significant(total / size)} {unit} of CO₂, which is "
        f"{significant(1000 * total / (demand or np.nan))} kg for each MWh of demand. "
        f"{100 * by_technology.max() / total:.0f}% of it comes from {by_technology.idxmax()}."
    )
    plot = by_period(context, case, generation, generation["emissions_t"] / size, f"CO₂ ({unit})")
    yield Figure("emissions", "Emissions in the discrete model.", plot)


def firms(context: Context, scenario: Scenario) -> Iterator[Part]:
    case, by_firm = scenario.case, sheets.firms(scenario).query("model == 'discrete'")
    (per_energy, energy), (per_money, unit) = (
        energy_scale(by_firm["output_mwh"]),
        money_scale(by_firm["revenue"], context.currency),
    )
    columns = {
        "Firm": by_firm["firm"],
        f"Output ({energy})": by_firm["output_mwh"] / per_energy,
        f"Mean markup ({context.per_mwh})": by_firm["mean_markup"],
        f"Revenue ({unit})": by_firm["revenue"] / per_money,
        f"Of which additional ({context.currency})": by_firm["additional_revenue"],
        f"Cost ({unit})": by_firm["cost"] / per_money,
        f"Profit ({unit})": by_firm["profit"] / per_money,
    }
    caption = (
        "The discrete model. Profit is over running costs, and before forward contracts are "
        "settled."
    )
    is_firm = case.shares @ is_border(case) == 0
    if is_firm.sum() > 1 and (sold := by_firm["output_mwh"][is_firm].clip(lower=0)).sum() > 0:
        largest_firm, share = by_firm["firm"][sold.idxmax()], sold.max() / sold.sum()
        yield f"Firm “{largest_firm}” sells the most, {share:.0%} of the energy."
    yield table(caption, columns, search="Filter by firm" * (len(by_firm) > MOST_BARS))

    largest = np.sort(np.argsort(-by_firm["output_mwh"].to_numpy(), kind="stable")[:MOST_BARS])
    names, which = (
        case["firm"][largest],
        "" if len(by_firm) <= MOST_BARS else f" The {MOST_BARS} largest firms.",
    )
    made = scenario["discrete"]["output_mw"].values @ case.timeline.hours / per_energy
    technologies = in_merit_order(case)
    owned = sum_by_technology(case, (case.shares[largest].toarray() * made).T, technologies)
    traces = [
        plots.bars(name, names, mwh, context.markers[name])
        for name, mwh in zip(technologies, owned, strict=True)
    ]
    yield Figure(
        "firm-output",
        f"Output by technology.{which}",
        plots.bar_plot(traces, f"Net output ({energy})", "Firm", showlegend=True),
        True,
    )
    traces = [
        plots.bars(
            name, names, by_firm[name.lower()].to_numpy()[largest] / per_money, {"color": colour}
        )
        for name, colour in (("Cost", "#c3cad2"), ("Profit", "#332288"))
    ]
    yield Figure(
        "firm-revenue",
        f"Revenue, as cost and profit.{which}",
        plots.bar_plot(traces, f"Revenue ({unit})", "Firm"),
        True,
    )


def units(context: Context, scenario: Scenario) -> Iterator[Part]:
    by_unit = sheets.units(scenario).sort_values(
        "additional_revenue, discrete", ascending=False, kind="stable"
    )
    if (most := by_unit["additional_revenue, discrete"].iloc[0]) >= 0.005:
        yield f"Unit “{by_unit['unit'].iloc[0]}” is owed the most, {money(most, context.currency)}."
    per_energy, energy = energy_scale(by_unit["output_mwh"])
    columns = {
        "Unit": by_unit["unit"],
        "Firm": by_unit["firm"],
        "Technology": by_unit["technology"],
        "Capacity in service (MW)": by_unit["capacity_mw"],
        f"Output ({energy})": by_unit["output_mwh"] / per_energy,
    }
    for model in scenario.settled:
        columns[f"{model.replace('discrete', 'Discrete')} ({context.currency})"] = by_unit[
            f"additional_revenue, {model}"
        ]
    caption = (
        "Additional revenue under each model: the change in a unit's cost from its day-ahead "
        "schedule, with its owners' markup on the change in output. A unit that runs less pays "
        "back."
    )
    yield table(caption, columns, 3, "Filter by unit, firm or technology")
