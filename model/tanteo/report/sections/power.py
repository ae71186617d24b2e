"""Market power: who gains, who pays, when firms are pivotal, and before against after."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from tanteo.report import plots, power, power_words, sheets
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, Table, money_scale, number, table
from tanteo.report.sections.fleet import MOST_BARS
from tanteo.report.zones import mean_price_of
from tanteo.results.power import BEFORE, HEADLINES, before_of, profit_changes
from tanteo.results.study import Scenario

_MOST_LINES = 6
_CAVEAT = (
    "These figures come from the relaxed model, and rest on the conjectures and contracts that "
    "were assumed. They are no finding about any real firm's conduct."
)


def whole_power(context: Context) -> Iterator[Part]:
    if not context.study.config.get("power") or len(context.study.scenarios) < 2:
        return
    if len(totals := next(sheets.over_scenarios(context.study, power.totals))) < 2:
        return
    totals = totals.set_index("scenario")
    added = (totals["mean_price"] - totals["competitive_price"]).fillna(0)
    least, most = number(added.min(), 2), number(added.max(), 2)
    price = f"mean price{context.over_all_zones}"
    if least == most:
        yield f"Market power adds {most} {context.per_mwh} to the {price} in every scenario."
    else:
        yield (
            f"Market power adds most to the {price} in “{added.idxmax()}”, {most} "
            f"{context.per_mwh}, and least in “{added.idxmin()}”, {least}."
        )
    size, unit = money_scale(totals["consumer_payment"], context.currency)
    columns = {
        "Scenario": totals.index,
        f"{price.capitalize()} ({context.per_mwh})": totals["mean_price"],
        f"Competitive ({context.per_mwh})": totals["competitive_price"],
        "Lerner index (%)": 100 * totals["lerner"],
        "HHI by energy": totals["hhi_output"].round(),
        f"Consumers pay ({unit})": totals["consumer_payment"] / size,
        f"Deadweight loss ({unit})": totals["deadweight_loss"] / size,
    }
    caption = "Each scenario, after any mergers, transfers and closures."
    yield table(caption, columns, search="Filter by scenario" * (len(totals) > MOST_BARS))


def scenario_power(context: Context, scenario: Scenario) -> Iterator[Part]:
    if (result := scenario.power) is None:
        return
    of_power = power_words.cost_of_power(context, result)
    of_power = f"{of_power} {power_words.winners_of_power(context, result)}".strip()
    if result.attrs["changes"]:
        effect = power_words.effect_of_changes(context, result)
        yield f"{effect} {power_words.winners_of_changes(context, result)}"
        yield _headlines(context, result)
        paid = result["consumer_payment"] - result["before_consumer_payment"]
        caption = (
            "Who gains and who pays, after against before. A merged firm is set against its "
            "members together, and nothing is paid for a unit that is sold."
        )
        yield from _gains(
            "change-gains", context, result, profit_changes(result)["change"], float(paid), caption
        )
        yield f"After the changes, {of_power[0].lower()}{of_power[1:]}"
    else:
        yield of_power
        yield _headlines(context, result)
    gain = (result["profit"] - result["competitive_profit"]).to_series()
    paid = result["consumer_payment"] - result["competitive_payment"]
    caption = "Who gains and who pays, against the same system under competition."
    yield from _gains("power-gains", context, result, gain, float(paid), caption)
    yield from _prices(context, scenario, result)
    yield power_words.pivotal_firms(result)
    yield _residual_supply(scenario, result)
    if result.attrs["changes"]:
        yield _firms(context, before_of(result), "Firms before the changes.")
    yield _firms(context, result, "Firms after them." if result.attrs["changes"] else "Firms.")
    yield _CAVEAT


def _headlines(context: Context, result: xr.Dataset) -> Table:
    is_changed, rows = bool(result.attrs["changes"]), []
    size, money = money_scale(result["consumer_payment"], context.currency)
    for name, label in HEADLINES.items():
        before, after = float(result[BEFORE + name]), float(result[name])
        if name == "lost_load_mwh" and max(before, after) < 1e-3:
            continue
        label = mean_price_of(result).capitalize() if name == "mean_price" else label
        scale, unit, decimals = {
            "money": (size, f" ({money})", 2 * (size > 1)),
            "money/MWh": (1, f" ({context.per_mwh})", 2),
            "MWh": (1, " (MWh)", 0),
            "": (0.01, " (%)", 2) if name == "lerner" else (1, "", 0),
        }[result[name].attrs.get("units", "")]
        values = (before, after, after - before) if is_changed else (after,)
        rows.append([label + unit, *(number(value / scale, decimals) for value in values)])
    caption = (
        "The Lerner index is the share of the price that is above the competitive one. The HHI is "
        "10,000 for a monopoly, and price takers add nothing to it."
    )
    return Table(
        caption, ["Measure", *(["Before", "After", "Change"] if is_changed else ["Value"])], rows
    )


def _gains(
    name: str, context: Context, result: xr.Dataset, by_firm: pd.Series, paid: float, caption: str
) -> Iterator[Figure]:
    if not power_words.is_material(max(by_firm.abs().max(), abs(paid)), result):
        return
    largest = by_firm.abs().nlargest(MOST_BARS).index
    shown = by_firm[largest].sort_values(ascending=False, kind="stable")
    gains = {f"Firm {firm}": gain for firm, gain in shown.items()}
    if len(by_firm) > len(shown):
        gains["Other firms"] = by_firm.drop(largest).sum()
    gains["Consumers"] = -paid
    values = np.array(list(gains.values()))
    size, unit = money_scale(values, context.currency)
    colours = [plots.BLUE if value >= 0 else plots.VERMILION for value in values]
    trace = plots.bars("", gains, values / size, {"color": colours})
    caption += " For consumers it counts only their bill."
    yield Figure(name, caption, plots.bar_plot([trace], f"Gain ({unit})", "Party"))


def _prices(context: Context, scenario: Scenario, result: xr.Dataset) -> Iterator[Figure]:
    is_changed = bool(result.attrs["changes"])
    if result.sizes["step"] == 1 or not (is_changed or result["theta"].any()):
        return
    lines = {
        "After" if is_changed else "With market power": (
            "price",
            {"color": plots.BLUE, "width": 2.5},
        ),
        **({"Before": ("before_price", plots.look(1))} if is_changed else {}),
        "Competitive" + ", after" * is_changed: ("competitive_step_price", plots.look(2)),
    }
    traces = [
        plots.line(label, None, sheets.system_price(scenario, result[name]), style)
        for label, (name, style) in lines.items()
    ]
    caption = "The day-ahead price." + " Buses are weighted by their demand." * (
        result.sizes["bus"] > 1
    )
    yield Figure(
        "power-prices",
        caption,
        plots.step_plot(scenario.case, traces, f"Price ({context.per_mwh})"),
    )


def _residual_supply(scenario: Scenario, result: xr.Dataset) -> Part:
    case = scenario.case
    rsi = result["rsi"][~case["price_taker"][case.is_strategic]]
    if not rsi.notnull().any():
        return "Residual supply is not drawn, as there are only price takers or there is no demand."
    least = rsi.min("step").to_series()
    firms = least.nsmallest(_MOST_LINES).index
    caption = (
        "The residual supply index is the capacity available to everyone else"
        + ", with the import limits" * bool(result.sizes.get("border"))
        + ", over demand. Below 1 the firm is pivotal: demand cannot be met without it."
    ) + f" These are the {_MOST_LINES} lowest." * (len(least) > _MOST_LINES)
    title, rule = "Residual supply (× demand)", {"color": plots.INK, "width": 1, "dash": "dot"}
    if result.sizes["step"] == 1:
        trace = plots.bars("", firms, least[firms], {"color": plots.BLUE})
        at_one = {"type": "line", "x0": 1, "x1": 1, "yref": "paper", "y0": 0, "y1": 1, "line": rule}
        return Figure(
            "residual-supply", caption, plots.bar_plot([trace], title, "Firm", shapes=[at_one])
        )
    traces = [
        plots.line(f"Firm {firm}", None, rsi.sel(firm=firm), plots.look(at))
        for at, firm in enumerate(firms)
    ]
    at_one = {"type": "line", "y0": 1, "y1": 1, "xref": "paper", "x0": 0, "x1": 1, "line": rule}
    return Figure(
        "residual-supply",
        caption,
        plots.step_plot(case, traces, title, shapes=[at_one], showlegend=True),
    )


def _firms(context: Context, measures: xr.Dataset, caption: str) -> Table:
    by_firm = power.firms_of(measures)
    size, unit = money_scale(by_firm["profit"], context.currency)
    profits = by_firm[["profit", "competitive_profit"]] / size
    profits = profits.round() if profits.abs().max(axis=None) >= 1e4 else profits
    columns = {
        "Firm": by_firm["firm"],
        f"Mean θ ({context.per_mwh} per GW)": by_firm["mean_theta"],
        "Energy (%)": 100 * by_firm["output_share"],
        "Capacity (%)": 100 * by_firm["capacity_share"],
        "Least residual supply": by_firm["least_rsi"],
        "Pivotal (h)": by_firm["pivotal_hours"],
        f"Profit ({unit})": profits["profit"],
        f"Under competition ({unit})": profits["competitive_profit"],
    }
    return table(caption, columns, search="Filter by firm" * (len(by_firm) > MOST_BARS))
