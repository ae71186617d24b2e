"""The paper's Figures 1 and 2, drawn from this case."""

from collections.abc import Iterator

import numpy as np

from tanteo.report import plots
from tanteo.report.context import Context
from tanteo.report.cost_function import cost_curve, cost_function, envelope
from tanteo.report.parts import Figure, Part, money
from tanteo.results.study import Scenario

_POINTS = 1200
_REAL = {"color": plots.INK, "width": 1.8}
_ENVELOPE = {"color": plots.VERMILION, "dash": "dash", "width": 1.8}


def figure_1(context: Context) -> Iterator[Part]:
    case = context.study.case
    step = int(case["demand_mw"].sum(axis=0).argmax())
    if not case.max_mw[case["kind"] == "thermal", step].any():
        return
    output, cost, below = cost_function(case, step)
    shown = np.unique(np.linspace(0, output.size - 1, _POINTS).astype(int))
    output, cost, below = output[shown], cost[shown], below[shown]
    yield (
        "A price can follow only the envelope of the cost function, which is what the relaxed "
        "model sees. The real cost lies above it wherever a plant is started and not fully used."
    )
    x, hourly = plots.axis("Thermal output (MW)"), f"{context.currency}/h"
    traces = [
        plots.line("Cost function", output, cost, _REAL),
        plots.line("Envelope", output, below, _ENVELOPE),
    ]
    caption = (
        f"Figure 1. The thermal fleet's least cost for an hour at the peak ({case['step'][step]}), "
        "with each unit free to be on or off and bearing an hour's share of a start."
    )
    yield Figure(
        "cost-function", caption, plots.plot(traces, x, plots.axis(f"Cost ({hourly})")), True
    )
    trace = plots.line("Difference", output, cost - below, _REAL | {"width": 1})
    y = plots.axis(f"Cost above the envelope ({hourly})")
    yield Figure(
        "cost-above-envelope",
        "The difference between the two, which no single price pays.",
        plots.plot([trace], x, y),
        True,
    )


def figure_2(context: Context, scenario: Scenario) -> Iterator[Part]:
    if scenario.outlook is not None:  # a mean over nodes lies on no cost curve
        return
    case, relaxed, discrete = scenario.case, scenario["relaxed"], scenario["discrete"]
    hourly_revenue = discrete["unit_additional_revenue"].values / case.timeline.hours
    is_running = (
        (case["kind"] == "thermal")[:, None]
        & (discrete["on"].values > 0.5)
        & (hourly_revenue > 1e-6)
    )
    was_partly_on = is_running & (abs(relaxed["on"].values - 0.5) < 0.499)
    if not is_running.any():
        return
    candidates = was_partly_on if was_partly_on.any() else is_running
    unit, step = map(
        int, np.unravel_index((hourly_revenue * candidates).argmax(), candidates.shape)
    )
    hours = case.timeline.hours[step]
    points, costs = cost_curve(case, unit, step)
    costs = costs + discrete["switching_cost"].values[unit, step] / hours
    from_off = np.append(0, points), np.append(0, costs)
    (ahead_mw, ahead), (final_mw, final) = (
        (result["output_mw"].values[unit, step], result["unit_cost"].values[unit, step] / hours)
        for result in (relaxed, discrete)
    )
    marked = {"mode": "markers", "marker": {"size": 11}}
    traces = [
        plots.line("Real cost, C", points, costs, _REAL),
        plots.line("Envelope, C*", from_off[0], envelope(*from_off), _ENVELOPE),
        plots.line(
            "Change in cost",
            [ahead_mw, final_mw, final_mw],
            [ahead, ahead, final],
            {"color": plots.GREEN, "dash": "dot"},
        ),
        plots.line("Day-ahead, P*", [ahead_mw], [ahead], {"color": plots.VERMILION}, **marked),
        plots.line("Final, P", [final_mw], [final], {"color": plots.INK}, **marked),
    ]
    markup = ", with its owners' markup on the change in output" * bool(relaxed["theta"].any())
    caption = (
        f"Figure 2. Unit {case['unit'][unit]} in step {case['step'][step]}. Its additional "
        f"revenue is the rise from the day-ahead point to the final one{markup}: "
        f"{money(hourly_revenue[unit, step], context.currency)} an hour."
    )
    axes = plots.axis("Output (MW)"), plots.axis(f"Cost ({context.currency}/h)")
    yield Figure("additional-revenue", caption, plots.plot(traces, *axes))
