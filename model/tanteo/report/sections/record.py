"""The assumptions, solvers, gaps and audit."""

from collections.abc import Iterator, Mapping

from tanteo.common.names import figure, listing
from tanteo.report import sheets
from tanteo.report.context import Context
from tanteo.report.parts import Part, Table
from tanteo.results.study import Scenario
from tanteo.system.offers import offer_curves
from tanteo.system.summary import summarise
from tanteo.version import __version__


def whole_record(context: Context) -> Iterator[Part]:
    case, config = context.study.case, context.study.config
    size = {name: figure(value) for name, value in summarise(case).items() if name != "capacity_mw"}
    kind = "steps" if case.timeline.is_chronological else "load levels"
    yield (
        f"The case has {size['units']} units, {size['firms']} firms and {size['steps']} {kind} "
        f"over {size['hours']} hours. Demand is {size['energy_mwh']} MWh, with a peak of "
        f"{size['peak_mw']} MW."
        + (
            " Load levels have two biases: no unit stops overnight, and a start between periods "
            "is free."
        )
        * (not case.timeline.is_chronological)
    )
    if case.size("border"):
        yield f"It trades with {listing(case.names('border'), 20)}, which those figures leave out."
    if context.is_the_papers:
        yield (
            "The fleet, the peak and the yearly energy are those of Fernández-Menéndez and "
            "Barquín. Unit sizes, costs, inflows, forward contracts and conjectures are assumed, "
            "so this is a test bed and not a picture of any real year or firm."
        )
    table = context.comparison
    yield (
        f"Solved by tanteo {__version__}, which was asked for a gap of {config['solver']['gap']:g} "
        f"within {figure(config['solver']['time_limit_s'])} s a model. The widest proven gap is "
        f"{table['worst_gap'].max():.1e}. Every result passed an independent audit, whose largest "
        f"relative residual is {table['worst_residual'].max():.1e}."
    )


def curve_in_words(curve: Mapping[float, float]) -> str:
    return ", ".join(
        f"{round(markup, 3):zg} at {100 * share:g}%" for share, markup in curve.items()
    )


def scenario_record(context: Context, scenario: Scenario) -> Iterator[Part]:
    case, given = scenario.case, sheets.assumptions(scenario).iloc[0]
    sold = (case["forward_mw"] @ case.timeline.hours).sum()
    demand = (case["demand_mw"] @ case.timeline.hours).sum()
    labels = {
        "theta": f"Firms' conjectures θ ({context.per_mwh} per GW)",
        "penalties": "Penalties k",
        "voll": f"Value of lost load ({context.per_mwh})",
    }
    rows = [
        [
            labels.get(name, name.replace("_", " ").capitalize()),
            value if isinstance(value, str) else figure(value),
        ]
        for name, value in given.items()
        if value not in (None, "") and (name in labels or value != 1)
    ]
    rows.append(
        ["Sold forward", f"{100 * sold / demand:.0f}% of demand" if sold and demand else "nothing"]
    )
    yield Table("This scenario's assumptions.", ["Assumption", "Value"], rows, 2)
    if curves := offer_curves(case):
        yield Table(
            "Offers, as a markup on cost. It is a multiple of the mean cost of the plants that "
            "burn a fuel, at each share of the technology's capacity in service.",
            ["Technology", "Markup"],
            [[name, curve_in_words(curve)] for name, curve in curves.items()],
            2,
        )
    record = sheets.record(scenario)
    rows = [
        [row.result, row.solvers.replace(" ", ", "), f"{row.gap:.1e}", f"{row.audit_residual:.1e}"]
        for row in record.itertuples()
    ]
    yield Table(
        "How each result was solved and checked.",
        ["Result", "Solvers", "Proven gap", "Audit residual"],
        rows,
        2,
    )
    for row in record.itertuples():
        yield from (f"Warning, {row.result}: {warning}" for warning in row.warnings.splitlines())
