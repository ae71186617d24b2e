"""Self-commitment and bidding."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from tanteo.report import plots, sheets
from tanteo.report.context import Context
from tanteo.report.parts import Figure, Part, Table, money, money_scale, significant, table
from tanteo.report.sections.fleet import MOST_BARS
from tanteo.results.study import Scenario

_POOL = {"color": "#c3cad2"}


def exchange(context: Context, scenario: Scenario) -> Iterator[Part]:
    result = scenario.exchange
    if result is None:
        return
    yield f"On an exchange, units commit themselves and bid marginal cost. {_loss(context, result)}"
    endings = [
        [str(cell) for cell in row]
        for row in zip(result["period"].values, result["account"].values, strict=True)
    ]
    if len(endings) == 1:
        yield endings[0][1]
    else:
        yield Table("How each period's search ended.", ["Period", "Ending"], endings, 2)
    shed = result["output_mw"].values[scenario.case.is_shedding] @ result["hours"].values
    if shed.sum() > 1e-6:
        yield f"That cost includes {significant(shed.sum())} MWh of load shed, at its value."
    if result.sizes["step"] > 1:
        pool, exchanged = (
            sheets.system_price(scenario, result[n]) for n in ("central_price", "price")
        )
        traces = [
            plots.line("Pool", None, pool, _POOL | {"width": 5}),
            plots.line("Exchange", None, exchanged, plots.look(0)),
        ]
        plot = plots.step_plot(scenario.case, traces, context.blended_price)
        yield Figure("exchange-prices", "The restricted price of each commitment.", plot)
    units = sheets.exchange(scenario)
    change = abs(units["exchange_profit"] - units["pool_profit"])
    shown = units.loc[change.nlargest(MOST_BARS).index].sort_index()
    size, unit = money_scale(shown[["pool_profit", "exchange_profit"]], context.currency)
    traces = [
        plots.bars("Pool", shown["unit"], shown["pool_profit"] / size, _POOL),
        plots.bars(
            "Exchange", shown["unit"], shown["exchange_profit"] / size, {"color": plots.BLUE}
        ),
    ]
    yield Figure(
        "exchange-profits",
        "Profit before any side payment"
        + ", of the units for which it changes most" * (len(units) > MOST_BARS)
        + ".",
        plots.bar_plot(traces, f"Profit ({unit})", "Unit", barmode="group"),
    )
    if len(units) > MOST_BARS:
        columns = {
            "Unit": units["unit"],
            "Pool": units["pool_profit"],
            "Exchange": units["exchange_profit"],
        }
        yield table(f"Each unit's profit, in {context.currency}.", columns, search="Filter by unit")


def _loss(context: Context, result: xr.Dataset) -> str:
    loss, share = float(result["efficiency_loss"]), float(result["efficiency_loss_pct"])
    if abs(loss) < 0.005:
        cost = "the same as the pool's"
    else:
        way = "more than the pool's" if loss > 0 else "less than the pool's, within that one's gap"
        cost = f"{money(abs(loss), context.currency)} ({significant(abs(share), 2)}%) {way}"
    if abs(result["objective"] - result["cost"]) > 1e-6:
        cost += ", counting markups and what demand and reserve forgo"
    if result["stable"]:
        return f"They settle on a commitment that costs {cost}."
    flags = result["period_is_stable"].values
    where = f" in {np.count_nonzero(~flags)} of {flags.size} periods" * (flags.size > 1)
    return f"No stable commitment was found{where}. The one shown costs {cost}."


def bidding(context: Context) -> Iterator[Part]:
    result = context.study.bids
    if result is None:
        return
    best, at_cost, lost = (
        money(float(result[name]), context.currency)
        for name in ("expected_profit", "expected_profit_at_cost", "loss_from_ignoring_correlation")
    )
    yield (
        f"Over {result.sizes['path']:,} price paths, a price taker with a fixed cost for each run "
        f"expects {best} from its best bids, and {at_cost} from bidding marginal cost. It cannot "
        "move the price, so its markup is no sign of market power. Taking the hours as "
        f"independent would lose it {lost}."
    )
    hours, prices = list(map(plots.text, result["hour"].values)), result["hourly_price"].values
    band = {"fill": "tonexty", "fillcolor": "rgba(138,148,160,0.16)"}
    cost = np.full(len(hours), float(result["variable_cost"]))
    naive = {"marker": {"symbol": "circle-open", "size": 13, "color": plots.ORANGE}}
    traces = [
        plots.line("Lowest price", [], prices.min(axis=0), {"width": 0}, showlegend=False),
        plots.line("Range of prices", [], prices.max(axis=0), {"width": 0}, **band),
        plots.line("Marginal cost", [], cost, {"color": plots.INK, "dash": "dot", "width": 1}),
        plots.line("Best bids", [], result["bids"], plots.look(0), mode="lines+markers"),
        plots.line(
            "If independent", [], result["bids_if_independent"], {}, mode="markers", **naive
        ),
    ]
    axes = plots.name_axis("Hour"), plots.axis(f"Price ({context.per_mwh})")
    yield Figure(
        "bids",
        "The unit runs when the price is at or above its bid. An hour with no mark has no bid.",
        plots.plot([trace | {"x": hours} for trace in traces], *axes),
    )
    offers = sheets.bids(context.study)
    columns = {
        "Hour": offers["hour"],
        "Best bid": offers["bid"],
        "Markup": offers["markup"],
        "If independent": offers["bid_if_independent"],
    }
    search = "Filter by hour" * (len(offers) > MOST_BARS)
    ties = " Other sequences do as well: see bids.nc." * (result.sizes["tie"] > 1)
    yield table(f"The bids, in {context.per_mwh}, found exactly.{ties}", columns, search=search)
