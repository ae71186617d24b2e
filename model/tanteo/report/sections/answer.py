"""The answer, in a few sentences made from the results."""

from collections.abc import Callable, Iterable, Iterator

import pandas as pd

from tanteo.common.names import listing
from tanteo.report import power_words, sheets, zones
from tanteo.report.context import Context
from tanteo.report.parts import Part, money, number, significant
from tanteo.report.sections import tree
from tanteo.results.study import Scenario


def answer(context: Context) -> Iterator[Part]:
    if failed := context.study.failed:
        yield f"These scenarios failed, and are not shown: {listing(failed, 20)}."
    yield _price(context)
    shed = context.comparison.groupby("scenario", sort=False)["lost_load_mwh"].max()
    if shed.any():
        where = [f"{significant(mwh)} MWh in “{name}”" for name, mwh in shed[shed > 0].items()]
        yield f"Some demand goes unserved, and the price counts it: {listing(where)}."
    if context.study.has("discrete"):
        yield _additional_revenue(context)
    yield from _who_earns(context)
    yield from _market_power(context)
    yield from _uncertainty(context)
    asked, table = context.study.config["solver"]["gap"], context.comparison
    if table["worst_gap"].max() > max(asked, 1e-8):
        yield (
            f"Some models stopped at a gap of {table['worst_gap'].max():.1e}, short of the "
            f"{asked:g} asked for. Differences smaller than that share of the cost mean nothing."
        )


def _span(values: Iterable[float], words: Callable[[float], str]) -> str:
    ordered = sorted(value for value in values if value == value) or [0.0]
    least, most = words(ordered[0]), words(ordered[-1])
    return least if least == most else f"{least} to {most}"


def _price(context: Context) -> str:
    first = context.comparison.drop_duplicates("scenario").set_index("scenario")
    prices, unit = first["mean_price"].fillna(0), context.per_mwh
    if (by_zone := zones.by_zone(first)).empty:
        said = (
            f"Day-ahead electricity costs {_over_scenarios(context, prices)}, weighted by demand."
        )
    elif len(by_zone) == 1:
        cost = zones.in_words(by_zone.iloc[0], unit)
        said = f"Day-ahead electricity costs {cost}, weighted by each zone's demand."
    else:
        said = "Each zone has its own day-ahead price, here weighted by its demand." + "".join(
            f" In {'the ' * (zone not in by_zone)}{zone} it is {_over_scenarios(context, costs)}."
            for zone, costs in zones.headlines(by_zone).items()
        )
    assumed = (
        " Prices under market power rest on two assumptions: the firms' conjectures and their "
        "forward contracts."
    )
    return said + assumed * bool(first["has_market_power"].any())


def _over_scenarios(context: Context, prices: pd.Series) -> str:
    unit = context.per_mwh
    if len(prices) == 1:
        return f"{number(prices.iloc[0], 2)} {unit}"
    if context.is_small:
        return listing([f"{number(price, 2)} {unit} in “{name}”" for name, price in prices.items()])
    return (
        f"from {number(prices.min(), 2)} {unit} in “{prices.idxmin()}” to "
        f"{number(prices.max(), 2)} in “{prices.idxmax()}”, over {len(prices)} scenarios"
    )


def _additional_revenue(context: Context) -> str:
    table = context.comparison
    if (table["additional_revenue"].abs() < 0.005).all():
        return (
            "That price pays for a schedule in which every plant is on or off: nothing more is "
            "owed."
        )
    owed = _span(table["additional_revenue"], lambda value: money(value, context.currency))
    added = _span(table["price_increase_pct"], lambda value: f"{significant(value, 2)}%")
    depends = ", depending on the scenario and on how freely firms can trade afterwards" * (
        len(table) > 1
    )
    return (
        f"Because plants are either on or off, generators are owed a further {owed}{depends}. "
        f"That adds {added} to the price."
    )


def _market_power(context: Context) -> Iterator[str]:
    """Of the first scenario that changes the firms, or failing that the first with a conjecture."""
    if not context.study.config.get("power"):
        return
    table = context.comparison
    names = [scenario.name for scenario in context.study if scenario.changes]
    names += table["scenario"][table["has_market_power"]].tolist()
    names = [name for name in names if "power" in context.study.scenarios[name]["results"]]
    if names:
        result = Scenario(context.study, names[0])["power"]
        words = (
            power_words.effect_of_changes if result.attrs["changes"] else power_words.cost_of_power
        )
        sentence = words(context, result)
        is_alone = len(context.study.scenarios) == 1
        yield sentence if is_alone else f"In “{names[0]}”, {sentence[0].lower()}{sentence[1:]}"


def _uncertainty(context: Context) -> Iterator[str]:
    """Of the first scenario with a tree."""
    for scenario in context.study:
        if (outlook := scenario.outlook) is not None:
            yield (
                f"“{scenario.name}” is a tree of scenarios, so its figures are expected values. "
                + tree.range_of_prices(context, outlook)
            )
            return


def _who_earns(context: Context) -> Iterator[str]:
    scenario = next(iter(context.study))
    where = f"In “{scenario.name}”, " if len(context.study.scenarios) > 1 else ""
    firms = sheets.profits(scenario)
    sentences = []
    if len(firms) > 1 and firms["profit"].max() > 0.005:
        top = firms.loc[firms["profit"].idxmax()]
        sentences.append(
            f"{where + 'firm' if where else 'Firm'} “{top['firm']}” earns the most, with a "
            f"profit over running costs of {money(top['profit'], context.currency)}."
        )
    if len(scenario.rules) > 1:
        uplift = sheets.pricing(scenario).set_index("rule")["total_uplift"].dropna()
        least, most = (money(value, context.currency) for value in (uplift.min(), uplift.max()))
        if least != most:
            best = "convex-hull" if "convex-hull" in uplift else uplift.idxmin()
            opening = "The" if sentences or not where else f"{where}the"
            sentences.append(
                f"{opening} uplift that pricing rules need runs from {least} under {best} "
                f"pricing to {most} under {uplift.round(2).idxmax()} pricing."
            )
    if sentences:
        yield " ".join(sentences)
